"""Current values, worked out from the ledger. An entry is current until another names it as replaced."""

import json
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from scoring.casebook import SUBJECTS, Casebook
from scoring.forms import WITHDRAWN
from storage.changes import Change, Entry, site_of
from storage.database import Database

_AT_PLACE = "subject = ? AND form = ? AND row = ? AND field = ?"
_CURRENT_VALUES = "SELECT subject, form, row, field, value FROM entries WHERE current AND value != '' AND form < '~'"
_HELD = """SELECT form, row, field, value, changes.id FROM entries JOIN changes ON seq = change
           WHERE subject = ? AND current"""
_IN_PLACE_ORDER = "ORDER BY subject, form, row, field"


class Enrolled(NamedTuple):
    id: str
    site: str
    number: str
    revision: int


class Held(NamedTuple):
    """A field's current value, and the changes that an entry must name to replace it."""

    value: str = ""
    changes: tuple[str, ...] = ()


def project(database: Database, seq: int, id: str, change: Change) -> None:
    """Apply a change that is in the ledger at `seq`. Raises ValueError if it reaches outside its scope."""
    sources = json.dumps(change.sources) if change.sources else ""
    act = (change.scope, change.kind, change.author, change.at.local.isoformat(), change.workstation, change.reason)
    database.run("INSERT INTO acts VALUES (?, ?, ?, ?, ?, ?, ?, ?)", seq, *act, sources)
    database.run_many("DELETE FROM heads WHERE scope = ? AND id = ?", ((change.scope, each) for each in change.parents))
    database.run("INSERT INTO heads VALUES (?, ?)", change.scope, id)
    rows = [(seq, *entry[:5], _supersede(database, entry)) for entry in change.entries]
    database.run_many("INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, 1)", rows)
    if (site := site_of(change.scope)) is not None:
        for subject in dict.fromkeys(entry.subject for entry in change.entries):
            _project_subject(database, subject, site, seq)


def heads(database: Database) -> dict[str, list[str]]:
    rows = database.rows("SELECT scope, id FROM heads ORDER BY scope, id")
    return {scope: [id for _, id in group] for scope, group in groupby(rows, key=lambda row: str(row[0]))}


def site_heads(database: Database) -> dict[str, list[str]]:
    """What a lock, or the loss of a role, lists as accepted."""
    return {scope: ids for scope, ids in heads(database).items() if site_of(scope)}


def held(database: Database, subject: str, form: str = "") -> dict[tuple[str, str, str], Held]:
    """What a subject holds by form, row and field, cleared fields included; for "", what no subject holds.

    Without a form, that is all but the workflow's records.
    """
    return _held(database.rows(f"{_HELD} AND form {'=' if form else '<'} ?", subject, form or "~"))


def held_in(database: Database, subject: str, records: Iterable[tuple[str, str]]) -> dict[tuple[str, str, str], Held]:
    """Likewise, in some records only, each given by its form and row."""
    sql = f"{_HELD} AND form = ? AND row = ?"
    return _held(row for record in set(records) for row in database.rows(sql, subject, *record))


def observed_since(database: Database, seen: Enrolled) -> bool:
    """Whether any of the subject's data has changed since that revision."""
    sql = "SELECT 1 FROM entries WHERE subject = ? AND form < '~' AND change > ? LIMIT 1"
    return bool(database.value(sql, seen.id, seen.revision))


def latest_change(database: Database, subject: str) -> str:
    sql = "SELECT changes.id FROM subjects JOIN changes ON seq = revision WHERE subjects.id = ?"
    return str(database.value(sql, subject) or "")


def enrolled(database: Database) -> list[Enrolled]:
    sql = "SELECT id, site, number, revision FROM subjects WHERE NOT withdrawn ORDER BY length(number), number"
    return [Enrolled(*row) for row in database.rows(sql)]


def withdrawn(database: Database) -> list[Enrolled]:
    return [Enrolled(*row) for row in database.rows("SELECT id, site, number, revision FROM subjects WHERE withdrawn")]


def subject_by_id(database: Database, id: str) -> Enrolled | None:
    rows = database.rows("SELECT id, site, number, revision FROM subjects WHERE id = ?", id)
    return Enrolled(*rows[0]) if rows else None


def casebook(database: Database, subject: str) -> Casebook:
    return _casebook(subject, database.rows(f"{_CURRENT_VALUES} AND subject = ? {_IN_PLACE_ORDER}", subject))


def casebooks(snapshot: Database) -> list[Casebook]:
    rows = snapshot.stream(
        f"{_CURRENT_VALUES} AND subject IN (SELECT id FROM subjects WHERE NOT withdrawn) {_IN_PLACE_ORDER}"
    )
    return [_casebook(subject, group) for subject, group in groupby(rows, key=lambda row: str(row[0]))]


def _held(rows: Iterable[tuple[str, str, str, str, str]]) -> dict[tuple[str, str, str], Held]:
    found: dict[tuple[str, str, str], Held] = {}
    for form, row, field, value, change in rows:
        found[form, row, field] = Held(value, (*found.get((form, row, field), Held()).changes, change))
    return found


def _casebook(subject: str, rows: Iterable[tuple[str, str, str, str, str]]) -> Casebook:
    forms: dict[str, dict[str, dict[str, str]]] = {}
    for _, form, row, field, value in rows:
        forms.setdefault(form, {}).setdefault(row, {})[field] = value
    return Casebook(subject, forms)


def _supersede(database: Database, entry: Entry) -> str:
    """Retire the entries that this one replaces, and return what they said."""
    sql = f"UPDATE entries SET current = 0 WHERE {_AT_PLACE} AND change = (SELECT seq FROM changes WHERE id = ?)"
    return " / ".join(database.value(f"{sql} RETURNING value", *entry[:4], change) or "" for change in entry.replaces)


def _project_subject(database: Database, subject: str, site: str, seq: int) -> None:
    sql = "SELECT field, value FROM entries WHERE subject = ? AND form = ? AND current"
    values = dict(database.rows(sql, subject, SUBJECTS))
    known = subject_by_id(database, subject)
    if values.get("site") != site or (known and known.site != site):
        raise ValueError("it writes to a subject of another site")
    row = (subject, site, values.get("subject", ""), bool(values.get(WITHDRAWN)), seq)
    database.run("INSERT OR REPLACE INTO subjects VALUES (?, ?, ?, ?, ?)", *row)
