"""The audit trail: every entry of the ledger that a user may see, in words, and this copy's access log.

Both are searched from the newest backwards, a stretch at a time. So no filter needs an index, which every keystroke
would pay for, and no read is long enough to freeze the window or to hold up another's commit.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain, islice
from typing import Any, NamedTuple

from scoring.casebook import Address
from scoring.errors import UserError
from storage.audit.formatting import CHANGE_TYPE_NAMES, EntryFormatter, StoredEntry
from storage.db.database import Database
from storage.entry import subject_views
from storage.errors import DamagedFileError
from storage.ledger import projection
from storage.local import access_log
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.records import lock_records
from storage.records.access_events import Access
from storage.records.changes import CODE, STUDY, site_scope
from storage.review import review_records
from storage.session.user_session import Session

PAGE = 200  # The most lines in a batch, unless more are asked for.
_ENTRIES_AT_ONCE, _ACCESSES_AT_ONCE = 50_000, 10_000
_ACCESS = "CAST(body AS TEXT)"
_ACCESS_DAY = f"date(json_extract({_ACCESS}, '$.at[0]'), json_extract({_ACCESS}, '$.at[1]') || ' minutes')"


class AuditLine(NamedTuple):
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
class AuditFilter:
    """Each part that is given narrows the audit trail. The access log uses only the author, the kind and the days."""

    subject: str | None = None  # An id.
    form: str | None = None
    row: str | None = None
    author: str | None = None
    corrections_only: bool = False
    field: str | None = None
    kind: str | None = None  # An act, or an event of the access log.
    first_day: date | None = None  # On the author's clock, as a line shows it.
    last_day: date | None = None
    after: int = 0  # The id of a line.
    change: int | None = None  # A seq.


def change_type_names() -> dict[str, str]:
    """The name of each kind of act."""
    return {act: CHANGE_TYPE_NAMES.get(act, act) for act in ChangeType} | {ChangeType.ENTER: "Entered or corrected"}


def form_titles(session: Session) -> dict[str, str]:
    """The title of each form."""
    return {name: form.title for name, form in EntryFormatter(session).forms.items()}


def subject_numbered(session: Session, number: str) -> str:
    """The id of the subject with this number at the user's sites, even one who was enrolled by mistake."""
    withdrawn = (
        each
        for each in subject_views.withdrawn_subjects(session)
        if each.number.casefold() == number.strip().casefold()
    )
    if found := subject_views.find_by_number(subject_views.subjects(session), number) or next(withdrawn, None):
        return found.id
    raise UserError(f"None of your sites has a subject {number.strip()}.")


def search(
    session: Session, selection: AuditFilter, before: int | None = None, size: int = PAGE
) -> Iterator[list[AuditLine]]:
    """The lines, newest first, in batches that each take a moment to find. A batch may be empty."""
    database, formatter = session.database, EntryFormatter(session)
    of_acts, of_entries = _tests_of_acts(session, selection), _tests_of_entries(selection)
    about, named = _about(database, selection)
    # A subject's entries are few and have an index, which the plus sign makes SQLite prefer.
    position = "+entries.id" if selection.subject else "entries.id"
    where = " AND ".join([f"{position} BETWEEN ? AND ?", about, *of_entries, *of_acts])
    sql = f"""SELECT entries.id, at, author, workstation, kind, scope, ifnull(number, ''), form, row, field, previous,
                     value, reason, sources, NOT {projection.APPLIED}
              FROM entries CROSS JOIN acts USING (change) LEFT JOIN subjects ON subjects.id = entries.subject
              WHERE {where} ORDER BY {position} DESC LIMIT ?"""
    top = database.value("SELECT max(id) FROM entries") if before is None else before - 1
    first = selection.after + 1
    while top >= first:
        bottom = first if selection.subject else max(first, top - _ENTRIES_AT_ONCE + 1)
        rows = []
        if selection.subject or _any_act(database, of_acts, bottom, top):
            rows = database.rows(sql, bottom, top, *named, *of_entries.values(), *of_acts.values(), size)
        try:
            lines = [_line(formatter, row) for row in rows]
        except (ValueError, TypeError) as error:
            raise DamagedFileError.file(session.file.path, "a line of its audit trail cannot be read") from error
        yield lines
        top = (rows[-1][0] if len(rows) == size else bottom) - 1


def trail(session: Session, selection: AuditFilter, before: int | None = None, limit: int = PAGE) -> list[AuditLine]:
    """Up to `limit` lines, newest first. For the next page, pass the last line's id as `before`."""
    return list(islice(chain.from_iterable(search(session, selection, before, limit)), limit))


def since_verified(session: Session, subject: str, address: Address) -> tuple[AuditLine, AuditLine]:
    """The first and the last change to a value since it was verified."""
    sql = "SELECT max(id) FROM entries WHERE subject = ? AND form = ? AND row = ? AND field = ?"
    mark = session.database.value(sql, *review_records.verification_entry(subject, address, "", ())[:4])
    lines = trail(session, AuditFilter(subject, address.form, address.row, field=address.field), limit=10_000)
    later = [line for line in lines if line.id > mark] or lines
    return later[-1], later[0]


def search_accesses(session: Session, selection: AuditFilter, size: int = PAGE) -> Iterator[list[Access]]:
    """This copy's access log, in batches as `search` gives them."""
    tests = _given(
        {
            f"json_extract({_ACCESS}, '$.user') = ?": selection.author,
            f"json_extract({_ACCESS}, '$.event') = ?": selection.kind,
            f"{_ACCESS_DAY} >= ?": selection.first_day and selection.first_day.isoformat(),
            f"{_ACCESS_DAY} <= ?": selection.last_day and selection.last_day.isoformat(),
        }
    )
    where = " AND ".join(["seq BETWEEN ? AND ?", *tests])
    sql = f"SELECT seq, body FROM access_log WHERE {where} ORDER BY seq DESC LIMIT ?"
    top = session.database.value("SELECT ifnull(max(seq), 0) FROM access_log")
    while top > 0:
        bottom = max(1, top - _ACCESSES_AT_ONCE + 1)
        rows = session.database.rows(sql, bottom, top, *tests.values(), size)
        yield [access_log.decode(session.database, body) for _, body in rows]
        top = (rows[-1][0] if len(rows) == size else bottom) - 1


def accesses(session: Session) -> list[Access]:
    """The whole access log, newest first."""
    return list(chain.from_iterable(search_accesses(session, AuditFilter())))


def visible_scopes(session: Session) -> list[str]:
    """The scopes whose entries this user may see. The treatment code needs the lock, and a role for the whole study."""
    code = [CODE] if session.account.may(roles.READ) and session.study_state.lock else []
    return [STUDY, *map(site_scope, session.sites(roles.READ)), *code]


def _about(database: Database, selection: AuditFilter) -> tuple[str, list[str]]:
    """The test for a subject, with its parameters. Freezing one, or its site, is written in the study's scope."""
    if selection.subject is None:
        return "TRUE", []
    subject = projection.subject_by_id(database, selection.subject)
    if selection.form or subject is None:
        return "entries.subject = ?", [selection.subject]
    rows = lock_records.freeze_row(subject.site, subject.id), lock_records.freeze_row(subject.site, "")
    test = "(entries.subject = ? OR entries.subject = '' AND form = ? AND row IN (?, ?))"
    return test, [subject.id, lock_records.FREEZE, *rows]


def _tests_of_acts(session: Session, selection: AuditFilter) -> dict[str, object]:
    return _given(
        {
            "author = ?": selection.author,
            "change = ?": selection.change,
            "+kind = ?": selection.kind,  # Not by its index, which would read far beyond the stretch.
            "at >= ?": selection.first_day and selection.first_day.isoformat(),
            "at < ?": selection.last_day and f"{selection.last_day.isoformat()}T24",
            "scope IN (SELECT value FROM json_each(?))": json.dumps(visible_scopes(session)),
        }
    )


def _tests_of_entries(selection: AuditFilter) -> dict[str, object]:
    return _given(
        {
            "form = ?": selection.form,
            "row = ?": selection.row,
            "field = ?": selection.field,
            "previous != ? AND form < '~'": "" if selection.corrections_only else None,
            # Hashes, which are for verification and tell a reader nothing.
            "field != ?": lock_records.ACCEPTED,
            f"(form != '{lock_records.LOCK}' OR field != ?)": lock_records.HELD,
        }
    )


def _given(tests: Mapping[str, object]) -> dict[str, object]:
    return {test: value for test, value in tests.items() if value is not None}


def _any_act(database: Database, tests: Mapping[str, object], bottom: int, top: int) -> bool:
    """Whether a stretch of entries is worth reading. Acts are far fewer, and in the same order."""
    sql = f"""SELECT 1 FROM acts WHERE change >= (SELECT change FROM entries WHERE id >= ? ORDER BY id LIMIT 1)
              AND change <= (SELECT change FROM entries WHERE id <= ? ORDER BY id DESC LIMIT 1)
              AND {" AND ".join(tests)} LIMIT 1"""
    return bool(database.value(sql, bottom, top, *tests.values()))


def _line(formatter: EntryFormatter, row: tuple[Any, ...]) -> AuditLine:
    id, at, author, workstation, *stored, reason, sources, is_held = row
    files = ", ".join(f"{file} (SHA-256 {sha256[:12]}…)" for file, sha256 in json.loads(sources)) if sources else ""
    action, *words = formatter(StoredEntry(*stored))
    made = id, datetime.fromisoformat(at), author, workstation
    return AuditLine._make((*made, f"{action} (held)" if is_held else action, *words, reason, files))
