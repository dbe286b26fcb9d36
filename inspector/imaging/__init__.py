"""Pixel formats and subpixel edges, corners and centroids."""
