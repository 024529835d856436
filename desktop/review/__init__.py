"""Monitoring: the parts of the Review page, and the review of one subject."""
