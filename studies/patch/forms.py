"""What the adhesion and irritation studies both collect of a patch, and how their schedules are written."""

import re
from collections.abc import Sequence
from fractions import Fraction

from scoring.casebook import Record
from scoring.datasets import Codelist, Row
from scoring.kinds import Choice, Option, Scale, Unreadable, split_list
from scoring.wording import plain
from studies.settings.base import as_toml_number, exact

OFF = 4  # The adhesion score of a patch that has come off.
ADHESION_SCALE = Scale(
    (
        Option("0", "≥ 90% adhered"),
        Option("1", "75% to < 90% adhered"),
        Option("2", "50% to < 75% adhered"),
        Option("3", "> 0% to < 50% adhered"),
        Option("4", "0% adhered: detached"),
    )
)
ADHESION_SCORES = Codelist.of("ADHESION", "Adhesion Score", ADHESION_SCALE)

IRRITATION, SUBJECT_LEFT = "IRRITATION", "SUBJECT DISCONTINUED"
STOPPING_REASON = Choice.of(IRRITATION, SUBJECT_LEFT, "OTHER")


def exposure_details(wear: Record) -> Row:
    """EX and SUPPEX, from the record of where a patch was worn and how that ended."""
    return {
        "EXDOSFRM": "PATCH",
        "EXLOT": wear.text("lot"),
        "EXLOC": wear.text("location"),
        "EXOUT": wear.text("outcome"),
        "EXREAS": wear.text("reason"),
        "EXREASP": wear.text("detail"),
    }


def typed_hours(answer: str) -> list[float]:
    """The numbers in a typed list of hours. Raises Unreadable."""
    return _typed(answer, r"[0-9]+(\.[0-9]+)?", "a number of hours")


def typed_days(answer: str) -> list[float]:
    """The numbers in a typed list of whole days. Raises Unreadable."""
    return _typed(answer, r"[0-9]+", "a whole day")


def check_decimals(hours: Sequence[float]) -> None:
    """Raise ValueError if an hour has more than six decimals, which the key of its scores could not keep."""
    if any(exact(hour) != Fraction(plain(hour)) for hour in hours):
        raise ValueError("an hour can have at most six decimals")


def _typed(answer: str, pattern: str, what: str) -> list[float]:
    words = split_list(answer)
    if odd := [word for word in words if not re.fullmatch(pattern, word)]:
        raise Unreadable(f"“{odd[0]}” is not {what}")
    return list(map(as_toml_number, words))
