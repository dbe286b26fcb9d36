"""Gauges: dimensions measured between fitted edges."""
