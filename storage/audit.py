"""The audit trail: every entry of the ledger that a user may see, in words."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from scoring.casebook import Address
from scoring.forms import Form
from storage import access_log, roles, workflow
from storage.access_log import Access
from storage.changes import CODE, STUDY, site_scope
from storage.comparison import changed_settings
from storage.database import Damaged
from storage.entry import field_of
from storage.governance import ACCEPTED, QUERY, SIGNATURE, VERIFIED, Act, study_type_of
from storage.photograph_form import PHOTOGRAPHS
from storage.reading import HIDDEN_VALUE, reveals_score
from storage.session import Session

_ACT_NAMES = {
    Act.CREATE: "Created",
    Act.ACCOUNT: "Account",
    Act.ENTER: "Entered",
    Act.IMPORT: "Imported",
    Act.AMEND: "Amended",
    Act.PHOTOGRAPH: "Photograph",
    Act.PURGE: "Purged",
    Act.VERIFY: "Verified",
    Act.QUERY: "Query",
    Act.ANSWER: "Answered",
    Act.SIGN: "Signed",
    Act.LOCK: "Locked",
    Act.UNBLIND: "Unblinded",
}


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
    sql = f"""SELECT entries.id, at, author, workstation, kind, scope, number, form, row, field, previous, value,
                     reason, sources
              FROM entries CROSS JOIN acts USING (change) LEFT JOIN subjects ON subjects.id = entries.subject
              WHERE {" AND ".join(given)} ORDER BY entries.id DESC LIMIT ?"""
    rows = session.database.rows(sql, *given.values(), limit)
    hidden = {site_scope(site) for site in sites if session.hides_scores(site)}
    try:
        return [_line(session, row, hidden) for row in rows]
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


def _line(session: Session, row: tuple[Any, ...], hidden_scopes: set[str]) -> Line:
    id, at, author, workstation, kind, scope, number, form_name, key, name, before, value, reason, sources = row
    action = "Corrected" if kind == Act.ENTER and before else _ACT_NAMES.get(kind, kind)
    record, label = f"{form_name.capitalize()} {key}".strip(), name.replace("_", " ").capitalize()
    if scope == CODE:
        record, number = _allocation(session, key)
    elif kind == Act.AMEND:
        settings = changed_settings(study_type_of(before), study_type_of(value))
        label, before, value = ("; ".join(each[part] for each in settings) for part in range(3))
    elif kind == Act.PURGE:
        record = f"Photograph {key[:12]}"
    elif form_name == VERIFIED:
        record, label = _place(session, workflow.verified_address(key, name))
        action, before, value = "Verified" if value else "Unverified", "", ""
    elif form_name in (QUERY, SIGNATURE):
        record = "Signature" if form_name == SIGNATURE else f"Query {key[-6:]}"
        before = before if name == "state" else ""  # A message adds to its thread, and replaces nothing.
        value = ", ".join(filter(None, _place(session, Address(*json.loads(value))))) if name == "about" else value
    elif scope != STUDY and (form := _form(session, form_name)):
        record = form.describe(key)
        if scope in hidden_scopes and reveals_score(session, form_name, name):
            before, value = before and HIDDEN_VALUE, value and HIDDEN_VALUE
        if field := field_of(form, name):
            label, before, value = field.label, field.show(before), field.show(value)
    files = ", ".join(f"{file} (SHA-256 {sha256[:12]}…)" for file, sha256 in json.loads(sources or "[]"))
    when = datetime.fromisoformat(at)
    return Line(id, when, author, workstation, action, number or "", record, label, before, value, reason, files)


def _place(session: Session, address: Address) -> tuple[str, str]:
    """A record and its field, in words."""
    form = _form(session, address.form)
    field = field_of(form, address.field) if form else None
    return form.describe(address.row) if form else address.form, field.label if field else address.field


def _form(session: Session, name: str) -> Form | None:
    """As the latest version of the protocol that has it declares it."""
    versions = (study_type_of(version.text).forms for version in reversed(session.governance.versions))
    return PHOTOGRAPHS if name == PHOTOGRAPHS.name else next((each[name] for each in versions if name in each), None)


def _allocation(session: Session, key: str) -> tuple[str, str]:
    subject, _, row = key.partition("|")
    number = session.database.value("SELECT number FROM subjects WHERE id = ?", subject)
    return session.study_type.randomization.describe(row), number
