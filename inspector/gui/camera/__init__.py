"""The Camera page: choose a camera and set it up."""
