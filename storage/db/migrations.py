"""Making the tables of this version's format, empty or from a file of format 1. Signed bytes never change."""

import re

import apsw
import sqlite_utils

from storage.db import format_1, format_2, schema
from storage.db.database import Database
from storage.db.sqlite_file import SqliteFile
from storage.errors import DamagedFileError

_FILE_MIGRATIONS = sqlite_utils.Migrations("study file")
_COPIED = ("changes", "access_log", "checkpoints", "this_copy", "reports", *reversed(schema.PROJECTED_TABLES))


@_FILE_MIGRATIONS(name="format_2")
def _create_file_tables(db: sqlite_utils.Database) -> None:
    for statement in format_2.FILE_STATEMENTS:
        db.execute(statement)


def create(file: SqliteFile, rows_from: SqliteFile | None = None) -> Database:
    """Lay out an empty file, and return its study's tables. A file of format 1 can give them their rows."""
    with file.transaction(), file.side_tables() as db:
        _FILE_MIGRATIONS.apply(db)
        file.run(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        file.run(f"PRAGMA user_version = {schema.FORMAT}")
    database = Database.create(file)
    with database.transaction():
        for statement in format_1.STATEMENTS:
            database.run(statement)
        if rows_from:
            _copy_rows(rows_from, database)
        for statement in format_2.STATEMENTS:
            database.run(statement)
        _fill_hold_causes(database)
        _move_reports_ahead(database)
    return database


def _copy_rows(source: SqliteFile, database: Database) -> None:
    for table in _COPIED:
        marks = ", ".join("?" * source.value("SELECT count(*) FROM pragma_table_info(?)", table))
        try:
            database.run_many(f"INSERT INTO {table} VALUES ({marks})", source.stream(f"SELECT * FROM {table}"))
        except apsw.ConstraintError as error:
            raise DamagedFileError.file(source.name, f"its table {table} does not agree with its ledger") from error


def _fill_hold_causes(database: Database) -> None:
    """Format 1 kept only the sentence that says why a change is held."""
    for cause, sentence in (
        ("lock", "It arrived after the study was locked."),
        ("freeze", "It changes data that had been frozen."),
        ("amendment", "The amended protocol has no place for it%"),
        ("dependent", "It adds to a record that a held change wrote."),
    ):
        database.run("UPDATE withheld SET cause = ? WHERE why LIKE ?", cause, sentence)


def _move_reports_ahead(database: Database) -> None:
    """Format 1 kept these among the copy's settings."""
    for name, value in database.rows("SELECT name, value FROM this_copy"):
        if report := re.fullmatch(r"unmatched report of (\S+) on (.+)", name):
            database.run("INSERT INTO acknowledgements_ahead VALUES (?, '', ?, ?)", *report.groups(), int(value))
            database.run("DELETE FROM this_copy WHERE name = ?", name)
    # Those packets stay in the shared folder until they are read.
    database.run("DELETE FROM this_copy WHERE name LIKE 'offered to %'")
