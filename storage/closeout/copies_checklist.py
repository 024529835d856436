"""The lines of the lock's checklist that come of there being several copies."""

from storage.closeout.checklist import CONFLICTS, HELD, UNCONFIRMED, ChecklistItem
from storage.reconcile import conflicts, held_changes
from storage.session.user_session import Session
from storage.sync.peer_status import peer_statuses


def items(session: Session) -> list[ChecklistItem]:
    """The conflicts, the held changes, and the copies that have not confirmed their last change."""
    found = []
    for conflict in conflicts.find(session, afresh=True):
        subject = conflict.subjects[0] if conflict.subjects else None
        whose = (subject.id, subject.number, subject.site) if subject else ("", "", "")
        found.append(ChecklistItem(CONFLICTS, *whose, conflict.text, conflict.address, 1))
    found += [ChecklistItem(HELD, "", "", each.site, str(each), None, 1) for each in held_changes.find(session)]
    for each in peer_statuses(session) if session.copy.is_centre else ():
        if not each.confirmed_by:
            lacks = (
                "may have changes that it has not sent" if each.copy.is_centre else "has not confirmed its last change"
            )
            text = f"“{each.name}” {lacks}; it was {each.last_heard}."
            found.append(ChecklistItem(UNCONFIRMED, "", "", "", text, None, 1))
    return found
