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
from storage.db.connection import Database
from storage.ledger import concurrent_edits, projection
from storage.policy import lock_records
from storage.policy.change_types import ACCOUNT, DATA_CHANGES, PROTOCOL, ChangeType, is_stopped_by_freeze
from storage.policy.changes import STUDY, Change, SignedChange, site_of, site_scope
from storage.policy.lock_records import ACCEPTED, Heads
from storage.policy.protocol_check import ProtocolChecker
from storage.policy.study_state import StudyState, study_type_of
from studies.study_type import AnyStudy

AFTER_THE_LOCK = "It arrived after the study was locked."
_BUILT_ON_ONE = "It adds to a record that a held change wrote."
_MISFIT = "The amended protocol has no place for it"


class Cutoff(NamedTuple):
    id: str
    heads: Heads
    objection: Callable[[str, Change], str]  # To a late change, given its id.
    scope: str = ""  # The only scope, and the only author, that it can object to.
    author: str = ""


def can_be_admitted(why: str) -> bool:
    return why != AFTER_THE_LOCK and why != _BUILT_ON_ONE and not why.startswith(_MISFIT)


def refresh_held_changes(database: Database, study_state: StudyState, since: int = 0) -> None:
    """Hold and release what the ledger now calls for. Changes up to the seq `since` have been through this before."""
    if since and not _could_differ(database, study_state, since):
        return
    wanted, stored = changes_to_hold(database, study_state), dict(database.rows("SELECT change, why FROM withheld"))
    if wanted != stored:
        database.run("DELETE FROM withheld")
        database.run_many("INSERT INTO withheld VALUES (?, ?)", wanted.items())
        moved = (read_change(database, seq)[1] for seq in wanted.keys() ^ stored.keys())
        subjects = {entry.subject for change in moved for entry in change.entries}
        projection.reapply(database, subjects)
        concurrent_edits.refresh_conflict_flags(database, subjects)


def changes_to_hold(database: Database, study_state: StudyState) -> dict[int, str]:
    """The changes to hold, by seq, each with why."""
    held: dict[int, str] = {}
    every, aware = list(cutoffs(study_state)), _awareness(database, study_state)
    for scope, heads in projection.site_heads(database).items():
        relevant = [each for each in every if each.scope in ("", scope) and each.heads.get(scope) != heads]
        for cutoff, late in zip(relevant, _late(database, scope, relevant, aware), strict=True):
            held = _objections(database, cutoff, late) | held
    return held


def cutoffs(study_state: StudyState) -> Iterator[Cutoff]:
    """Those in force. Nothing that its signer had not seen can alter a locked study."""
    if lock := study_state.lock:
        yield Cutoff(lock.id, lock.heads, lambda id, change: AFTER_THE_LOCK)
        study_state = study_state.as_of([lock.id])
    for freeze in study_state.freezes.values():
        objection = partial(_frozen, study_state, freeze)
        yield Cutoff(freeze.id, freeze.heads, objection, scope=site_scope(freeze.site))
    for signed in study_state.changes:
        for _, form, row, field, value, _ in signed.change.entries:
            if field == ACCEPTED and form == ACCOUNT and lock_records.are_heads(value):
                yield Cutoff(signed.id, json.loads(value), partial(_revoked, study_state, signed), author=row)
            elif field == ACCEPTED and form == PROTOCOL and lock_records.are_heads(value):
                yield Cutoff(signed.id, json.loads(value), partial(_orphaned, study_state, signed))


def read_change(database: Database, seq: int) -> tuple[str, Change]:
    ((id, body),) = database.rows("SELECT id, body FROM changes WHERE seq = ?", seq)
    return id, Change.decode(body)


def protocol_mismatch(study_type: AnyStudy, change: Change) -> str:
    """Why that version of the protocol has no place for a site's change, or ""."""
    if (site := site_of(change.scope)) not in study_type.protocol.sites:
        return f"has no site {site}"
    found = ProtocolChecker(study_type).entries(change.entries) if change.kind in DATA_CHANGES else None
    return found.cause if found else ""


def _frozen(study_state: StudyState, freeze: lock_records.Freeze, id: str, change: Change) -> str:
    stopped = is_stopped_by_freeze(change) and any(
        freeze.covers(freeze.site, entry.subject) for entry in change.entries
    )
    return "It changes data that had been frozen." if stopped and id not in study_state.admitted else ""


def _revoked(study_state: StudyState, revocation: SignedChange, id: str, change: Change) -> str:
    if id in study_state.admitted or study_state.as_of(revocation.change.parents).why_not_authorized(change):
        return ""
    objection = study_state.as_of([revocation.id]).why_not_authorized(change)
    if objection and revocation.change.kind != ChangeType.ACCOUNT:
        return f"It arrived after the password of {change.author} was reset."
    return objection and f"It arrived after its author's account changed. {objection}"


def _orphaned(study_state: StudyState, amendment: SignedChange, id: str, change: Change) -> str:
    """Once a later version has had a place for it, it is released for good: people have since worked on it."""
    cause = ""
    for version in dropwhile(lambda version: version.id != amendment.id, study_state.versions):
        if not (cause := protocol_mismatch(study_type_of(version.text), change)):
            break
    return cause and f"{_MISFIT}: it {cause}."


def _awareness(database: Database, study_state: StudyState) -> Callable[[str], frozenset[str]]:
    """From an act's `cited` to all the study's changes that its author had seen."""
    ids = dict(database.rows("SELECT seq, id FROM changes WHERE scope = ?", STUDY))
    return cache(lambda cited: study_state.as_of(ids[seq] for seq in projection.parse_seqs(cited)).ids)


def _could_differ(database: Database, study_state: StudyState, since: int) -> bool:
    """Not while the study's scope stands still, and the new changes had seen every barrier."""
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


def _objections(database: Database, cutoff: Cutoff, late: Mapping[int, list[int]]) -> dict[int, str]:
    """A late change is held with the held one on whose record, or on whose subject's enrolment, it builds."""
    held: dict[int, str] = {}
    unsound: dict[int, frozenset[tuple[str, ...]]] = {}  # What held changes wrote, among each one's ancestors.
    for seq in sorted(late):
        id, change = read_change(database, seq)
        behind = [unsound[parent] for parent in late[seq] if parent in unsound]
        unsound[seq] = behind[0] if len(behind) == 1 else frozenset().union(*behind)
        records: set[tuple[str, ...]] = {entry[:3] for entry in change.entries}
        why = cutoff.objection(id, change) if cutoff.author in ("", change.author) else ""
        if why or any(record in unsound[seq] or record[:1] in unsound[seq] for record in records):
            held[seq] = why or _BUILT_ON_ONE
            unsound[seq] |= records | {e[:1] for e in change.entries if (e.form, e.field) == (SUBJECTS, "site")}
    return held
