"""Typing into a grid or a record's card, with the history and the review marks beside it."""
