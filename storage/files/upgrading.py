"""Bringing an older file up to this version's format."""

from storage.db import schema
from storage.db.connection import Database
from storage.errors import DamagedFileError
from storage.ledger import change_store, concurrent_edits, hold_rules, projection


def upgrade(database: Database) -> None:
    """Migrate the tables, and work out anew which changes are held or in conflict. All of it is done, or none."""
    if database.value("PRAGMA user_version") == schema.FORMAT:
        return
    with database.transaction():
        schema.migrate(database)
        try:
            state = change_store.read_study_state(database)
            if state.copies:
                hold_rules.refresh_held_changes(database, state)
                concurrent_edits.refresh_conflict_flags(
                    database, [id for (id,) in database.rows("SELECT id FROM subjects")]
                )
                projection.reapply(database, [id for (id,) in database.rows("SELECT id FROM subjects WHERE contested")])
        except ValueError as error:
            raise DamagedFileError.file(database.name, f"one of its changes fails: {error}") from error
