"""The Design page: predicting the error of a flat station or a stereo design."""
