"""The Results page: the report and the listings."""
