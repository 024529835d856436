"""The lock's background tasks. No Qt here. The exporters are slow to import, so only these tasks wait for them."""

from collections.abc import Mapping, Sequence

from desktop.jobs.task_kinds import Progress
from storage.closeout import locking
from storage.closeout.checklist import ChecklistItem
from storage.session.user_session import Session


def rehearse(progress: Progress, session: Session) -> Sequence[ChecklistItem]:
    from exporters.submission import rehearsal

    return rehearsal.rehearse(session, progress)


def lock(
    progress: Progress, session: Session, despite: str, shown: Mapping[str, int]
) -> Sequence[ChecklistItem] | None:
    """None once it is locked; else the checklist, which is no longer the one that was `shown`."""

    def rehearsed(session: Session) -> Sequence[ChecklistItem]:
        found = rehearse(progress, session)
        progress("Locking")
        return found

    progress("Verifying the file")
    try:
        locking.lock(session, despite, shown, rehearsed)
    except locking.ItemsOpen as refusal:
        return refusal.items
    return None
