"""Finding the entries of a subject that two copies made at once, and that cannot both stand."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from scoring.casebook import SUBJECTS, Address
from scoring.forms import WITHDRAWN
from storage.db.database import Database
from storage.ledger import ancestry, duplicate_records
from storage.ledger.projection import parse_seqs


class MissedEdit(NamedTuple):
    """A value that whoever withdrew its record, or its subject, had not seen."""

    withdrawal: Address
    address: Address


def conflicting_fields(database: Database, subject: str) -> list[Address]:
    """The fields that have unequal current values."""
    sql = """SELECT form, row, field FROM entries WHERE subject = ? AND form < '~' AND current
             GROUP BY form, row, field HAVING min(value) != max(value)"""
    return list(map(Address._make, database.rows(sql, subject)))


def edits_missed_by_withdrawal(database: Database, subject: str) -> Iterator[MissedEdit]:
    """For each withdrawal, the first value that its author had not seen.

    That is a conflict: otherwise a score would stop counting without anyone having decided so.
    """
    current = "FROM entries JOIN changes ON seq = change WHERE subject = ? AND form < '~' AND current AND value != ''"
    withdrawals = f"SELECT form, row, group_concat(changes.id, ' ') {current} AND field = ? GROUP BY form, row"
    values = f"""SELECT seq, changes.id, form, row, field {current} AND field != ? AND (? OR form = ? AND row = ?)
                 ORDER BY form, row, field"""
    for form, row, ids in database.rows(withdrawals, subject, WITHDRAWN):
        rows = database.rows(values, subject, WITHDRAWN, form == SUBJECTS, form, row)
        unseen = set(ancestry.beyond(database, {id for _, id, *_ in rows}, ids.split()))
        if first := next((Address(*place) for seq, _, *place in rows if seq in unseen), None):
            yield MissedEdit(Address(form, row, WITHDRAWN), first)


def written_by(database: Database, subject: str, record: Address, change: str) -> dict[str, str]:
    """What one change wrote in the record that holds this address, by field."""
    sql = """SELECT field, value FROM entries JOIN changes ON seq = change
             WHERE subject = ? AND form = ? AND row = ? AND changes.id = ?"""
    return dict(database.rows(sql, subject, record.form, record.row, change))


def value_before(database: Database, subject: str, address: Address, changes: Collection[str]) -> str | None:
    """The field's earlier value, if its present one was written by these changes alone; else None."""
    sql = """SELECT changes.id, replaces FROM entries JOIN changes ON seq = change
             WHERE subject = ? AND form = ? AND row = ? AND field = ? AND current"""
    current = dict(database.rows(sql, subject, *address))
    if not current or not all(change in changes for change in current):
        return None
    replaced = parse_seqs(" ".join(current.values()))
    return max((str(database.value("SELECT value FROM entries WHERE id = ?", id)) for id in replaced), default="")


def refresh_conflict_flags(database: Database, subjects: Iterable[str]) -> None:
    """Flag the subjects that have a conflict, and clear the flag of the rest. Lists and key presses go by the flag."""
    for subject in subjects:
        contested = (
            conflicting_fields(database, subject)
            or any(edits_missed_by_withdrawal(database, subject))
            or duplicate_records.find(database, subject)
        )
        database.run("UPDATE subjects SET contested = ? WHERE id = ?", bool(contested), subject)
