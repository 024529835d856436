"""Records about the data: queries, source data verification, signatures, code breaks and double entry's status."""
