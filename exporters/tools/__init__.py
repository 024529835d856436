"""The files that the analyses in the tools package write."""
