"""Maps between pixels and rays or planes."""
