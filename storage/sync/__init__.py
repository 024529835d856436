"""Issuing copies of a study, and carrying changes between them by packet, shared folder or hub."""
