"""Entries that take the place of whatever their fields hold."""

from collections.abc import Mapping

from storage.db.database import Database
from storage.ledger import projection
from storage.ledger.projection import CurrentValue
from storage.records.changes import Entry


def replacement_entries(
    database: Database, subject: str, form: str, row: str, values: Mapping[str, str]
) -> list[Entry]:
    """An entry for each value, changed or not, that replaces whatever its field has now.

    Commit them in the transaction that asked for them.
    """
    current = projection.current_values_in(database, subject, [(form, row)])
    return [
        Entry(subject, form, row, field, value, current.get((form, row, field), CurrentValue()).changes)
        for field, value in values.items()
    ]
