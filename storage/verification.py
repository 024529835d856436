"""Verifying a study for a signed-in user. The checks themselves, which need no user, are in storage.examining."""

from contextlib import closing

from storage.access_log import Event
from storage.examining import Anchor, Verification, examine
from storage.session import Session


def verify(session: Session, anchor: Anchor | None = None) -> Verification:
    """Check a snapshot of the file, and note the result in the access log."""
    with closing(session.database.snapshot()) as snapshot:
        found = examine(snapshot, anchor)
    session.log(Event.VERIFIED, "Faults found" if found.problems else f"Sound: {found.changes} changes")
    return found
