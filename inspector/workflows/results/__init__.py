"""Making sense of the stored parts: yield, capability, exports, and trying other limits."""
