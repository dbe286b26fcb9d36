"""The live loop, recipes and verdicts."""
