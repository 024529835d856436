"""The Setup page's work, as background tasks. No Qt here."""

from typing import TYPE_CHECKING

from desktop.jobs.task_kinds import Progress, killable
from storage.amendments import amending
from storage.session.user_session import Session

if TYPE_CHECKING:
    pass


@killable
def preview_amendment(progress: Progress, session: Session, text: str) -> amending.Amendment:
    return amending.preview(session, text)
