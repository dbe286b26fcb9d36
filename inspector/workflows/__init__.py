"""A user's whole tasks, shared by the window, the command line and the Python API."""
