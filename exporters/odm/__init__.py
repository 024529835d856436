"""The whole study as CDISC ODM 1.3.2, with its audit trail."""
