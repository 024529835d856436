"""Which changes are held: kept in the ledger and shown, but not applied.

A lock, a freeze, an amendment or the loss of a role lists the sites' heads that it accepts. A change that is not
among those, and whose author had not seen it either, is late. No clock decides, so every copy holds the same ones.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from itertools import dropwhile
from typing import NamedTuple

from scoring.casebook import SUBJECTS
from storage.db.database import Database
from storage.ledger import concurrent_edits, projection
from storage.policy.account_conflicts import DoubtfulChange
from storage.policy.authorization import why_not_authorized
from storage.policy.change_types import ACCOUNT, DATA_CHANGES, PROTOCOL, ChangeType, is_stopped_by_freeze
from storage.policy.protocol_check import ProtocolChecker
from storage.policy.study_state import StudyState
from storage.records import lock_records
from storage.records.changes import STUDY, Change, SignedChange, site_of, site_scope
from storage.records.hold_causes import HoldCause
from storage.records.lock_records import ACCEPTED, Heads
from studies.study_type import AnyStudy


class Hold(NamedTuple):
    cause: HoldCause
    why: str  # In a sentence, for people.


_UNSEEN = ""
"""The id of a cutoff that holds late changes whatever their authors had seen."""
_AFTER_THE_LOCK = Hold(HoldCause.LOCK, "It arrived after the study was locked.")
_FROZEN = Hold(HoldCause.FREEZE, "It changes data that had been frozen.")
_BUILT_ON_A_HELD_CHANGE = Hold(HoldCause.DEPENDENT, "It adds to a record that a held change wrote.")


class Cutoff(NamedTuple):
    """A change of the study's scope, such as a lock, after which some changes from the sites come too late."""

    id: str  # A change whose author had seen this one is never late.
    heads: Heads  # The sites' changes up to these were in time.
    hold_for: Callable[[str, Change], Hold | None]  # Given a late change and its id; None lets it through.
    scope: str = ""  # The only scope that it applies to, if not all.
    author: str = ""  # The only author that it applies to, if not all.


def refresh_held_changes(database: Database, study_state: StudyState, since: int = 0) -> None:
    """Hold and release changes as the ledger now requires, and bring their subjects' values and conflict flags in line.

    Changes up to the seq `since` have been through this before, which can spare the work.
    """
    if since and not _could_differ(database, study_state, since):
        return
    wanted, stored = changes_to_hold(database, study_state), stored_holds(database)
    if wanted != stored:
        database.run("DELETE FROM withheld")
        rows = [(seq, *hold) for seq, hold in wanted.items()]
        database.run_many("INSERT INTO withheld (change, cause, why) VALUES (?, ?, ?)", rows)
        moved = (read_change(database, seq)[1] for seq in wanted.keys() ^ stored.keys())
        subjects = {entry.subject for change in moved for entry in change.entries}
        projection.reapply(database, subjects)
        concurrent_edits.refresh_conflict_flags(database, subjects)


def stored_holds(database: Database) -> dict[int, Hold]:
    """The changes that the file holds back now, by seq."""
    return {seq: Hold(cause, why) for seq, cause, why in database.rows("SELECT change, cause, why FROM withheld")}


def changes_to_hold(database: Database, study_state: StudyState) -> dict[int, Hold]:
    """The changes to hold, by seq, each with why."""
    held: dict[int, Hold] = {}
    every, aware = list(cutoffs(study_state)), _awareness(database, study_state)
    for scope, heads in projection.site_heads(database).items():
        relevant = [each for each in every if each.scope in ("", scope) and each.heads.get(scope) != heads]
        for cutoff, late in zip(relevant, _late(database, scope, relevant, aware), strict=True):
            held = _holds_by(database, cutoff, late) | held
    return held


def cutoffs(study_state: StudyState) -> Iterator[Cutoff]:
    """The cutoffs in force. Under a lock, only those that its signer had seen, so that nothing alters locked data."""
    if lock := study_state.lock:
        yield Cutoff(_UNSEEN, lock.heads, lambda id, change: _AFTER_THE_LOCK)
        study_state = study_state.as_of([lock.id])
    for freeze in study_state.freezes_in_force:
        id = _UNSEEN if freeze.crossed else freeze.id
        yield Cutoff(id, freeze.heads, partial(_frozen, study_state, freeze), scope=site_scope(freeze.site))
    for doubt in study_state.doubtful_changes:
        if doubt.suspends:
            hold_for = partial(_suspended, study_state, doubt)
            yield Cutoff(_UNSEEN, lock_records.accepted_heads(doubt.dismissal.change), hold_for, author=doubt.user)
    for signed in study_state.changes:
        for _, form, row, field, value, _ in signed.change.entries:
            if field == ACCEPTED and form == ACCOUNT and lock_records.are_heads(value):
                yield Cutoff(signed.id, json.loads(value), partial(_revoked, study_state, signed), author=row)
            elif field == ACCEPTED and form == PROTOCOL and lock_records.are_heads(value):
                yield Cutoff(signed.id, json.loads(value), partial(_orphaned, study_state, signed))


def read_change(database: Database, seq: int) -> tuple[str, Change]:
    """The id and the content of the change at this seq."""
    ((id, body),) = database.rows("SELECT id, body FROM changes WHERE seq = ?", seq)
    return id, Change.decode(body)


def protocol_mismatch(study_type: AnyStudy, change: Change) -> str:
    """Why that version of the protocol has no place for a site's change, or ""."""
    if (site := site_of(change.scope)) not in study_type.protocol.sites:
        return f"has no site {site}"
    found = ProtocolChecker(study_type).entries(change.entries) if change.kind in DATA_CHANGES else None
    return found.cause if found else ""


def _frozen(study_state: StudyState, freeze: lock_records.Freeze, id: str, change: Change) -> Hold | None:
    is_covered = any(freeze.covers(freeze.site, entry.subject) for entry in change.entries)
    return _FROZEN if is_stopped_by_freeze(change) and is_covered and id not in study_state.admitted else None


def _revoked(study_state: StudyState, revocation: SignedChange, id: str, change: Change) -> Hold | None:
    """Holds a change that its author could make before the change to their account, and not after it."""
    recorded = study_state.at_its_most_tolerant
    if id in study_state.admitted or why_not_authorized(recorded.as_of(revocation.change.parents), change):
        return None
    if not (why_not := why_not_authorized(recorded.as_of([revocation.id]), change)):
        return None
    if revocation.change.kind != ChangeType.ACCOUNT:
        return Hold(HoldCause.ACCESS, f"It arrived after the password of {change.author} was reset.")
    return Hold(HoldCause.ACCESS, f"It arrived after its author's account changed. {why_not}")


def _suspended(study_state: StudyState, doubt: DoubtfulChange, id: str, change: Change) -> Hold | None:
    """Holds a change that its author could not have made without the doubtful change to their account."""
    without_it = study_state.at_its_most_tolerant.as_of([doubt.dismissal.id])
    if id in study_state.admitted or not why_not_authorized(without_it, change):
        return None
    return Hold(HoldCause.ACCESS, study_state.accounts[doubt.user].why_unusable)


def _orphaned(study_state: StudyState, amendment: SignedChange, id: str, change: Change) -> Hold | None:
    """Holds a change that an amendment has no place for.

    Once a later version has had a place for it, it is released for good: people have since worked on it.
    """
    cause = ""
    for version in dropwhile(lambda version: version.id != amendment.id, study_state.versions):
        if not (cause := protocol_mismatch(study_state.study_type_at(version), change)):
            break
    return Hold(HoldCause.AMENDMENT, f"The amended protocol has no place for it: it {cause}.") if cause else None


def _awareness(database: Database, study_state: StudyState) -> Callable[[str], frozenset[str]]:
    """A function from an act's `cited` column to all the study's changes that its author had seen."""
    ids = dict(database.rows("SELECT seq, id FROM changes WHERE scope = ?", STUDY))
    return cache(lambda cited: study_state.as_of(ids[seq] for seq in projection.parse_seqs(cited)).ids)


def _could_differ(database: Database, study_state: StudyState, since: int) -> bool:
    """False if the study's scope has not moved, and the authors of the new changes had seen every cutoff."""
    new = database.rows("SELECT DISTINCT scope, cited FROM acts WHERE change > ?", since)
    if any(scope == STUDY for scope, _ in new):
        return True
    aware = _awareness(database, study_state)
    return any(
        each.id not in aware(cited) and each.scope in ("", scope)
        for each in cutoffs(study_state)
        for scope, cited in new
    )


def _late(
    database: Database, scope: str, relevant: list[Cutoff], aware: Callable[[str], frozenset[str]]
) -> list[dict[int, list[int]]]:
    """For each barrier, the scope's late changes with their parents. One pass serves all: a barrier is a bit."""
    late: list[dict[int, list[int]]] = [{} for _ in relevant]
    if not relevant:
        return late
    accepted: dict[int, int] = {}
    for bit, cutoff in enumerate(relevant):
        for head in filter(None, (projection.position_of(database, id) for id in cutoff.heads.get(scope, ()))):
            accepted[head.seq] = accepted.get(head.seq, 0) | 1 << bit
    unseen = cache(lambda cited: sum(1 << bit for bit, each in enumerate(relevant) if each.id not in aware(cited)))
    sql = "SELECT seq, parents, cited FROM changes JOIN acts ON change = seq WHERE changes.scope = ? ORDER BY seq DESC"
    for seq, spelled, cited in database.rows(sql, scope):
        bits, parents = accepted.pop(seq, 0), projection.parse_seqs(spelled)
        for parent in parents:
            accepted[parent] = accepted.get(parent, 0) | bits
        if missed := unseen(cited) & ~bits:
            for bit in range(missed.bit_length()):
                if missed >> bit & 1:
                    late[bit][seq] = parents
    return late


def _holds_by(database: Database, cutoff: Cutoff, late: Mapping[int, list[int]]) -> dict[int, Hold]:
    """A late change is held with the held one on whose record, or on whose subject's enrolment, it builds."""
    held: dict[int, Hold] = {}
    unsound: dict[int, frozenset[tuple[str, ...]]] = {}  # What held changes wrote, among each one's ancestors.
    for seq in sorted(late):
        id, change = read_change(database, seq)
        behind = [unsound[parent] for parent in late[seq] if parent in unsound]
        unsound[seq] = behind[0] if len(behind) == 1 else frozenset().union(*behind)
        records: set[tuple[str, ...]] = {entry[:3] for entry in change.entries}
        hold = cutoff.hold_for(id, change) if cutoff.author in ("", change.author) else None
        if hold or any(record in unsound[seq] or record[:1] in unsound[seq] for record in records):
            held[seq] = hold or _BUILT_ON_A_HELD_CHANGE
            unsound[seq] |= records | {e[:1] for e in change.entries if (e.form, e.field) == (SUBJECTS, "site")}
    return held
