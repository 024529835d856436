"""The Help menu: the manual, qualification, and what this program is."""
