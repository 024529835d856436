"""The designer, in which a protocol is set up or amended."""
