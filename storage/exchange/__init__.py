"""Copies of a study, and the exchange of changes between them."""
