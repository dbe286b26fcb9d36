"""Finding calibration plates in a picture."""
