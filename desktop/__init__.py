"""The window: its pages, and the background jobs that they start."""
