"""Poses, rays and polygons."""
