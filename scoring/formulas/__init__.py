"""The formulas that a protocol writes. They have Python's syntax, are exact, and are never run as Python."""
