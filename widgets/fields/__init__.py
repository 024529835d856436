"""Editors for single fields, for records, and for questions asked in place."""
