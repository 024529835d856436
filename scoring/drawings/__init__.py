"""Interval plots and flow diagrams, laid out once as plain shapes, so that the PDF, Word and the window agree."""
