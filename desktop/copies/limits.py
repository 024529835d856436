"""What a site's copy may do, for the pages to say before anything is typed."""

from scoring.errors import UserError
from storage.entry import subject_views
from storage.policy import roles
from storage.policy.change_types import CHANGE_RULES, ChangeType
from storage.policy.copy_records import NumberRange
from storage.session.user_session import Session


def why_not_here(session: Session, permission: roles.Permission) -> str:
    """That only the centre's file may do what takes this permission, or ""."""
    try:
        for act in (
            act for act, power in CHANGE_RULES.items() if power.permission == permission and act != ChangeType.RECOVER
        ):
            session.require_possible_here(act)
        if permission == roles.EXPORT:
            session.require(permission)
    except UserError as refusal:
        return str(refusal)
    return ""


def next_number(session: Session) -> str:
    """After the highest in this copy's range, and spelt like it. Blank if there is no range, or it is used up."""
    if not (numbers := session.copy.numbers):
        return ""
    subjects = *subject_views.subjects_at_any_site(session), *subject_views.withdrawn_at_any_site(session)
    used = {
        NumberRange.trailing_number(each.number) or 0: each.number for each in subjects if numbers.contains(each.number)
    }
    if not used:
        return str(numbers.first)
    place = max(used) + 1
    if place > numbers.last:
        return ""
    last = used[place - 1]
    prefix = last.rstrip("0123456789")
    return f"{prefix}{place:0{len(last) - len(prefix)}}"


def numbers_in_words(session: Session) -> str:
    numbers = session.copy.numbers
    return f"This copy gives the numbers from {numbers.first} to {numbers.last}." if numbers else ""
