"""Importing sheets into a study's case report forms: which form, which subject, which field."""
