"""The study's forms with nothing in them, as a workbook or for paper."""
