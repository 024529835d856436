"""Everything that makes today's data or protocol differ from what the study had when treatments were first seen."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby, pairwise
from typing import NamedTuple

from scoring.casebook import SUBJECTS, Address
from storage.audit.formatting import EntryFormatter, StoredEntry
from storage.db.database import Database
from storage.ledger import ancestry, casebook_reader, history, lost_changes, projection
from storage.policy.change_types import ChangeType
from storage.policy.study_state import StudyState, study_type_of
from storage.records.changes import site_scope
from storage.records.enrolment import EnrolledSubject
from storage.records.milestones import Milestone, MilestoneKind
from studies.protocol_diff import SettingChange, changed_settings


class LateChange(NamedTuple):
    at: datetime
    by: str
    subject: EnrolledSubject | None  # None for a setting of the protocol, or for a site as a whole.
    address: Address | None
    place: str
    before: str
    value: str
    reason: str


def since_unblinding(
    database: Database,
    state: StudyState,
    milestones: Sequence[Milestone],
    formatter: EntryFormatter,
    sites: Sequence[str],
) -> list[LateChange]:
    """By their authors' clocks. Queries, verifications and signatures are left out, as they change no result."""
    starts = [*_revealing_locks(milestones), *perhaps_unblinded(milestones)]
    late = (each for start in starts for each in _since(database, state, milestones, start, formatter, sites))
    return sorted(dict.fromkeys(late), key=lambda each: each.at)


def perhaps_unblinded(milestones: Sequence[Milestone]) -> list[Milestone]:
    """The locks, and restores to just before one, under which a file that is now lost may have been unblinded."""
    found: list[Milestone] = []
    in_force: list[Milestone] = []
    for each in milestones:
        if each.kind == MilestoneKind.UNBLINDING:
            break
        if each.kind == MilestoneKind.LOCK:
            in_force.append(each)
        elif each.kind == MilestoneKind.UNLOCK:
            in_force = []
        elif each.is_unseen:
            found += in_force or ([each] if each.is_of_lock_backup else [])
    return found


def _since(
    database: Database,
    state: StudyState,
    milestones: Sequence[Milestone],
    lock: Milestone,
    formatter: EntryFormatter,
    sites: Sequence[str],
) -> list[LateChange]:
    later = milestones[milestones.index(lock) :]
    restore = next((each for each in later if each.kind == MilestoneKind.RESTORE), lock)
    lost = history.sites_lacking(database, state, lock.heads)
    late = list(_amendments(state, lock, restore))
    for site in sorted(sites):
        scope = site_scope(site)
        seen = list(lock.heads.get(scope, ()))
        if site in lost:  # All that the backup had was there before the lock.
            late += _undone(database, formatter, restore, site, seen)
            seen += restore.heads.get(scope, ())
        since = {*ancestry.beyond(database, projection.heads(database).get(scope, ()), seen)}
        late += _entries(database, formatter, scope, since | _released(database, state, lock))
        late += _newly_held(database, state, lock, scope, since)
    return late


def _revealing_locks(milestones: Sequence[Milestone]) -> Iterator[Milestone]:
    """For each unblinding, the lock under which its results showed. An open-label study may load its list earlier.

    Each counts, and not only the first: a restore can go back to the data of the first after a later one was seen.
    """
    for index, load in enumerate(milestones):
        if load.kind == MilestoneKind.UNBLINDING:
            own = (each for each in milestones if each.id in load.about)
            following = (each for each in milestones[index:] if each.kind == MilestoneKind.LOCK)
            if lock := next(own, None) or next(following, None):
                yield lock


def _lost(restore: Milestone, place: str) -> LateChange:
    return LateChange(
        restore.at, restore.by, None, None, place, "as locked", "partly lost in a restore", restore.reason
    )


def _undone(
    database: Database, formatter: EntryFormatter, restore: Milestone, site: str, heads: Sequence[str]
) -> Iterator[LateChange]:
    """Each value of the unblinded data that the restore took out, and that has not been entered again."""
    entries = lost_changes.entries_as_of(database, site_scope(site), heads)
    if entries is None:
        yield _lost(restore, f"Site {site}, the data that was unblinded")
        return
    numbers = {each.subject: each.value for each in entries if each[1:4] == (SUBJECTS, "", "subject")}
    for id, own in groupby(entries, key=lambda each: each.subject):
        subject = projection.subject_by_id(database, id)
        casebook, number = casebook_reader.casebook(database, id), "" if subject else f"Subject {numbers.get(id)}, "
        for _, form, row, field, was, _ in own:
            if (now := casebook.value(address := Address(form, row, field))) != was:
                words = formatter(StoredEntry(ChangeType.ENTER, site_scope(site), "", *address, was, now))
                what = f"{number}{words.record}, {words.field}", words.before, words.value
                yield LateChange(restore.at, restore.by, subject, address, *what, f"Restore: {restore.reason}")


def _amendments(state: StudyState, lock: Milestone, restore: Milestone) -> Iterator[LateChange]:
    if set(lock.versions) - {version.id for version in state.versions}:
        yield _lost(restore, "The protocol that was unblinded")
    for old, new in pairwise(state.versions):
        if new.id not in lock.versions:
            settings = changed_settings(study_type_of(old.text), study_type_of(new.text))
            for name, before, value in settings or [SettingChange("its wording", "", "")]:
                place = f"Protocol version {new.number}, {name}"
                yield LateChange(new.at, new.by, None, None, place, before, value, new.reason)


def _released(database: Database, state: StudyState, lock: Milestone) -> set[int]:
    """By seq, the changes that were held at the lock. A lock of format 1 shows them only by their later admission."""
    admissions = state.of_kind(ChangeType.ADMIT) if lock.id in state.ids else []
    later = (each.change for each in admissions if state.lineage.saw(each.id, lock.id))
    ids = [*lock.about, *(entry.row for change in later for entry in change.entries)]
    return {found.seq for id in ids if (found := projection.position_of(database, id))}


def _newly_held(
    database: Database, state: StudyState, lock: Milestone, scope: str, since: set[int]
) -> Iterator[LateChange]:
    """Changes that were part of the unblinded data, and have been held since."""
    if state.lock and state.lock.id == lock.id:
        return
    sql = """SELECT seq, id, at, author, why FROM withheld JOIN acts USING (change) JOIN changes ON seq = change
             WHERE acts.scope = ? ORDER BY depth, id"""
    for seq, id, at, by, why in database.rows(sql, scope):
        if seq not in since and id not in lock.about:
            yield LateChange(datetime.fromisoformat(at), by, None, None, f"Change {id[:12]}", "applied", "held", why)


def _entries(database: Database, formatter: EntryFormatter, scope: str, changes: set[int]) -> Iterator[LateChange]:
    sql = f"""SELECT at, author, reason, subject, kind, form, row, field, previous, value
              FROM entries JOIN acts USING (change) JOIN changes ON seq = change
              WHERE change IN (SELECT value FROM json_each(?)) AND acts.scope = ? AND form < '~'
              AND {projection.APPLIED} {projection.IN_AGREED_ORDER}"""
    for at, by, reason, id, kind, *stored in database.rows(sql, json.dumps(sorted(changes)), scope) if changes else ():
        subject, words = projection.subject_by_id(database, id), formatter(StoredEntry(kind, scope, "", *stored))
        what = Address(*stored[:3]), f"{words.record}, {words.field}", words.before, words.value
        yield LateChange(datetime.fromisoformat(at), by, subject, *what, reason)
