"""The append-only ledger, the tables worked out from it, and the small tables kept beside it."""
