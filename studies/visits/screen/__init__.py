"""A subject of a visit study as the window shows them."""
