"""The Double entry page."""
