"""The Setup page's background tasks. No Qt here."""

from desktop.jobs.task_kinds import killable
from storage.amendments import amending
from storage.session.user_session import Session
from system.progress import Progress


@killable
def preview_amendment(
    progress: Progress, session: Session, text: str, effective: str, reconsent: bool
) -> amending.Amendment:
    return amending.preview(session, text, effective, reconsent)
