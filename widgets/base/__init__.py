"""The theme, and the small parts that pages are laid out with."""
