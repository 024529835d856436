"""Subjects' current values as the rules are given them. Whatever is in conflict is named, and has no value."""

import json
from collections.abc import Iterable, Sequence
from itertools import groupby
from sys import intern

from scoring.casebook import SUBJECTS, Address, Casebook
from scoring.forms import WITHDRAWN
from storage.db.database import Database
from storage.ledger import duplicate_records, projection
from storage.ledger.duplicate_records import Duplicates
from system.gc_pause import gc_paused

_CURRENT = "SELECT subject, form, row, field, value FROM entries WHERE current AND form < '~'"
_IN_ORDER = "ORDER BY subject, form, row, field"

_Row = tuple[str, str, str, str, str]
_Forms = dict[str, dict[str, dict[str, str]]]


def casebook(database: Database, subject: str) -> Casebook:
    """A subject's casebook, even a withdrawn one's. It is empty for an id that nobody has."""
    rows = database.rows(f"{_CURRENT} AND subject = ? {_IN_ORDER}", subject)
    is_flagged = database.value("SELECT contested FROM subjects WHERE id = ?", subject)
    return _casebook(subject, rows, duplicate_records.find(database, subject) if is_flagged else ())


@gc_paused()
def casebooks(snapshot: Database) -> list[Casebook]:
    """The casebook of every enrolled subject. It holds a read lock throughout, so give it a snapshot."""
    flagged = snapshot.rows("SELECT id FROM subjects WHERE contested")
    duplicates = {subject: duplicate_records.find(snapshot, subject) for (subject,) in flagged}
    rows = snapshot.stream(f"{_CURRENT} AND subject IN (SELECT id FROM subjects WHERE NOT withdrawn) {_IN_ORDER}")
    by_subject = groupby(rows, key=lambda row: str(row[0]))
    return [_casebook(subject, own, duplicates.get(subject, ())) for subject, own in by_subject]


def some_forms(database: Database, forms: Sequence[str]) -> list[Casebook]:
    """Every enrolled subject's casebook with only these forms. A record that two copies both entered stays two."""
    enrolled = "subject IN (SELECT id FROM subjects WHERE NOT withdrawn)"
    wanted = "form IN (SELECT value FROM json_each(?))"
    rows = database.rows(f"{_CURRENT} AND {enrolled} AND {wanted} {_IN_ORDER}", json.dumps(forms))
    return [_casebook(subject, own, ()) for subject, own in groupby(rows, key=lambda row: str(row[0]))]


def _casebook(subject: str, rows: Iterable[_Row], duplicates: Sequence[Duplicates]) -> Casebook:
    forms: _Forms = {}
    sides: dict[Address, set[str]] = {}
    record: dict[str, str] = {}
    last_form = last_row = None
    has_cleared = False
    for _, form, row, field, value in rows:
        if row != last_row or form != last_form:
            record = forms.setdefault(last_form := form, {})[last_row := row] = {}
        # Interned, as a study repeats them, and would otherwise keep each many times.
        if (first := record.setdefault(intern(field), intern(value))) != value:
            sides.setdefault(Address(form, row, field), {first}).add(value)
        has_cleared = has_cleared or not value
    conflicts = set(sides)
    for address, values in sides.items():
        forms[address.form][address.row][address.field] = _while_in_conflict(address, values)
    for each in duplicates:
        conflicts |= _fold_into_one(forms[each.form], each)
    return Casebook(subject, _without_blanks(forms) if has_cleared or conflicts else forms, frozenset(conflicts))


def _while_in_conflict(address: Address, values: set[str]) -> str:
    if address.field == WITHDRAWN:  # The record is in doubt, so none of it has a value.
        return max(values)
    if address == (SUBJECTS, "", "subject"):  # It only names the subject, as it does in lists.
        return projection.VALUE_SEPARATOR.join(sorted(values))
    return ""


def _fold_into_one(records: dict[str, dict[str, str]], duplicates: Duplicates) -> set[Address]:
    """Leaves one record with what its versions do not dispute, and returns the addresses of what they do."""
    versions = [records.pop(row) for row in duplicates.rows]
    row, folded, disputed = duplicates.rows[0], {}, set()
    for field in {field for version in versions for field in version}:
        values = {version.get(field, "") for version in versions} - {""}
        if len(values) > 1 and field != duplicates.name_field:  # The name can differ only in case and spacing.
            disputed.add(Address(duplicates.form, row, field))
        else:
            folded[field] = min(values, default="")
    records[row] = dict(sorted(folded.items()))
    return disputed


def _without_blanks(forms: _Forms) -> _Forms:
    filled: _Forms = {}
    for form, records in forms.items():
        for row, values in records.items():
            if kept := {field: value for field, value in values.items() if value}:
                filled.setdefault(form, {})[row] = kept
    return filled
