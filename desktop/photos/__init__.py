"""Photographs in the window: decoding, adding and looking at them."""
