"""The forms, findings and variables that every study type has."""
