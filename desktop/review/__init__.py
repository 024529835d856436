"""Monitoring: the Review page with its tabs, and the review of one subject."""
