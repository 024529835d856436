"""The statistical tests and the report of a visit study."""
