"""The Prove page: guided gauge studies."""
