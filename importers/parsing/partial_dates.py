"""Partial dates as case report forms spell them: UNK-JAN-2024, UNJAN2024, 2024-01-UN, JAN 2024, 01/2024."""

import re

from scoring.times import month_number

_UNKNOWN = r"unknown|unkn|unk|un|uk|nk|u{2,4}|x{2,4}|\?{1,4}|(?<![0-9])(?:0000|00)(?![0-9])"
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_FULL_MONTH = "january|february|march|april|june(?!k)|july|august|september|sept|october|november|december"
_PART = re.compile(
    rf"(?P<known>{_FULL_MONTH}|{_MONTH})|(?:{_UNKNOWN})|(?P<number>[0-9]+)|(?P<gap>[-/., ]+)|(?P<other>.)"
)
_STORED = re.compile(r"\d{4}(-\d\d)?")
_LONGEST = 30


def partial_date(text: str, first: str = "") -> str:
    """The year, or the year and month, that the text gives. "" for a whole date, a stored one, and any other text.

    `first` is whether the sheet has the "day" or the "month" first. A day whose month is unknown is dropped.
    """
    if _STORED.fullmatch(text) or not (parts := _parts(re.sub(r"(?<=^\d{4})\.0$", "", text).replace("---", "-UN-"))):
        return ""
    year_first = len(parts[0]) == 4 and parts[0].isdigit()
    year, rest = (parts[0], parts[1:]) if year_first else (parts[-1], parts[:-1])
    known = [part for part in rest if part]
    if not re.fullmatch(r"(19|20|21)\d\d", year) or len(rest) > 2 or len(known) > 1:
        return ""
    if not known:
        return year
    if known[0].isalpha():
        return f"{year}-{month_number(known[0]):02d}"
    number, month_at = int(known[0]), 0 if year_first or first == "month" else 1 if first == "day" else None
    if len(rest) == 2 and (number > 12 if month_at is None else not rest[month_at]):
        return year if number <= 31 else ""
    return f"{year}-{number:02d}" if 1 <= number <= 12 else ""


def is_unknown_date(text: str) -> bool:
    """Whether it says that no part of the date is known, as UN-UNK-UNKN does."""
    parts = _parts(text)
    return bool(parts) and not any(parts)


def _parts(text: str) -> list[str]:
    """The text's numbers and months, with "" for each unknown part. It has none if it holds anything else."""
    if len(text) > _LONGEST or not text.isascii():
        return []
    found = list(_PART.finditer(text.lower()))
    if any(each["other"] for each in found):
        return []
    return [each["known"] or each["number"] or "" for each in found if not each["gap"]]
