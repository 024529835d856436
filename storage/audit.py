"""The audit trail: every entry of the ledger that a user may see, in words."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from scoring.casebook import Address
from storage import access_log, roles, workflow
from storage.access_log import Access
from storage.audit_wording import Stored, Wording
from storage.changes import CODE, STUDY, site_scope
from storage.database import Damaged
from storage.governance import ACCEPTED
from storage.session import Session


class Line(NamedTuple):
    id: int
    at: datetime  # On the author's clock, with its offset.
    author: str
    workstation: str
    action: str
    subject: str  # The subject's present number.
    record: str
    field: str
    before: str
    value: str
    reason: str
    sources: str


@dataclass(frozen=True)
class Selection:
    """Each part that is given narrows the trail."""

    subject: str | None = None  # An id.
    form: str | None = None
    row: str | None = None
    author: str | None = None
    corrections_only: bool = False
    field: str | None = None


def trail(session: Session, selection: Selection, before: int | None = None, limit: int = 200) -> list[Line]:
    """Up to `limit` lines, newest first. For the next page, pass the last line's id as `before`."""
    sites = session.sites(roles.READ)
    scopes = [STUDY, *map(site_scope, sites)]
    if session.account.may(roles.READ) and session.governance.lock:
        scopes.append(CODE)
    tests = {
        "entries.subject = ?": selection.subject,
        "form = ?": selection.form,
        "row = ?": selection.row,
        "field = ?": selection.field,
        "author = ?": selection.author,
        "form < '~' AND previous != ?": "" if selection.corrections_only else None,
        "entries.id < ?": before,
        "field != ?": ACCEPTED,  # Hashes, which are for verification and tell a reader nothing.
        "scope IN (SELECT value FROM json_each(?))": json.dumps(scopes),
    }
    given = {test: value for test, value in tests.items() if value is not None}
    sql = f"""SELECT entries.id, at, author, workstation, kind, scope, ifnull(number, ''), form, row, field, previous,
                     value, reason, sources
              FROM entries CROSS JOIN acts USING (change) LEFT JOIN subjects ON subjects.id = entries.subject
              WHERE {" AND ".join(given)} ORDER BY entries.id DESC LIMIT ?"""
    rows = session.database.rows(sql, *given.values(), limit)
    wording = Wording(session)
    try:
        return [_line(wording, row) for row in rows]
    except ValueError as error:
        raise Damaged.file(session.file.path, "a line of its audit trail cannot be read") from error


def since_verified(session: Session, subject: str, address: Address) -> tuple[Line, Line]:
    """The first and the last change to a value since it was verified."""
    sql = "SELECT max(id) FROM entries WHERE subject = ? AND form = ? AND row = ? AND field = ?"
    mark = session.database.value(sql, *workflow.verification_entry(subject, address, "", ())[:4])
    lines = trail(session, Selection(subject, address.form, address.row, field=address.field), limit=10_000)
    later = [line for line in lines if line.id > mark] or lines
    return later[-1], later[0]


def accesses(session: Session) -> list[Access]:
    """This copy's access log, newest first."""
    return access_log.newest_first(session.database)


def _line(wording: Wording, row: tuple[Any, ...]) -> Line:
    id, at, author, workstation, *stored, reason, sources = row
    files = ", ".join(f"{file} (SHA-256 {sha256[:12]}…)" for file, sha256 in json.loads(sources or "[]"))
    return Line(id, datetime.fromisoformat(at), author, workstation, *wording(Stored(*stored)), reason, files)
