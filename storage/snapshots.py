"""The whole study at one instant, for Results and for the export."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass

from scoring.refusal import Refusal
from storage import ledger, projection, roles
from storage.changes import CODE, STUDY, software_version
from storage.governance import Lock
from storage.session import Session
from storage.unblinding import stored_allocations
from storage.verification import examine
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


def for_export(session: Session, draft: bool) -> tuple[Trial, Provenance]:
    """A verified snapshot. A draft is always blind; a final export needs the lock and the randomization."""
    session.require(roles.EXPORT)
    with closing(session.database.snapshot()) as snapshot:
        verified = examine(snapshot)
        verified.require_sound(session.file.path)
        governance, allocations = ledger.read_governance(snapshot), stored_allocations(snapshot)
        trial = Trial(governance.study_type, projection.casebooks(snapshot), None if draft else allocations)
    lock = governance.lock
    heads = {scope: ids for scope, ids in verified.heads.items() if scope != CODE or not draft}
    if not draft:
        if not lock:
            raise Refusal("The study is not locked. Until it is, only a blind draft can be exported.")
        if not allocations:
            raise Refusal("The randomization has not been loaded. Until it is, only a blind draft can be exported.")
        heads[STUDY] = [lock.id]  # Accounts may change after the lock; the export must not.
    unblinding = heads.get(CODE, ())
    return trial, Provenance(verified.fingerprint, heads, lock, unblinding, draft, governance.demo, software_version())
