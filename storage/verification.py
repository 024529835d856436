"""Checking a study file by replaying its ledger: hashes, signatures, permissions, chains and projection."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import groupby, islice, zip_longest
from typing import Any

from scoring.refusal import Problem, Refusal
from storage import access_log, ledger, photograph_store, projection, schema
from storage.access_log import Event
from storage.changes import STUDY, Change, Signed, site_of
from storage.database import Database
from storage.fit import Fit
from storage.governance import ACCEPTED, ACCOUNT, Act, Governance, changes_data
from storage.session import Session

_MOST_LISTED = 20


@dataclass(frozen=True)
class Anchor:
    """A fingerprint and heads kept outside the file. Only against them does a rewritten or cut-off file show."""

    fingerprint: str
    heads: Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Verification:
    fingerprint: str
    heads: Mapping[str, Sequence[str]]
    changes: int
    problems: Sequence[Problem]
    newer: bool = False  # It stopped at a kind of change that this version cannot judge, and found no other fault.

    def require_sound(self, name: object) -> None:
        if self.problems:
            failed = "fails verification: it has been damaged, or changed by another program."
            unjudged = "cannot be verified by this version. Update Trialscore, and verify it again."
            raise Refusal.listing(f"{name} {unjudged if self.newer else failed}", self.problems)


def verify(session: Session, anchor: Anchor | None = None) -> Verification:
    """Check a snapshot of the file, and note the result in the access log."""
    with closing(session.database.snapshot()) as snapshot:
        found = examine(snapshot, anchor)
    session.log(Event.VERIFIED, "Faults found" if found.problems else f"Sound: {found.changes} changes")
    return found


def examine(snapshot: Database, anchor: Anchor | None = None) -> Verification:
    problems = [Problem("The file", fault) for (fault,) in snapshot.rows("PRAGMA integrity_check(5)") if fault != "ok"]
    problems += [Problem(f"The {part}", "it is not as Trialscore made it") for part in schema.alterations(snapshot)]
    with closing(schema.blank()) as replayed:
        replay = _Replay(replayed)
        with replayed.transaction():
            problems += replay.run(snapshot)
        governance, heads = replay.governance, projection.heads(replayed)
        fingerprint = governance.fingerprint if governance.changes else ""
        if not problems:  # Past a broken change, everything else differs too, and would only bury it.
            problems += _beyond_the_lock(governance, heads)
            problems += islice(replay.beyond_revocations(), _MOST_LISTED)
            problems += islice(replay.beyond_freezes(), _MOST_LISTED)
            problems += islice(_projection_faults(snapshot, replayed, governance), _MOST_LISTED)
            problems += islice(access_log.faults(snapshot, governance.custodies), _MOST_LISTED)
            problems += islice(photograph_store.faults(snapshot.origin, replayed), _MOST_LISTED)
            problems += _anchor_faults(anchor, fingerprint, replay.scopes) if anchor else ()
    return Verification(fingerprint, heads, len(replay.scopes), problems, replay.newer and len(problems) == 1)


class _Replay:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.governance = Governance([])
        self.scopes: dict[str, str] = {}  # Of each change replayed, by id.
        self.newer = False
        self._lineage: dict[str, Change] = {}  # The changes outside the study's scope, without their entries.
        self._seen: dict[tuple[str, ...], Governance] = {}
        self._fits: dict[str, Fit] = {}  # By the id of a version of the protocol.

    def run(self, source: Database) -> list[Problem]:
        """Stop at the first change that fails."""
        sql = "SELECT seq, scope, id, body, signature FROM changes ORDER BY seq"
        for seq, scope, *stored in source.stream(sql):
            try:
                self._admit(scope, Signed.checked(*stored))
            except (ValueError, TypeError) as error:
                return [Problem(f"Change {seq} ({scope.replace(':', ' ')})", str(error))]
        return [] if self.scopes else [Problem("The ledger", "it is empty")]

    def beyond_revocations(self) -> Iterator[Problem]:
        """Changes that rest on a role which their author lost, and which that loss did not list as accepted."""
        for revocation in self.governance.changes:
            for entry in revocation.change.entries:
                if (entry.form, entry.field) != (ACCOUNT, ACCEPTED):
                    continue
                after = self.governance.as_of([revocation.id])
                aware = {cited for cited, seen in self._seen.items() if revocation in seen.changes}
                accepted = self._ancestors(id for ids in json.loads(entry.value).values() for id in ids)
                for id, change in self._lineage.items():
                    site, unaware = site_of(change.scope), tuple(change.study_heads) not in aware
                    unlisted = site and change.author == entry.row and unaware and id not in accepted
                    if unlisted and (objection := after.objection(change)):
                        yield Problem(f"Change {id[:12]} (site {site})", objection)

    def beyond_freezes(self) -> Iterator[Problem]:
        """Changes to frozen data that cite a state before the freeze, and which it did not list as accepted."""
        sql = "SELECT DISTINCT subject FROM entries WHERE change = (SELECT seq FROM changes WHERE id = ?)"
        for _, group in groupby(self.governance.freezes.values(), key=lambda freeze: freeze.id):
            freezes = list(group)
            accepted = self._ancestors(id for ids in freezes[0].heads.values() for id in ids)
            aware = {at for at, seen in self._seen.items() if any(each.id == freezes[0].id for each in seen.changes)}
            for id, change in self._lineage.items():
                site = site_of(change.scope)
                late = id not in accepted and tuple(change.study_heads) not in aware and changes_data(change)
                if late and site and any(freeze.site == site for freeze in freezes):
                    subjects = self.database.rows(sql, id)
                    if any(freeze.covers(site, subject) for freeze in freezes for (subject,) in subjects):
                        yield Problem(f"Change {id[:12]} (site {site})", "it changes data that had been frozen")

    def _ancestors(self, heads: Iterable[str]) -> set[str]:
        found = set(heads)
        for id, change in reversed(self._lineage.items()):
            if id in found:
                found.update(change.parents)
        return found

    def _admit(self, scope: str, signed: Signed) -> None:
        change = signed.change
        if change.scope != scope:
            raise ValueError("it is filed under another scope than its own")
        if any(self.scopes.get(parent) != scope for parent in change.parents):
            raise ValueError("the change before it has been altered or removed")
        if change.kind not in list(Act):
            self.newer = True
            raise ValueError(f"this version does not know its kind, “{change.kind}”")
        if scope == STUDY:
            self.governance = self.governance.admitting(signed)
        else:
            cited = tuple(change.study_heads)
            if cited not in self._seen:
                self._seen[cited] = self.governance.as_of(cited)
            if objection := self._seen[cited].objection(change):
                raise ValueError(objection)
            if change.kind in (Act.ENTER, Act.IMPORT):
                self._require_fit(self._seen[cited], change)
            self._lineage[signed.id] = replace(change, entries=())
        ledger.store(self.database, signed._replace(body=b"", signature=b""))
        self.scopes[signed.id] = scope

    def _require_fit(self, seen: Governance, change: Change) -> None:
        """Against the protocol that its author saw, whatever has been amended since."""
        version = seen.version
        if version.id not in self._fits:
            self._fits[version.id] = Fit(seen.study_type)
        fit = self._fits[version.id]
        for _, form, row, field, value, _ in change.entries:
            if misfit := fit.record(form, row) or fit.value(form, field, value):
                raise ValueError(f"it writes to “{form} {row}”, where protocol version {version.number} {misfit}")


def _beyond_the_lock(governance: Governance, heads: Mapping[str, Sequence[str]]) -> Iterator[Problem]:
    if lock := governance.lock:
        for scope in sorted({*lock.heads, *heads}):
            if (site := site_of(scope)) and lock.heads.get(scope) != heads.get(scope):
                yield Problem(f"Site {site}", "its changes are not the ones that were locked")


def _projection_faults(stored: Database, replayed: Database, governance: Governance) -> Iterator[Problem]:
    for table in schema.PROJECTED_TABLES:
        sql = f"SELECT * FROM {table} ORDER BY 1, 2"
        for found, signed in zip_longest(stored.stream(sql), replayed.stream(sql)):
            if found == signed:
                continue
            if table == "entries":
                yield _entry_fault(replayed, governance, found, signed)
            else:
                yield Problem(f"The table {table}", f"it holds {found}, where the signed changes give {signed}")
            if not found or not signed or found[0] != signed[0]:
                break  # The rows are out of step from here on.


def _entry_fault(replayed: Database, governance: Governance, found: Any, signed: Any) -> Problem:
    _, _, subject, form_name, row, field, value, *_ = signed or found
    form, enrolled = governance.study_type.forms.get(form_name), projection.subject_by_id(replayed, subject)
    record = form.describe(row) if form else f"{form_name} {row}".strip()
    place = f"{f'Subject {enrolled.number}, ' if enrolled else ''}{record}, {field}"
    if not signed:
        return Problem(place, f"the file holds “{value}”, which nobody signed")
    if not found or found[0] != signed[0]:
        return Problem(place, f"the signed value “{value}” is missing")
    if found[6] != value:
        return Problem(place, f"the file holds “{found[6]}”, but the signed value is “{value}”")
    return Problem(place, "its place or history is not what was signed")


def _anchor_faults(anchor: Anchor, fingerprint: str, scopes: Mapping[str, str]) -> Iterator[Problem]:
    if anchor.fingerprint != fingerprint:
        yield Problem(
            "The fingerprint", f"it is {fingerprint}, not {anchor.fingerprint}: this is another study's history"
        )
        return
    for scope, heads in anchor.heads.items():
        for head in heads:
            if scopes.get(head) != scope:
                yield Problem(f"Change {head[:12]} ({scope.replace(':', ' ')})", "the file no longer holds it")
