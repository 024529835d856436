"""Files in: protocols, sheets and randomization lists, read as people save them."""
