"""The milestones of a file: those of its own changes, and those that a restore has carried into it."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from scoring.casebook import new_id
from storage.db.database import Database
from storage.ledger import change_store, projection
from storage.local.local_settings import this_copy
from storage.policy.change_types import ChangeType
from storage.policy.study_state import StudyState
from storage.records import lock_records
from storage.records.changes import STUDY, Change, Instant, SignedChange, site_of
from storage.records.lock_records import Heads
from storage.records.milestones import Milestone, MilestoneKind, carried_by, milestone_entries
from storage.records.signing import PrivateKey

BY_HAND = "An older file, or a duplicate, was put in use, and no restore was recorded at the time."


def milestones(database: Database, state: StudyState) -> list[Milestone]:
    """Each once, and after those that its author had seen. Code breaks, which are made at the sites, come last."""
    carried = {each.id for signed in state.changes for each in carried_by(signed.change)}
    loads = list(unblindings(database, state))
    found = []
    for signed in _in_order(state):
        found += [each for each in _own_milestones(state, signed) if each.id not in carried]
        found += carried_by(signed.change)
        found += [load for last_seen, load in loads if last_seen == signed.id and load.id not in carried]
    for id, change in _changes_of_kind(database, ChangeType.CODE_BREAK):
        made, detail = (change.author, change.at.local, change.reason), f"At site {site_of(change.scope)}."
        found.append(Milestone(id, MilestoneKind.CODE_BREAK, *made, detail, [change.entries[0].subject]))
    return list({each.id: each for each in found}.values())


def unblindings(database: Database, state: StudyState) -> Iterator[tuple[str, Milestone]]:
    """Each load of a randomization list into this file, with the last change of the study's scope that it had seen."""
    for id, change in _changes_of_kind(database, ChangeType.UNBLIND):
        seen = state.as_of(change.study_heads)
        kind = MilestoneKind.REPLACED_LIST if change.parents else MilestoneKind.UNBLINDING
        detail = " ".join(f"From {name}, SHA-256 {sha256[:12]}." for name, sha256 in change.sources)
        locks = [lock.id for lock in seen.locks]
        yield seen.changes[-1].id, Milestone(id, kind, change.author, change.at.local, change.reason, detail, locks)


def lacking(known: Iterable[Milestone], in_file: Iterable[Milestone]) -> list[Milestone]:
    """The known milestones that the file does not have, each once."""
    has = {each.id for each in in_file}
    return list({each.id: each for each in known if each.id not in has}.values())


def record_restore(
    database: Database,
    state: StudyState,
    user: str,
    key: PrivateKey,
    lost: Sequence[Milestone],
    reason: str,
    detail: str,
    is_unseen: bool = False,
    is_of_lock_backup: bool = False,
) -> None:
    """Sign that the centre has gone back to an older file, and carry into it the milestones that it lacks."""
    heads, versions = projection.site_heads(database), [version.id for version in state.versions]
    made = user, Instant.now().local, reason, detail
    restore = Milestone(new_id(), MilestoneKind.RESTORE, *made, (), heads, versions, is_unseen, is_of_lock_backup)
    with database.transaction():
        entries = {STUDY: milestone_entries([*lost, restore])}
        change_store.append(database, state, user, key, ChangeType.RESTORE, entries, reason)


def sites_lacking(database: Database, state: StudyState, heads: Heads) -> list[str]:
    """The sites of this copy for which it does not have all of these heads."""
    copy = this_copy(database, state)
    return [
        site
        for scope, ids in sorted(heads.items())
        if (site := site_of(scope))
        and copy.has_site(site)
        and not all(projection.position_of(database, id) for id in ids)
    ]


def _in_order(state: StudyState) -> list[SignedChange]:
    """Each change after those that it saw, and a restore after what it went back on. The clock orders only the rest."""
    lineage, restores = state.lineage, [each.id for each in state.of_kind(ChangeType.RESTORE)]
    times: dict[str, datetime] = {}
    for id, change, *_ in state.changes:
        others = state.changes if id in restores else ()
        undone = [each.change.at.local for each in others if lineage.crossed(id, each.id)]
        times[id] = max([change.at.local, *undone, *(times[parent] for parent in change.parents)])
    return sorted(state.changes, key=lambda each: (times[each.id], sum(lineage.saw(each.id, id) for id in restores)))


def _own_milestones(state: StudyState, signed: SignedChange) -> Iterator[Milestone]:
    id, change = signed.id, signed.change
    made = change.author, change.at.local
    if change.kind == ChangeType.LOCK:
        lock = lock_records.read_lock(signed)
        for line, reason in lock.waivers.items():
            detail = f"{line}: {lock.checklist.get(line, 0)}. {lock.waived.get(line, '')}".strip()
            yield Milestone(f"{id} {line}", MilestoneKind.WAIVER, *made, reason, detail)
        left_open = lock_records.counts_in_words(lock.checklist)
        versions = [version.id for version in state.as_of([id]).versions]
        detail = left_open and f"{left_open}."
        yield Milestone(id, MilestoneKind.LOCK, *made, change.reason, detail, lock.held, lock.heads, versions)
    elif change.kind == ChangeType.UNLOCK:
        yield Milestone(id, MilestoneKind.UNLOCK, *made, change.reason)
    elif change.kind == ChangeType.ISSUE and change.reason:  # Only retiring has one.
        entry = change.entries[0]
        what = "The copy" if entry.field == "retired" else "One of the files of the copy"
        detail = f"{what} “{state.copies[entry.row].name}” is no longer waited for."
        yield Milestone(id, MilestoneKind.RETIREMENT, *made, change.reason, detail)


def _changes_of_kind(database: Database, kind: ChangeType) -> list[tuple[str, Change]]:
    sql = "SELECT id, body FROM acts JOIN changes ON seq = change WHERE kind = ? ORDER BY seq"
    return [(id, Change.decode(body)) for id, body in database.rows(sql, kind)]
