"""The elements through which a subject passed, and the epoch in which a date falls."""

from collections.abc import Sequence
from typing import NamedTuple

from scoring.times import day_span, has_time
from studies.crf.exposure import iso_8601
from studies.crf.logs import is_before

SCREENING, SCREENING_CODE = "SCREENING", "SCRN"
UNKNOWN_CODE = "UNKNOWN"


class Element(NamedTuple):
    """It lasts until the next one starts, so a washout, a rest or a follow-up belongs to the treatment before it."""

    epoch: str
    code: str  # The letters of the treatments given.
    start: str  # As stored; blank if it is not on record.


def epoch_at(elements: Sequence[Element], when: str, before_dosing: bool = False) -> str:
    """The epoch of a stored date or time; blank if it is too vague to say.

    What cannot be told apart from an element's start is in that element, unless it is known to come `before_dosing`.
    What precedes the study is in screening, when it was recorded.
    """
    first, *later = elements
    if not when:
        return first.epoch if before_dosing or not later else ""
    for element in reversed(later):
        if not element.start or is_before(when, element.start):
            continue
        if is_before(element.start, when):
            return element.epoch
        if has_time(when) and has_time(element.start) and iso_8601(when) > iso_8601(element.start):
            return element.epoch
        if not before_dosing:
            return element.epoch if day_span(when)[0] >= day_span(element.start)[0] else ""
    return first.epoch
