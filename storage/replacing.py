"""Entries that take the place of whatever their fields hold."""

from collections.abc import Mapping

from storage import projection
from storage.changes import Entry
from storage.database import Database
from storage.projection import Held


def replacing(database: Database, subject: str, form: str, row: str, values: Mapping[str, str]) -> list[Entry]:
    """One for each value, changed or not. Commit them in the transaction that asked."""
    held = projection.held_in(database, subject, [(form, row)])
    return [
        Entry(subject, form, row, field, value, held.get((form, row, field), Held()).changes)
        for field, value in values.items()
    ]
