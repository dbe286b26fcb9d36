"""Rendered scenes, simulated cameras and error studies. Never calls a fitted model to make its truth."""
