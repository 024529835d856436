"""The forms, fields, checks and criteria's formulas that a protocol adds to a study of any type."""
