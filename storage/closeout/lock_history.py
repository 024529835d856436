"""What bears on the blind: each lock, unlock and unblinding, the code breaks, and what changed after unblinding.

It never holds a treatment, so that it can be shown while the study is unlocked, and go in a draft.
"""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from scoring.casebook import Address
from storage.audit.formatting import EntryFormatter, StoredEntry
from storage.closeout import checklist
from storage.db.connection import Database
from storage.ledger import ancestry, projection
from storage.policy import roles
from storage.policy.changes import CODE, Change, site_scope
from storage.policy.enrolment import EnrolledSubject
from storage.policy.lock_records import Lock
from storage.policy.study_state import StudyState, study_type_of
from storage.review import code_breaks
from storage.review.code_breaks import CodeBreak
from storage.session.user_session import Session
from studies.protocol_diff import SettingChange, changed_settings

_LOADS = "SELECT body FROM changes WHERE scope = ? ORDER BY seq"


class Milestone(NamedTuple):
    at: datetime
    by: str
    what: str
    reason: str


class LateChange(NamedTuple):
    at: datetime
    by: str
    subject: EnrolledSubject | None  # None for a setting of the protocol.
    address: Address | None
    place: str
    before: str
    value: str
    reason: str


class LockHistory(NamedTuple):
    milestones: Sequence[Milestone] = ()
    code_breaks: Sequence[tuple[EnrolledSubject, CodeBreak]] = ()
    late_changes: Sequence[LateChange] = ()
    unblinded: bool = False  # Once true, true for good.


def for_user(session: Session) -> LockHistory:
    return read(session, session.database, session.study_state)


def read(session: Session, database: Database, study_state: StudyState) -> LockHistory:
    """Of the user's sites, oldest first. While the study stays locked, only a new randomization can add to it."""
    if not (sites := session.sites(roles.READ)):
        session.require(roles.READ)
    loads = [Change.decode(body) for (body,) in database.rows(_LOADS, CODE)]
    everyone = *projection.enrolled(database), *projection.withdrawn(database)
    subjects = [each for each in everyone if each.site in sites]
    breaks = [(subject, each) for subject in subjects for each in code_breaks.recorded(database, subject.id)]
    late: list[LateChange] = []
    if loads and (lock := _revealing_lock(study_state, loads[0])):
        late += _amendments_since(lock, study_state)
        late += [
            each for site in sorted(sites) for each in _entries_since(lock, database, EntryFormatter(session), site)
        ]
    return LockHistory(_milestones(study_state, loads), breaks, sorted(late, key=lambda each: each.at), bool(loads))


def _revealing_lock(study_state: StudyState, first_load: Change) -> Lock | None:
    """The lock under which results by treatment first showed. An open-label study may load its list before it."""
    seen = study_state.as_of(first_load.study_heads)
    return seen.lock or next(iter(study_state.locks[len(seen.locks) :]), None)


def _milestones(study_state: StudyState, loads: Sequence[Change]) -> list[Milestone]:
    """In the order in which they were cited, which no clock decides."""
    placed: list[tuple[int, Milestone]] = []
    for number, lock in enumerate(study_state.locks, 1):
        left_open = checklist.in_words(lock.checklist)
        why = f"{lock.despite} ({left_open})" if left_open else lock.despite
        placed.append((2 * number - 1, Milestone(lock.at, lock.by, f"Lock {number}", why)))
        if unlock := lock.unlock:
            placed.append((2 * number, Milestone(unlock.at, unlock.by, "Unlock", unlock.reason)))
    for number, load in enumerate(loads):
        seen, what = study_state.as_of(load.study_heads), "Randomization replaced" if number else "Unblinding"
        stage = 2 * len(seen.locks) - bool(seen.lock)
        placed.append((stage, Milestone(load.at.local, load.author, what, load.reason)))
    return [milestone for _, milestone in sorted(placed, key=lambda each: each[0])]


def _amendments_since(lock: Lock, study_state: StudyState) -> Iterator[LateChange]:
    locked = study_state.as_of([lock.id]).version.number
    for old, new in pairwise(study_state.versions[locked - 1 :]):
        settings = changed_settings(study_type_of(old.text), study_type_of(new.text))
        for name, before, value in settings or [SettingChange("its wording", "", "")]:
            place = f"Protocol version {new.number}, {name}"
            yield LateChange(new.at, new.by, None, None, place, before, value, new.reason)


def _entries_since(lock: Lock, database: Database, formatter: EntryFormatter, site: str) -> Iterator[LateChange]:
    """Queries, verifications and signatures are left to the audit trail: they change no result."""
    scope = site_scope(site)
    since = list(ancestry.beyond(database, projection.heads(database).get(scope, ()), lock.heads.get(scope, ())))
    sql = f"""SELECT at, author, reason, subject, kind, form, row, field, previous, value
              FROM entries JOIN acts USING (change) JOIN changes ON seq = change
              WHERE change IN (SELECT value FROM json_each(?)) AND form < '~' AND {projection.APPLIED}
              {projection.IN_AGREED_ORDER}"""
    for at, by, reason, id, kind, *stored in database.rows(sql, json.dumps(since)) if since else ():
        subject, words = projection.subject_by_id(database, id), formatter(StoredEntry(kind, scope, "", *stored))
        what = Address(*stored[:3]), f"{words.record}, {words.field}", words.before, words.value
        yield LateChange(datetime.fromisoformat(at), by, subject, *what, reason)
