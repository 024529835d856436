"""The whole study at one instant, for Results and for the export."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from scoring.refusal import Refusal
from storage import ledger, lock_history, photograph_store, projection, roles
from storage.changes import CODE, STUDY, software_version
from storage.checkpoints import examine_since_checkpoint
from storage.database import Database
from storage.examining import Verification, examine
from storage.governance import Governance
from storage.holds import Lock
from storage.lock_history import LockHistory
from storage.photograph_store import Photograph
from storage.session import Session
from storage.study_state import Version
from storage.unblinding import stored_allocations
from studies.trial import Trial


@dataclass(frozen=True)
class Provenance:
    """Which state of which study an export was made from. For a final export it never varies."""

    fingerprint: str
    heads: Mapping[str, Sequence[str]]
    lock: Lock | None
    unblinding: Sequence[str]  # The heads of the treatment code's scope; none in a draft.
    draft: bool
    demo: bool
    software: str
    versions: Sequence[Version]  # Of the protocol. The export follows the last.
    history: LockHistory = field(default_factory=LockHistory)


class Album(NamedTuple):
    by_subject: Mapping[str, Sequence[Photograph]]
    content: Callable[[str], bytes]  # By hash. It reads the file, and checks the bytes again.


def for_results(session: Session) -> Trial:
    """The user's sites. It is blind until the study is locked and unblinded, and for one who sees only some sites."""
    sites = session.sites(roles.READ)
    if not sites:
        session.require(roles.READ)
    if any(map(session.hides_scores, sites)):
        raise Refusal("The protocol hides saved scores from evaluators, and so also the results.")
    with closing(session.database.snapshot()) as snapshot:
        casebooks = [casebook for casebook in session.casebooks(snapshot) if casebook.site in sites]
        open_to_user = session.governance.lock and session.account.may(roles.READ)
        return Trial(session.study_type, casebooks, (stored_allocations(snapshot) or None) if open_to_user else None)


def for_export(session: Session, draft: bool) -> tuple[Trial, Provenance, Album]:
    """A verified snapshot. A draft never has the treatments; a final export needs the lock and the randomization."""
    session.require(roles.EXPORT)
    with closing(session.database.snapshot()) as snapshot:
        verified = examine_since_checkpoint(session, snapshot)
        verified.require_sound(session.file.path)
        governance, allocations = ledger.read_governance(snapshot), stored_allocations(snapshot)
        trial = Trial(governance.study_type, projection.casebooks(snapshot), None if draft else allocations)
        photographs = {
            book.id: photograph_store.of_subject(snapshot, book.id, governance.purges) for book in trial.casebooks
        }
        provenance = _provenance(session, snapshot, governance, verified, draft)
    if not draft and not governance.lock:
        raise Refusal("The study is not locked. Until it is, only a draft without treatments can be exported.")
    if not draft and not allocations:
        raise Refusal("The randomization has not been loaded. Until it is, only a blind draft can be exported.")
    return trial, provenance, Album(photographs, partial(photograph_store.content, session.database))


def for_certificate(session: Session) -> Provenance:
    """Of the lock in force, from a verified snapshot."""
    session.require(roles.READ)
    with closing(session.database.snapshot()) as snapshot:
        governance = ledger.read_governance(snapshot)
        if not governance.lock:
            raise Refusal("The study is not locked, so there is no certificate.")
        verified = examine(snapshot)
        verified.require_sound(session.file.path)
        return _provenance(session, snapshot, governance, verified, draft=False)


def _provenance(
    session: Session, snapshot: Database, governance: Governance, verified: Verification, draft: bool
) -> Provenance:
    lock, history = governance.lock, lock_history.read(session, snapshot, governance)
    heads = {scope: ids for scope, ids in verified.heads.items() if scope != CODE or not draft}
    if lock and not draft:
        # Accounts may change after the lock, and a site's changes may arrive and be held. The export must not change.
        code = {CODE: heads[CODE]} if CODE in heads else {}
        heads = {scope: sorted(ids) for scope, ids in sorted({**lock.heads, **code, STUDY: [lock.id]}.items())}
    made = draft, governance.demo, software_version(), governance.versions, history
    return Provenance(verified.fingerprint, heads, lock, heads.get(CODE, ()), *made)
