"""The finder for ground, brushed and cast surfaces, whose own pattern is stronger than their noise."""
