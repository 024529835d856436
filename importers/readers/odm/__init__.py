"""CDISC ODM 1.3 clinical data as sheets of text."""
