"""How a value's review shows beside it."""

from collections.abc import Sequence

from scoring.casebook import Address
from scoring.status import QUERIED, Finding
from storage.entry.subject_views import SubjectView
from storage.review.review_status import SdvState
from widgets.grid.review_mark import ReviewMark


def review_mark(view: SubjectView, addresses: Sequence[Address]) -> ReviewMark:
    """The mark of the value at the first address. A finding or a change at any of the others marks it too."""
    if rules := {each.rule for each in view.status.findings if each.address in addresses}:
        return ReviewMark.QUERIED if QUERIED in rules else ReviewMark.FLAGGED
    if not view.review.checks:
        return ReviewMark.NONE
    checks = [view.review.check(address) for address in addresses]
    if SdvState.CHANGED in checks:
        return ReviewMark.CHANGED
    return ReviewMark.VERIFIED if checks[0] == SdvState.VERIFIED else ReviewMark.NONE


def finding_text(finding: Finding) -> str:
    asked = f"Query: {finding.message}" if finding.rule == QUERIED else finding.message
    return f"{asked} (Answered.)" if finding.answered else asked
