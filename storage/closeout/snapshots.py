"""The whole study at one instant, for Results and for the export."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from scoring.errors import UserError
from storage.closeout import lock_history, waivers
from storage.closeout.lock_history import LockHistory
from storage.closeout.locking import require_sound_lock
from storage.closeout.unblinding import stored_allocations
from storage.db.database import Database
from storage.integrity.checkpoints import verify_since_checkpoint
from storage.ledger import casebook_reader, change_store, photograph_store
from storage.ledger.replay import verify_ledger
from storage.policy import roles
from storage.policy.study_records import ProtocolVersion
from storage.policy.study_state import TWO_LOCKS, StudyState
from storage.records.changes import CODE, STUDY, software_version
from storage.records.lock_records import Lock
from storage.records.photograph_records import Photograph
from storage.records.verification_result import Verification
from storage.session.user_session import Session
from studies.trial import Trial
from system.progress import Progress, ignore_progress


@dataclass(frozen=True)
class Provenance:
    """Which state of which study an export was made from. Under one lock, only its history can grow."""

    fingerprint: str
    heads: Mapping[str, Sequence[str]]
    lock: Lock | None
    unblinding: Sequence[str]  # The heads of the treatment code's scope; none in a draft.
    draft: bool
    demo: bool
    software: str
    versions: Sequence[ProtocolVersion]  # Of the protocol. The export follows the last.
    history: LockHistory = field(default_factory=LockHistory)


class StudyPhotographs(NamedTuple):
    by_subject: Mapping[str, Sequence[Photograph]]
    content: Callable[[str], bytes]  # By hash. It reads the file, and checks the bytes again.


def for_results(session: Session) -> Trial:
    """The subjects of the user's sites. Treatments are included only under the lock, for one who sees every site."""
    sites = session.sites(roles.READ)
    if not sites:
        session.require(roles.READ)
    if any(map(session.hides_scores, sites)):
        raise UserError("The protocol hides saved scores from evaluators, and so also the results.")
    with closing(session.database.snapshot()) as snapshot:
        casebooks = [each.without_second_identifier() for each in session.casebooks(snapshot) if each.site in sites]
        open_to_user = session.study_state.lock and session.account.may(roles.READ)
        return Trial(session.study_type, casebooks, (stored_allocations(snapshot) or None) if open_to_user else None)


def for_export(session: Session, draft: bool) -> tuple[Trial, Provenance, StudyPhotographs]:
    """A verified snapshot. A draft never has the treatments; a final export needs the lock and the randomization."""
    session.require(roles.EXPORT)
    if not draft:
        require_sound_lock(session)
    with closing(session.database.snapshot()) as snapshot:
        verified = verify_since_checkpoint(session, snapshot)
        verified.require_sound(session.file.path)
        study_state, allocations = change_store.read_study_state(snapshot), stored_allocations(snapshot)
        casebooks = [each.without_second_identifier() for each in casebook_reader.casebooks(snapshot)]
        trial = Trial(study_state.study_type, casebooks, None if draft else allocations)
        photographs = {
            book.id: photograph_store.of_subject(snapshot, book.id, study_state.purges) for book in trial.casebooks
        }
        if not draft:
            _require_final(snapshot, trial, study_state)
        provenance = _provenance(session, snapshot, study_state, verified, draft)
    return trial, provenance, StudyPhotographs(photographs, partial(photograph_store.checked_bytes, session.database))


def for_certificate(session: Session, progress: Progress = ignore_progress) -> Provenance:
    """The provenance of the lock in force, after verifying the whole file. Refuses a study that is not locked."""
    session.require(roles.READ)
    require_sound_lock(session)
    with closing(session.database.snapshot()) as snapshot:
        study_state = change_store.read_study_state(snapshot)
        if not study_state.lock:
            raise UserError("The study is not locked, so there is no certificate.")
        verified = verify_ledger(snapshot, progress=progress)
        verified.require_sound(session.file.path)
        return _provenance(session, snapshot, study_state, verified, draft=False)


def _require_final(snapshot: Database, trial: Trial, study_state: StudyState) -> None:
    if not study_state.lock:
        raise UserError("The study is not locked. Until it is, only a draft without treatments can be exported.")
    if len(study_state.locks) > 1:  # The second may have arrived a moment ago.
        raise UserError(TWO_LOCKS)
    if not trial.allocations:
        raise UserError("The randomization has not been loaded. Until it is, only a blind draft can be exported.")
    if disputed := [book.number for book in trial.casebooks if book.conflicts]:
        raise UserError(f"Subject {disputed[0]} has a conflict. Unlock the study, settle it, and lock again.")
    waivers.require_late_changes_waived(snapshot, study_state)


def _provenance(
    session: Session, snapshot: Database, study_state: StudyState, verified: Verification, draft: bool
) -> Provenance:
    lock, history = study_state.lock, lock_history.read(session, snapshot, study_state)
    heads = {scope: ids for scope, ids in verified.heads.items() if scope != CODE or not draft}
    if lock and not draft:
        # Accounts may change after the lock, and a site's changes may arrive and be held. Neither is in the export.
        code = {CODE: heads[CODE]} if CODE in heads else {}
        heads = {scope: sorted(ids) for scope, ids in sorted({**lock.heads, **code, STUDY: [lock.id]}.items())}
    made = draft, study_state.demo, software_version(), study_state.versions, history
    return Provenance(verified.fingerprint, heads, lock, heads.get(CODE, ()), *made)
