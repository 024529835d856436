"""The parts of the Double entry page."""
