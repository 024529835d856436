"""A signed-in user of an open study. Every operation above this package takes a Session."""
