"""Changing a test's own study file as another program would, past Trialscore's checks."""

import sqlite3
from contextlib import closing
from dataclasses import replace

from storage.db.schema import PROJECTED_TABLES
from storage.ledger import change_store
from storage.records.changes import Change, SignedChange


def alter(path, *statements):
    """Run SQL with the triggers out of the way, and put them back."""
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("BEGIN")
        triggers = connection.execute("SELECT name, sql FROM sqlite_schema WHERE type = 'trigger'").fetchall()
        for name, _ in triggers:
            connection.execute(f"DROP TRIGGER {name}")
        for statement in (*statements, *(sql for _, sql in triggers)):
            connection.execute(statement)
        connection.execute("COMMIT")


def ledger_of(clinic):
    return [SignedChange.checked(*row) for row in clinic.file.database.rows("SELECT id, body, signature FROM changes")]


def rebuild(clinic, changes):
    """Replace the ledger, and project it afresh, so that the tables agree with it."""
    alter(clinic.path, *(f"DELETE FROM {table}" for table in (*PROJECTED_TABLES, "changes")))
    with clinic.file.database.transaction():
        for signed in changes:
            change_store.store(clinic.file.database, signed)


def append(clinic, signer, like: Change, **differences):
    """Sign and store a change that nobody has judged."""
    with clinic.file.database.transaction():
        change_store.store(clinic.file.database, SignedChange.by(signer, replace(like, **differences)))
