"""Entering values with no keyboard. `popup.py` gives every editor its pad, with nothing asked of the editor's page."""
