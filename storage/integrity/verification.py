"""Verifying a study for a signed-in user. The checks themselves, which need no user, are in storage.ledger.replay."""

from contextlib import closing

from storage.ledger.replay import verify_ledger
from storage.records.access_events import Event
from storage.records.verification_result import Anchor, Verification
from storage.session.user_session import Session
from system.progress import Progress, ignore_progress


def verify(session: Session, anchor: Anchor | None = None, progress: Progress = ignore_progress) -> Verification:
    """Verify a snapshot of the whole file, against the anchor if one is given, and log the result."""
    with closing(session.database.snapshot()) as snapshot:
        found = verify_ledger(snapshot, anchor, progress=progress)
    session.log(Event.VERIFIED, "Faults found" if found.problems else f"Sound: {found.changes} changes")
    return found
