"""What a site's copy may do, for the pages to say before anything is typed."""

from scoring.errors import UserError
from storage.entry import subject_views
from storage.policy import roles
from storage.policy.change_types import CHANGE_RULES, ChangeType
from storage.policy.copy_records import NumberRange
from storage.session.user_session import Session


def why_not_here(session: Session, permission: roles.Permission) -> str:
    """Why this copy cannot do what takes this permission, which is that only the centre can; or ""."""
    try:
        for change_type in (
            change_type
            for change_type, rule in CHANGE_RULES.items()
            if rule.permission == permission and change_type != ChangeType.RECOVER
        ):
            session.require_possible_here(change_type)
        if permission == roles.EXPORT:
            session.require(permission)
    except UserError as error:
        return str(error)
    return ""


def next_number(session: Session) -> str:
    """The subject number after the highest in this copy's range, spelled like it. Blank if there is none left."""
    if not (numbers := session.copy.numbers):
        return ""
    subjects = *subject_views.subjects_at_any_site(session), *subject_views.withdrawn_at_any_site(session)
    used = {
        NumberRange.trailing_number(each.number) or 0: each.number for each in subjects if numbers.contains(each.number)
    }
    if not used:
        return str(numbers.first)
    following = max(used) + 1
    if following > numbers.last:
        return ""
    last = used[following - 1]
    prefix = last.rstrip("0123456789")
    return f"{prefix}{following:0{len(last) - len(prefix)}}"


def numbers_in_words(session: Session) -> str:
    numbers = session.copy.numbers
    return f"This copy gives the numbers from {numbers.first} to {numbers.last}." if numbers else ""
