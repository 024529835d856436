"""Finding an event, a medication or the like that was typed in two copies before they synced, as two records."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scoring.casebook import Record
from scoring.forms import WITHDRAWN
from scoring.times import day_span
from storage.db.database import Database
from storage.ledger import ancestry
from storage.records.lock_records import ACCEPTED, LOCK

_NAME_AND_DAY = {
    "adverse_events": ("term", "start"),
    "medications": ("drug", "start"),
    "medical_history": ("term", "start"),
    "deviations": ("description", "date"),
    "laboratory": ("test", "date"),
    "unscheduled": ("date", "date"),
}
"""For each log, the fields that say which thing a record is about."""


class Duplicates(NamedTuple):
    """Records with one name, on days that can be the same, whose authors had not seen each other's."""

    form: str
    name_field: str
    rows: Sequence[str]


class _LogRecord(NamedTuple):
    row: str
    named_by: list[str]  # The changes that wrote its present name.
    day: str


def find(database: Database, subject: str) -> list[Duplicates]:
    """Writing a record's name again, having seen the other, says that they are two."""
    found = []
    for (form, _), records in _by_name(database, subject).items():
        while len(records) > 1:
            first, *others = records
            same = [each for each in others if _may_be_one(database, first, each)]
            if same:
                found.append(Duplicates(form, _NAME_AND_DAY[form][0], [each.row for each in (first, *same)]))
            records = [each for each in others if each not in same]
    return found


def is_same_thing(one: Record, other: Record) -> bool:
    """Whether two records of a log are equal, or have one name on days that can be the same."""
    if one.form not in _NAME_AND_DAY:
        return one.values == other.values
    name, day = _NAME_AND_DAY[one.form]
    return _squashed(one.text(name)) == _squashed(other.text(name)) and _can_be_one_day(one.text(day), other.text(day))


def _squashed(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold())) or name


def _can_be_one_day(one: str, other: str) -> bool:
    if not one or not other:
        return True
    (first, last), (others_first, others_last) = day_span(one), day_span(other)
    return first <= others_last and others_first <= last


def _by_name(database: Database, subject: str) -> dict[tuple[str, str], list[_LogRecord]]:
    sql = """SELECT form, row, field, value, changes.id FROM entries JOIN changes ON seq = change
             WHERE subject = ? AND form IN (SELECT value FROM json_each(?)) AND current AND value != ''
             ORDER BY form, row"""
    records: dict[tuple[str, str], dict[str, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    for form, row, field, value, change in database.rows(sql, subject, json.dumps(list(_NAME_AND_DAY))):
        records[form, row][field][change] = value
    by_name = defaultdict(list)
    for (form, row), fields in records.items():
        names, days = (fields[field] for field in _NAME_AND_DAY[form])
        # A record with a conflict over its own name or day is compared once that is resolved.
        if len(set(names.values())) == 1 and len(set(days.values())) <= 1 and not fields[WITHDRAWN]:
            record = _LogRecord(row, list(names), max(days.values(), default=""))
            by_name[form, _squashed(max(names.values()))].append(record)
    return by_name


def _may_be_one(database: Database, one: _LogRecord, other: _LogRecord) -> bool:
    if not _can_be_one_day(one.day, other.day):
        return False
    if ancestry.has_seen(database, one.named_by, other.named_by) or ancestry.has_seen(
        database, other.named_by, one.named_by
    ):
        return False
    # Format 1 could lock a study with both, and locked data stays as it was.
    return not any(ancestry.has_seen(database, heads, [*one.named_by, *other.named_by]) for heads in _locked(database))


def _locked(database: Database) -> Iterator[list[str]]:
    """The sites' heads at each lock that there has been."""
    sql = "SELECT value FROM entries WHERE subject = '' AND form = ? AND row = '' AND field = ?"
    for (value,) in database.rows(sql, LOCK, ACCEPTED):
        yield [head for heads in json.loads(value).values() for head in heads]
