"""The small marks beside a value, or in the corner of its cell."""

from enum import StrEnum


class ReviewMark(StrEnum):
    NONE = ""
    CONFLICT = "≠"  # Two copies gave it different values.
    QUERIED = "?"
    FLAGGED = "⚑"  # A rule finds it odd.
    CHANGED = "↻"  # Since it was verified.
    VERIFIED = "✓"
