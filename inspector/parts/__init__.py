"""Taught parts: teaching, finding and comparing them."""
