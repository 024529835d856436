"""The new-study wizard."""
