"""Checking a study file by replaying its ledger: hashes, signatures, permissions, chains and projection."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from scoring.casebook import SUBJECTS
from scoring.errors import Problem
from storage.db import schema
from storage.db.database import Database
from storage.ledger import change_store, hold_rules, photograph_store, projection
from storage.ledger.change_validator import ChangeValidator, NewerVersionError
from storage.ledger.history import sites_lacking
from storage.local import access_log
from storage.policy.study_state import StudyState
from storage.records.changes import SignedChange
from storage.records.verification_result import Anchor, Verification
from system.gc_pause import gc_paused
from system.progress import Progress, ignore_progress

_MOST_LISTED = 20
_CHANGES_A_STEP = 5000
ENTRY_COLUMNS = "id, change, subject, form, row, field, value, previous, replaces"  # Those that never change.


class Checkpoint(NamedTuple):
    """How far the ledger, and the rows projected from it, are known to be sound."""

    seq: int = 0
    entries: int = 0
    heads: Mapping[str, Sequence[str]] = {}


@gc_paused()
def verify_ledger(
    snapshot: Database,
    anchor: Anchor | None = None,
    checked: Checkpoint | None = None,
    progress: Progress = ignore_progress,
) -> Verification:
    """Check every hash, signature and permission, and the tables that follow from them. It only reads.

    With `checked`, the changes up to that checkpoint are taken as sound, and so are the file's pages.
    """
    faults = []
    if not checked:
        progress("Verifying the file's pages")
        snapshot.read_every_page()
        faults = [*snapshot.file.rows("PRAGMA integrity_check(5)"), *snapshot.rows("PRAGMA integrity_check(5)")]
    problems = [Problem("The file", fault) for (fault,) in faults if fault != "ok"]
    altered = [*schema.file_alterations(snapshot.file), *schema.alterations(snapshot)]
    problems += [Problem(f"The {part}", "it is not as Trialscore made it") for part in altered]
    replay = _Replay(snapshot, checked or Checkpoint())
    with snapshot.reading():  # Or each of its many small queries would take the file's lock anew.
        problems += replay.run(progress)
    study_state, heads = (
        replay.validator.study_state,
        {scope: sorted(ids) for scope, ids in sorted(replay.heads.items())},
    )
    fingerprint = study_state.fingerprint if study_state.changes else ""
    if not problems:  # Past a broken change, everything else differs too, and would only bury it.
        problems += _cut_from_the_lock(snapshot, study_state)
        problems += replay.differences
        problems = problems or list(islice(_derived_faults(snapshot, study_state, heads), _MOST_LISTED))
        problems += islice(access_log.faults(snapshot, study_state.key_histories), _MOST_LISTED)
        problems += islice(photograph_store.faults(snapshot), _MOST_LISTED)
        problems += _anchor_faults(snapshot, anchor, fingerprint) if anchor else ()
    return Verification(fingerprint, heads, replay.count, problems, replay.newer and len(problems) == 1)


class _Replay:
    """Validates each change, and compares the rows that it should give with those in the file."""

    def __init__(self, snapshot: Database, checked: Checkpoint) -> None:
        self._snapshot, self._checked, self._entry = snapshot, checked, checked.entries
        self.validator = ChangeValidator(
            snapshot, change_store.read_study_state(snapshot, checked.seq) if checked.seq else StudyState([])
        )
        self.heads = {scope: set(ids) for scope, ids in checked.heads.items()}
        self.count, self.newer, self.differences = checked.seq, False, list[Problem]()
        self._acts = _after(snapshot, "* FROM acts", "change", checked.seq)
        self._entries = _after(snapshot, f"{ENTRY_COLUMNS} FROM entries", "id", checked.entries)
        self._in_step = True

    def run(self, progress: Progress) -> list[Problem]:
        """Stop at the first change that fails."""
        rows = _after(self._snapshot, "seq, scope, id, body, signature FROM changes", "seq", self._checked.seq)
        last = self._snapshot.value("SELECT max(seq) FROM changes")
        for seq, scope, *stored in rows:
            if seq % _CHANGES_A_STEP == 0:
                progress(f"Verifying change {seq:,} of {last:,}")
            try:
                self._take(seq, scope, SignedChange.checked(*stored))
            except (ValueError, TypeError) as error:
                self.newer = isinstance(error, NewerVersionError)
                return [Problem(f"Change {seq} ({scope.replace(':', ' ')})", str(error))]
        self._compare_entry(next(self._entries, None), None)
        self._compare_act(None)
        return [] if self.count else [Problem("The ledger", "it is empty")]

    def _take(self, seq: int, scope: str, signed: SignedChange) -> None:
        change = signed.change
        if change.scope != scope:
            raise ValueError("it is filed under another scope than its own")
        self.validator.validate(signed, seq)
        self.heads[scope] = self.heads.get(scope, set()).difference(change.parents) | {signed.id}
        self.count += 1
        for row in projection.entry_rows(self._snapshot, seq, change):
            self._entry += 1
            if (found := next(self._entries, None)) != (expected := (self._entry, *row)):
                self._compare_entry(found, expected)
        self._compare_act(projection.act_row(self._snapshot, seq, change))

    def _compare_entry(self, found: Any, signed: Any) -> None:
        if self._differ(found, signed):
            self.differences.append(_entry_fault(self._snapshot, self.validator.study_state, found, signed))

    def _compare_act(self, signed: Any) -> None:
        if self._differ(found := next(self._acts, None), signed):
            self.differences.append(_table_fault("acts", found, signed))

    def _differ(self, found: Any, signed: Any) -> bool:
        """Whether to report it: after a missing or an added row, all the rest are out of step."""
        if found == signed or not self._in_step or len(self.differences) == _MOST_LISTED:
            return False
        self._in_step = bool(found and signed and found[0] == signed[0])
        return True


def _after(snapshot: Database, selection: str, key: str, last: int) -> Iterator[Any]:
    """Rows in the order of their key, a stretch at a time, so that no cursor outlives a replay that stops."""
    last = last or -(2**63)
    while rows := snapshot.rows(f"SELECT {selection} WHERE {key} > ? ORDER BY {key} LIMIT 2000", last):
        yield from rows
        last = rows[-1][0]


def _cut_from_the_lock(snapshot: Database, study_state: StudyState) -> Iterator[Problem]:
    for lock in study_state.locks:
        if not study_state.may_lack_data(lock):
            for site in sites_lacking(snapshot, study_state, lock.heads):
                yield Problem(f"Site {site}", "its changes are not the ones that were locked")


def _derived_faults(
    snapshot: Database, study_state: StudyState, heads: Mapping[str, Sequence[str]]
) -> Iterator[Problem]:
    """Faults in what later changes alter: heads, held changes, current flags and the list of subjects."""
    if projection.heads(snapshot) != heads:
        yield _table_fault("heads", projection.heads(snapshot), heads)
        return
    wanted, stored = hold_rules.changes_to_hold(snapshot, study_state), hold_rules.stored_holds(snapshot)
    for seq in sorted(wanted.keys() ^ stored.keys()):
        why = f"it is applied, but should be held. {wanted[seq].why}" if seq in wanted else "it is held for no cause"
        yield Problem(f"Change {seq}", why.removesuffix("."))
    retired = dict(snapshot.rows("SELECT id, current FROM entries WHERE current != 1"))
    for id, _ in sorted(retired.items() ^ dict.fromkeys(projection.superseded(snapshot), 0).items()):
        (entry,) = snapshot.rows(f"SELECT {ENTRY_COLUMNS} FROM entries WHERE id = ?", id)
        yield _entry_fault(snapshot, study_state, entry, entry)
    records: dict[str, list[tuple[str, str]]] = {}
    sql = "SELECT subject, field, value FROM entries NOT INDEXED WHERE form = ? AND current"
    for subject, name, value in snapshot.rows(sql, SUBJECTS):
        records.setdefault(subject, []).append((name, value))
    signed = {id: (id, *enrolled) for id, values in records.items() if (enrolled := projection.enrolment(values))}
    found = {row[0]: row for row in snapshot.rows("SELECT id, site, number, withdrawn FROM subjects")}
    for id in sorted(signed.keys() | found.keys()):
        if found.get(id) != signed.get(id):
            yield _table_fault("subjects", found.get(id), signed.get(id))


def _table_fault(table: str, found: object, signed: object) -> Problem:
    return Problem(f"The table {table}", f"it holds {found}, where the signed changes give {signed}")


def _entry_fault(snapshot: Database, study_state: StudyState, found: Any, signed: Any) -> Problem:
    _, _, subject, form_name, row, field, value, *_ = signed or found
    form, enrolled = study_state.study_type.forms.get(form_name), projection.subject_by_id(snapshot, subject)
    record = form.describe(row) if form else f"{form_name} {row}".strip()
    place = f"{f'Subject {enrolled.number}, ' if enrolled else ''}{record}, {field}"
    if not signed:
        return Problem(place, f"the file holds “{value}”, which nobody signed")
    if not found or found[0] != signed[0]:
        return Problem(place, f"the signed value “{value}” is missing")
    if found[6] != value:
        return Problem(place, f"the file holds “{found[6]}”, but the signed value is “{value}”")
    return Problem(place, "its place or history is not what was signed")


def _anchor_faults(snapshot: Database, anchor: Anchor, fingerprint: str) -> Iterator[Problem]:
    if anchor.fingerprint != fingerprint:
        yield Problem(
            "The fingerprint", f"it is {fingerprint}, not {anchor.fingerprint}: this is another study's history"
        )
        return
    for scope, heads in anchor.heads.items():
        for head in heads:
            if not (found := projection.position_of(snapshot, head)) or found.scope != scope:
                yield Problem(f"Change {head[:12]} ({scope.replace(':', ' ')})", "the file no longer holds it")
