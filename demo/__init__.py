"""Simulated studies, to try the product with."""
