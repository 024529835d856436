"""The grid that scores are typed in."""
