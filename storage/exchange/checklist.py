"""The lines of the lock's checklist that come of there being several copies."""

from storage import conflicts, held_changes
from storage.checklist import Item
from storage.exchange.standing import standings
from storage.session import Session

CONFLICTS, HELD, UNCONFIRMED = "Conflicts", "Held changes", "Copies not confirmed"


def items(session: Session) -> list[Item]:
    found = []
    for conflict in conflicts.find(session, afresh=True):
        subject = conflict.subjects[0] if conflict.subjects else None
        whose = (subject.id, subject.number, subject.site) if subject else ("", "", "")
        found.append(Item(CONFLICTS, *whose, conflict.text, conflict.address, 1))
    found += [Item(HELD, "", "", each.site, str(each), None, 1) for each in held_changes.find(session)]
    for each in standings(session) if session.copy.is_centre else ():
        if not each.confirmed_by:
            text = f"“{each.copy.name}” has not confirmed its last change; it was {each.last_heard}."
            found.append(Item(UNCONFIRMED, "", "", "", text, None, 1))
    return found
