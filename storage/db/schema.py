"""The study file's formats, and whether a file's tables are still those of its format."""

from collections.abc import Sequence
from contextlib import closing

from storage.db import format_1, format_2
from storage.db.database import Database
from storage.db.sqlite_file import SqliteFile

APPLICATION_ID = int.from_bytes(b"TrSc")
FORMAT = 2
"""The format that this version writes. The file's header has it too, so that a newer file is refused unopened."""

PROJECTED_TABLES = ("entries", "subjects", "withheld", "acts", "heads")
"""They can be worked out again from the ledger."""


def format_of(file: SqliteFile) -> int:
    return int(file.value("PRAGMA user_version"))


def file_alterations(file: SqliteFile) -> list[str]:
    """The file's tables, indexes and triggers that are missing, added or not as its format defines them."""
    return _differences(file, format_1.STATEMENTS if format_of(file) == 1 else format_2.FILE_STATEMENTS)


def alterations(database: Database) -> list[str]:
    """The same for the study's tables, which only someone with a password could have altered."""
    return _differences(database, (*format_1.STATEMENTS, *format_2.STATEMENTS))


def _differences(found: SqliteFile | Database, statements: Sequence[str]) -> list[str]:
    with closing(SqliteFile.nameless(in_memory=True)) as blank:
        for statement in statements:
            blank.run(statement)
        differing = _definitions(found) ^ _definitions(blank)
    return sorted({f"{kind} {name}" for kind, name, _ in differing})


def _definitions(database: SqliteFile | Database) -> set[tuple[str, str, str]]:
    """All but SQLite's own, and the table in which sqlite-utils records the migrations."""
    sql = """SELECT type, name, sql FROM sqlite_schema
             WHERE name NOT LIKE 'sqlite_%' AND (tbl_name != '_sqlite_migrations' OR type = 'trigger')"""
    return set(database.rows(sql))
