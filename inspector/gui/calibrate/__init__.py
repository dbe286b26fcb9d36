"""The Calibrate page: from a plate in view to a calibration."""
