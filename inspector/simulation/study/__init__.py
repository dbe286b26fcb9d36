"""Predicting measurement error by simulating the optics, the calibration and the measurement."""
