"""The scoring rules of a visit study, for one subject, blind."""
