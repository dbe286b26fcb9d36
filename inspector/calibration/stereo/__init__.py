"""Calibrating a rig of several channels with no starting values."""
