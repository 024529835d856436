"""The study file: a signed, append-only ledger, and the named operations that read and write it.

Permissions are enforced here. Every operation takes a Session, and raises Refusal having changed nothing.
"""
