"""The standard edit checks, which every study type has. `library.py` lists them."""
