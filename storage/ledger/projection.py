"""Current values, worked out from the ledger. An entry is current until another names it as replaced.

So they depend on the set of changes, and not on their order. Where two copies changed a field at once it has several
current entries. If those differ, the field is in conflict, and has no value until a person chooses.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, groupby
from operator import itemgetter
from typing import NamedTuple

from scoring.casebook import SUBJECTS
from scoring.forms import WITHDRAWN
from storage.db.database import Database
from storage.records.changes import Change, Entry, site_of
from storage.records.enrolment import EnrolledSubject

APPLIED = "change NOT IN (SELECT change FROM withheld)"
"""For a query on entries that does not already ask for the current ones."""
VALUE_SEPARATOR = " / "
"""Between the old values, where an entry replaced several at once."""
IN_AGREED_ORDER = "ORDER BY depth, changes.id, entries.id"
"""Each after those that its author had seen, and alike in every copy. It needs acts and changes joined."""
_AT_PLACE = "subject = ? AND form = ? AND row = ? AND field = ?"
_CURRENT_ENTRIES = """SELECT form, row, field, value, changes.id FROM entries JOIN changes ON seq = change
           WHERE subject = ? AND current"""
_BATCH = 100
_FEW_RECORDS = 8  # For more, one query of the whole subject is quicker than one for each.


class ChangePosition(NamedTuple):
    seq: int
    scope: str
    depth: int


class CurrentValue(NamedTuple):
    """What a field holds now, and the changes that an entry must name to replace it."""

    values: tuple[str, ...] = ("",)  # Sorted. More than one is a conflict.
    changes: tuple[str, ...] = ()

    @property
    def value(self) -> str:
        """As text. In a conflict it gives every side, and so equals none of them."""
        return VALUE_SEPARATOR.join(self.values)


def project(database: Database, seq: int, id: str, change: Change) -> None:
    """Apply a change that is in the ledger at `seq`."""
    database.run("INSERT INTO acts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", *act_row(database, seq, change))
    database.run_many("DELETE FROM heads WHERE scope = ? AND id = ?", ((change.scope, each) for each in change.parents))
    database.run("INSERT INTO heads VALUES (?, ?)", change.scope, id)
    rows = entry_rows(database, seq, change)
    _insert_entries(database, rows)
    replaced = [(each,) for row in rows if row[-1] for each in parse_seqs(row[-1])]
    database.run_many("UPDATE entries SET current = 0 WHERE id = ?", replaced)
    if site_of(change.scope) is not None:
        enrolling = {entry[0] for entry in change.entries if entry[1] == SUBJECTS}
        for subject in dict.fromkeys(map(itemgetter(0), change.entries)):
            if subject in enrolling:
                _project_subject(database, subject, seq)
            else:
                database.run("UPDATE subjects SET revision = ? WHERE id = ?", seq, subject)


def position_of(database: Database, id: str) -> ChangePosition | None:
    """Where a change lies in this file, or None if it is not here."""
    sql = "SELECT seq, changes.scope, depth FROM changes JOIN acts ON change = seq WHERE id = ?"
    return next(map(ChangePosition._make, database.rows(sql, id)), None)


def act_row(database: Database, seq: int, change: Change) -> tuple[object, ...]:
    """The change's row in the table of acts."""
    parents, cited = (
        [*filter(None, (position_of(database, id) for id in ids))] for ids in (change.parents, change.study_heads)
    )
    act = change.scope, change.kind, change.author, change.at.local.isoformat(), change.workstation, change.reason
    lineage = (_format_seqs(each.seq for each in group) for group in (parents, cited))
    depth = 1 + max((each.depth for each in parents), default=0)
    return seq, *act, json.dumps(change.sources) if change.sources else "", *lineage, depth


def entry_rows(database: Database, seq: int, change: Change) -> list[tuple[int, str, str, str, str, str, str, str]]:
    """The change's rows in the table of entries: the columns from `change` to `replaces`, which never change."""
    return [
        (seq, entry[0], entry[1], entry[2], entry[3], entry[4], "", "")
        if not entry[5]
        else (seq, *entry[:5], *_replaced(database, seq, entry))
        for entry in change.entries
    ]


def parse_seqs(text: str) -> list[int]:
    """The numbers in a column that lists changes or entries."""
    return [int(each) for each in text.split()]


def superseded(database: Database, subject: str | None = None) -> set[int]:
    """The ids of the entries, of one subject or of all, that are replaced or held and so are not current."""
    where, named = ("TRUE", ()) if subject is None else ("subject = ?", (subject,))
    sql = f"SELECT id, replaces, {APPLIED} FROM entries WHERE {where} AND (replaces != '' OR NOT {APPLIED})"
    rows = database.rows(sql, *named)
    return {each for id, replaces, applied in rows for each in (parse_seqs(replaces) if applied else [id])}


def reapply(database: Database, subjects: Collection[str]) -> None:
    """Work out these subjects' current entries afresh, after a change to them has been held or released."""
    revision = database.value("SELECT max(seq) FROM changes")
    for subject in subjects:
        database.run("UPDATE entries SET current = 1 WHERE subject = ? AND NOT current", subject)
        database.run_many(
            "UPDATE entries SET current = 0 WHERE id = ?", [(id,) for id in superseded(database, subject)]
        )
        _project_subject(database, subject, revision)


def enrolment(current: Iterable[tuple[str, str]]) -> tuple[str, str, bool] | None:
    """A subject's site, number and withdrawal, from each current field and value of their own record.

    None if their enrolment is held. A subject needs a name in lists, so a number in conflict gives every side.
    """
    values: dict[str, set[str]] = defaultdict(set)
    for field, value in current:
        values[field].add(value)
    if not values["site"]:
        return None
    return max(values["site"]), VALUE_SEPARATOR.join(sorted(values["subject"])), any(values[WITHDRAWN])


def heads(database: Database) -> dict[str, list[str]]:
    """For each scope, the ids of the changes that no other change follows."""
    rows = database.rows("SELECT scope, id FROM heads ORDER BY scope, id")
    return {scope: [id for _, id in group] for scope, group in groupby(rows, key=lambda row: str(row[0]))}


def site_heads(database: Database) -> dict[str, list[str]]:
    """The heads of the sites' scopes: what a lock, or the loss of a role, lists as accepted."""
    return {scope: ids for scope, ids in heads(database).items() if site_of(scope)}


def current_values(database: Database, subject: str, form: str = "") -> dict[tuple[str, str, str], CurrentValue]:
    """A subject's current values by form, row and field, cleared ones included. The subject "" is the study itself.

    Without a form, it gives every form but the review records.
    """
    return _by_address(database.rows(f"{_CURRENT_ENTRIES} AND form {'=' if form else '<'} ?", subject, form or "~"))


def current_values_in(
    database: Database, subject: str, records: Iterable[tuple[str, str]]
) -> dict[tuple[str, str, str], CurrentValue]:
    """As `current_values`, in some records only, each given by its form and row."""
    wanted = set(records)
    if len(wanted) > _FEW_RECORDS:
        return _by_address(row for row in database.rows(_CURRENT_ENTRIES, subject) if row[:2] in wanted)
    sql = f"{_CURRENT_ENTRIES} AND form = ? AND row = ?"
    return _by_address(row for record in wanted for row in database.rows(sql, subject, *record))


def observed_since(database: Database, seen: EnrolledSubject) -> bool:
    """Whether any of the subject's data has changed since that revision, or been held or released."""
    sql = "SELECT max(form < '~'), max(change) FROM entries WHERE subject = ? AND change > ?"
    ((observed, last),) = database.rows(sql, seen.id, seen.revision)
    return bool(observed) or (last or seen.revision) != database.value(
        "SELECT revision FROM subjects WHERE id = ?", seen.id
    )


def latest_change(database: Database, subject: str) -> str:
    """The id of the last change that touched the subject, or ""."""
    sql = "SELECT changes.id FROM subjects JOIN changes ON seq = revision WHERE subjects.id = ?"
    return str(database.value(sql, subject) or "")


def enrolled(database: Database) -> list[EnrolledSubject]:
    """Every subject who has not been withdrawn as a mistake, by number."""
    sql = "SELECT id, site, number, revision FROM subjects WHERE NOT withdrawn ORDER BY length(number), number"
    return [EnrolledSubject(*row) for row in database.rows(sql)]


def withdrawn(database: Database) -> list[EnrolledSubject]:
    """The subjects who were enrolled by mistake."""
    return [
        EnrolledSubject(*row)
        for row in database.rows("SELECT id, site, number, revision FROM subjects WHERE withdrawn")
    ]


def subject_by_id(database: Database, id: str) -> EnrolledSubject | None:
    rows = database.rows("SELECT id, site, number, revision FROM subjects WHERE id = ?", id)
    return EnrolledSubject(*rows[0]) if rows else None


def any_number(database: Database, subject: str) -> str:
    """A subject's number, even if their enrolment is held."""
    sql = (
        "SELECT value FROM entries WHERE subject = ? AND form = ? AND field = 'subject' ORDER BY current DESC, id DESC"
    )
    return str(database.value(sql, subject, SUBJECTS) or "")


def _by_address(rows: Iterable[tuple[str, str, str, str, str]]) -> dict[tuple[str, str, str], CurrentValue]:
    found: dict[tuple[str, str, str], CurrentValue] = {}
    for form, row, field, value, change in rows:
        if other := found.get(place := (form, row, field)):
            found[place] = CurrentValue(tuple(sorted({*other.values, value})), (*other.changes, change))
        else:
            found[place] = CurrentValue((value,), (change,))
    return found


def _replaced(database: Database, seq: int, entry: Entry) -> tuple[str, str]:
    """What the entries that this one replaces said, and their ids."""
    sql = f"""SELECT value, id FROM entries
              WHERE {_AT_PLACE} AND change = (SELECT seq FROM changes WHERE id = ? AND seq < ?)"""
    rows = [row for change in entry.replaces for row in database.rows(sql, *entry[:4], change, seq)]
    return VALUE_SEPARATOR.join(dict.fromkeys(value for value, _ in rows)), _format_seqs(id for _, id in rows)


def _insert_entries(database: Database, rows: Sequence[Sequence[object]]) -> None:
    """Inserts many rows with each statement, which takes a quarter less time."""
    sql, one, whole = "INSERT INTO entries VALUES ", "(NULL, ?, ?, ?, ?, ?, ?, ?, ?, 1)", len(rows) - len(rows) % _BATCH
    if whole:
        batches = ([*chain.from_iterable(rows[start : start + _BATCH])] for start in range(0, whole, _BATCH))
        database.run_many(sql + ", ".join([one] * _BATCH), batches)
    database.run_many(sql + one, rows[whole:])


def _format_seqs(seqs: Iterable[int]) -> str:
    return " ".join(map(str, seqs))


def _project_subject(database: Database, subject: str, revision: int) -> None:
    sql = "SELECT field, value FROM entries WHERE subject = ? AND form = ? AND current"
    if (enrolled := enrolment(database.rows(sql, subject, SUBJECTS))) is None:
        database.run("DELETE FROM subjects WHERE id = ?", subject)
        return
    sql = """INSERT INTO subjects VALUES (?, ?, ?, ?, ?, FALSE) ON CONFLICT DO UPDATE
             SET site = excluded.site, number = excluded.number, withdrawn = excluded.withdrawn,
                 revision = excluded.revision"""
    database.run(sql, subject, *enrolled, revision)
