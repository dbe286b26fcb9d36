"""The line's controller."""
