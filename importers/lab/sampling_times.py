"""When a sample was taken, as a cell or a heading says it: 0.5, 0.5 h, 30 min or Pre-dose."""

import re
from typing import NamedTuple

_LONGEST_TIME = 200  # The pattern would take seconds over thousands of digits or spaces.
_BEFORE_DOSE = re.compile(r"pre[ -]?dose", re.IGNORECASE)
_TIME = re.compile(
    r"""(?P<digits>-?[0-9]*[.,]?[0-9]+) \s*
    (?: [(\[]? (?: (?P<hours>h|hrs?|hours?) | (?P<minutes>mins?|minutes?) ) \.? [)\]]? )?
    (?: \s* [(\[] .*/.* [)\]] )?  # A heading may go on to the concentration's unit.""",
    re.IGNORECASE | re.VERBOSE,
)


class SamplingTime(NamedTuple):
    digits: str
    in_minutes: bool
    lacks_unit: bool  # Never so of 0, which needs none.

    def scaled(self, number: float) -> float:
        """Minutes become hours. A bare number stays in the file's unit."""
        return number / 60 if self.in_minutes else number


def parse_sampling_time(text: str) -> SamplingTime | None:
    if len(text) > _LONGEST_TIME or not (found := _TIME.fullmatch(_BEFORE_DOSE.sub("0", text))):
        return None
    digits, in_minutes = found["digits"], bool(found["minutes"])
    return SamplingTime(digits, in_minutes, not in_minutes and not found["hours"] and bool(digits.strip("-0.,")))
