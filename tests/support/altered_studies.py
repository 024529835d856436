"""Changing a test's own study file past Trialscore's checks: as any program can, or as one with a password could."""

import sqlite3
from contextlib import closing
from dataclasses import replace

from storage.db.database import Database
from storage.db.page_store import PageStore
from storage.db.schema import PROJECTED_TABLES
from storage.db.sqlite_file import SqliteFile
from storage.files.study_file import StudyFile
from storage.ledger import change_store
from storage.records.changes import Change, SignedChange
from tests.support.studies_on_disk import unlock


def alter_file(path, script):
    """Run SQL on the tables that any program sees."""
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def alter(path, *statements):
    """Run SQL on the study's own tables with the triggers out of the way, and put them back."""
    with StudyFile(path, read_only=True) as file:
        key = unlock(file).database.key
    database = Database(SqliteFile.open(path, "rw"), key)
    database.rows("PRAGMA foreign_keys = OFF")
    with closing(database), database.transaction():
        triggers = database.rows("SELECT name, sql FROM sqlite_schema WHERE type = 'trigger'")
        for name, _ in triggers:
            database.run(f"DROP TRIGGER {name}")
        for statement in (*statements, *(sql for _, sql in triggers)):
            database.run(statement)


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


def decrypted(file):
    """Every page of the study's tables, free ones too, as someone with a password could read them."""
    pages = PageStore(file.on_disk, file.database.key)
    pages.catch_up()
    return b"".join(map(pages.read, range(pages.count)))
