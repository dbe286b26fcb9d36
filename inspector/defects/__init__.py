"""Finding defects and tracing their outlines, in pixels."""
