"""Gauge studies and control charts."""
