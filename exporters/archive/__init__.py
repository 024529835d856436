"""The audit trail and the casebooks, saved as files."""
