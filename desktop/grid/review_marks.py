"""How a value's review shows beside it."""

from collections.abc import Sequence

from scoring.casebook import Address
from scoring.status import QUERIED, Finding
from storage.entry.subject_views import SubjectView
from storage.review.review_status import SdvState


def review_mark(view: SubjectView, addresses: Sequence[Address]) -> str:
    """For a value, given first, and those that go with it: ? queried, ⚑ odd, ↻ changed since verified, ✓ verified."""
    if rules := {each.rule for each in view.status.findings if each.address in addresses}:
        return "?" if QUERIED in rules else "⚑"
    checks = [view.review.check(address) for address in addresses] if view.review.checks else [SdvState.UNVERIFIED]
    return "↻" if SdvState.CHANGED in checks else "✓" if checks[0] == SdvState.VERIFIED else ""


def in_words(finding: Finding) -> str:
    asked = f"Query: {finding.message}" if finding.rule == QUERIED else finding.message
    return f"{asked} (Answered.)" if finding.answered else asked
