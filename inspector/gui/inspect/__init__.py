"""The Inspect page: sizes and a verdict on the live picture."""
