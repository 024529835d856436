"""Showing that an installed copy works: reference studies, the controls, and a report to sign."""
