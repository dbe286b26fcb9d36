"""Sizes in real units, with their uncertainty."""
