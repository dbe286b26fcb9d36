"""Measuring in 3D: matching a spot between the views, and sizes with their uncertainty."""
