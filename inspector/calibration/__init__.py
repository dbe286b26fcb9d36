"""Solvers that fit camera models, and their covariance."""
