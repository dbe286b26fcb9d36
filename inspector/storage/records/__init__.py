"""The records of inspected parts: one SQLite database and a folder of pictures in the workspace."""
