"""From cells of text to columns, dates and values."""
