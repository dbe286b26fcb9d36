"""Calibrate a camera from a plate and measure defects in real units."""

__version__ = "0.1.0"
