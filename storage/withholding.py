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
from storage import holds, projection, rivals
from storage.acts import ACCOUNT, OBSERVING, PROTOCOL, Act, changes_data
from storage.changes import STUDY, Change, Signed, site_of, site_scope
from storage.database import Database
from storage.fit import Fit
from storage.governance import Governance, study_type_of
from storage.holds import ACCEPTED, Heads
from studies.study_type import AnyStudy

AFTER_THE_LOCK = "It arrived after the study was locked."
_BUILT_ON_ONE = "It adds to a record that a held change wrote."
_MISFIT = "The amended protocol has no place for it"


class Barrier(NamedTuple):
    id: str
    heads: Heads
    objection: Callable[[str, Change], str]  # To a late change, given its id.
    scope: str = ""  # The only scope, and the only author, that it can object to.
    author: str = ""


def can_be_admitted(why: str) -> bool:
    return why != AFTER_THE_LOCK and why != _BUILT_ON_ONE and not why.startswith(_MISFIT)


def update(database: Database, governance: Governance, since: int = 0) -> None:
    """Hold and release what the ledger now calls for. Changes up to the seq `since` have been through this before."""
    if since and not _could_differ(database, governance, since):
        return
    wanted, stored = decide(database, governance), dict(database.rows("SELECT change, why FROM withheld"))
    if wanted != stored:
        database.run("DELETE FROM withheld")
        database.run_many("INSERT INTO withheld VALUES (?, ?)", wanted.items())
        moved = (read(database, seq)[1] for seq in wanted.keys() ^ stored.keys())
        subjects = {entry.subject for change in moved for entry in change.entries}
        projection.reapply(database, subjects)
        rivals.note(database, subjects)


def decide(database: Database, governance: Governance) -> dict[int, str]:
    """The changes to hold, by seq, each with why."""
    held: dict[int, str] = {}
    every, aware = list(barriers(governance)), _awareness(database, governance)
    for scope, heads in projection.site_heads(database).items():
        relevant = [each for each in every if each.scope in ("", scope) and each.heads.get(scope) != heads]
        for barrier, late in zip(relevant, _late(database, scope, relevant, aware), strict=True):
            held = _objections(database, barrier, late) | held
    return held


def barriers(governance: Governance) -> Iterator[Barrier]:
    """Those in force. Nothing that its signer had not seen can alter a locked study."""
    if lock := governance.lock:
        yield Barrier(lock.id, lock.heads, lambda id, change: AFTER_THE_LOCK)
        governance = governance.as_of([lock.id])
    for freeze in governance.freezes.values():
        objection = partial(_frozen, governance, freeze)
        yield Barrier(freeze.id, freeze.heads, objection, scope=site_scope(freeze.site))
    for signed in governance.changes:
        for _, form, row, field, value, _ in signed.change.entries:
            if field == ACCEPTED and form == ACCOUNT and holds.are_heads(value):
                yield Barrier(signed.id, json.loads(value), partial(_revoked, governance, signed), author=row)
            elif field == ACCEPTED and form == PROTOCOL and holds.are_heads(value):
                yield Barrier(signed.id, json.loads(value), partial(_orphaned, governance, signed))


def read(database: Database, seq: int) -> tuple[str, Change]:
    ((id, body),) = database.rows("SELECT id, body FROM changes WHERE seq = ?", seq)
    return id, Change.decode(body)


def misfit(study_type: AnyStudy, change: Change) -> str:
    """Why that version of the protocol has no place for a site's change, or ""."""
    if (site := site_of(change.scope)) not in study_type.protocol.sites:
        return f"has no site {site}"
    found = Fit(study_type).entries(change.entries) if change.kind in OBSERVING else None
    return found.cause if found else ""


def _frozen(governance: Governance, freeze: holds.Freeze, id: str, change: Change) -> str:
    stopped = changes_data(change) and any(freeze.covers(freeze.site, entry.subject) for entry in change.entries)
    return "It changes data that had been frozen." if stopped and id not in governance.admitted else ""


def _revoked(governance: Governance, revocation: Signed, id: str, change: Change) -> str:
    if id in governance.admitted or governance.as_of(revocation.change.parents).unauthorised(change):
        return ""
    objection = governance.as_of([revocation.id]).unauthorised(change)
    if objection and revocation.change.kind != Act.ACCOUNT:
        return f"It arrived after the password of {change.author} was reset."
    return objection and f"It arrived after its author's account changed. {objection}"


def _orphaned(governance: Governance, amendment: Signed, id: str, change: Change) -> str:
    """Once a later version has had a place for it, it is released for good: people have since worked on it."""
    cause = ""
    for version in dropwhile(lambda version: version.id != amendment.id, governance.versions):
        if not (cause := misfit(study_type_of(version.text), change)):
            break
    return cause and f"{_MISFIT}: it {cause}."


def _awareness(database: Database, governance: Governance) -> Callable[[str], frozenset[str]]:
    """From an act's `cited` to all the study's changes that its author had seen."""
    ids = dict(database.rows("SELECT seq, id FROM changes WHERE scope = ?", STUDY))
    return cache(lambda cited: governance.as_of(ids[seq] for seq in projection.numbers(cited)).ids)


def _could_differ(database: Database, governance: Governance, since: int) -> bool:
    """Not while the study's scope stands still, and the new changes had seen every barrier."""
    new = database.rows("SELECT DISTINCT scope, cited FROM acts WHERE change > ?", since)
    if any(scope == STUDY for scope, _ in new):
        return True
    aware = _awareness(database, governance)
    return any(
        each.id not in aware(cited) and each.scope in ("", scope)
        for each in barriers(governance)
        for scope, cited in new
    )


def _late(
    database: Database, scope: str, relevant: list[Barrier], aware: Callable[[str], frozenset[str]]
) -> list[dict[int, list[int]]]:
    """For each barrier, the scope's late changes with their parents. One pass serves all: a barrier is a bit."""
    late: list[dict[int, list[int]]] = [{} for _ in relevant]
    if not relevant:
        return late
    accepted: dict[int, int] = {}
    for bit, barrier in enumerate(relevant):
        for head in filter(None, (projection.placed(database, id) for id in barrier.heads.get(scope, ()))):
            accepted[head.seq] = accepted.get(head.seq, 0) | 1 << bit
    unseen = cache(lambda cited: sum(1 << bit for bit, each in enumerate(relevant) if each.id not in aware(cited)))
    sql = "SELECT seq, parents, cited FROM changes JOIN acts ON change = seq WHERE changes.scope = ? ORDER BY seq DESC"
    for seq, spelled, cited in database.rows(sql, scope):
        bits, parents = accepted.pop(seq, 0), projection.numbers(spelled)
        for parent in parents:
            accepted[parent] = accepted.get(parent, 0) | bits
        if missed := unseen(cited) & ~bits:
            for bit in range(missed.bit_length()):
                if missed >> bit & 1:
                    late[bit][seq] = parents
    return late


def _objections(database: Database, barrier: Barrier, late: Mapping[int, list[int]]) -> dict[int, str]:
    """A late change is held with the held one on whose record, or on whose subject's enrolment, it builds."""
    held: dict[int, str] = {}
    unsound: dict[int, frozenset[tuple[str, ...]]] = {}  # What held changes wrote, among each one's ancestors.
    for seq in sorted(late):
        id, change = read(database, seq)
        behind = [unsound[parent] for parent in late[seq] if parent in unsound]
        unsound[seq] = behind[0] if len(behind) == 1 else frozenset().union(*behind)
        records: set[tuple[str, ...]] = {entry[:3] for entry in change.entries}
        why = barrier.objection(id, change) if barrier.author in ("", change.author) else ""
        if why or any(record in unsound[seq] or record[:1] in unsound[seq] for record in records):
            held[seq] = why or _BUILT_ON_ONE
            unsound[seq] |= records | {e[:1] for e in change.entries if (e.form, e.field) == (SUBJECTS, "site")}
    return held
