"""The study file's formats, and whether a file's tables are still those of its format."""

from contextlib import closing

from storage.db import format_1, format_2
from storage.db.connection import Database

APPLICATION_ID = int.from_bytes(b"TrSc")
STATEMENTS = (format_1.STATEMENTS, format_2.STATEMENTS)
"""The SQL that makes each format from the one before. It is written out, so that no library's wording can change it."""

FORMAT = len(STATEMENTS)
"""The format that this version writes. The file's header has it too, so that a newer file is refused unopened."""

PROJECTED_TABLES = ("entries", "subjects", "withheld", "acts", "heads")
"""They can be worked out again from the ledger."""


def migrate(database: Database) -> None:
    """Bring an empty or older database to this version's format, wholly or not at all."""
    from storage.db.migrations import MIGRATIONS  # Slow to import, and seldom needed.

    with database.transaction(), database.side_tables() as db:
        MIGRATIONS.apply(db)
        database.run(f"PRAGMA application_id = {APPLICATION_ID}")
        database.run(f"PRAGMA user_version = {FORMAT}")


def alterations(database: Database) -> list[str]:
    """The tables, indexes and triggers that are missing, added or not as the database's format defines them."""
    with closing(Database.in_memory()) as blank:
        for statements in STATEMENTS[: database.value("PRAGMA user_version")]:
            for statement in statements:
                blank.run(statement)
        differing = _definitions(database) ^ _definitions(blank)
    return sorted({f"{kind} {name}" for kind, name, _ in differing})


def _definitions(database: Database) -> set[tuple[str, str, str]]:
    """All but SQLite's own, and the table in which sqlite-utils records the migrations."""
    sql = """SELECT type, name, sql FROM sqlite_schema
             WHERE name NOT LIKE 'sqlite_%' AND (tbl_name != '_sqlite_migrations' OR type = 'trigger')"""
    return set(database.rows(sql))
