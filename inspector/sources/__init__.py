"""Cameras, streams and image files."""
