"""Entries that take the place of whatever their fields hold."""

from collections.abc import Mapping

from storage.db.connection import Database
from storage.ledger import projection
from storage.ledger.projection import CurrentValue
from storage.policy.changes import Entry


def replacement_entries(
    database: Database, subject: str, form: str, row: str, values: Mapping[str, str]
) -> list[Entry]:
    """One for each value, changed or not. Commit them in the transaction that asked."""
    held = projection.current_values_in(database, subject, [(form, row)])
    return [
        Entry(subject, form, row, field, value, held.get((form, row, field), CurrentValue()).changes)
        for field, value in values.items()
    ]
