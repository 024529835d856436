"""The study file on disk, and its backup files. Nothing here needs a signed-in user."""
