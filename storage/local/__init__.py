"""What one file keeps beside the ledger: its keys, its settings, its access log, and what its peers have received."""
