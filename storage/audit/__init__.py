"""The audit trail: the ledger's entries, searched and put into words."""
