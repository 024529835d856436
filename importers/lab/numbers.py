"""Reading measurements. They have no scale to tell 1,234 from 1.234, so the file's other numbers must."""

import re
from collections.abc import Iterable

from scoring.kinds import Unreadable

MISSING = frozenset(
    {
        "",
        ".",
        "-",
        "–",
        "na",
        "n/a",
        "#n/a",
        "nan",
        "null",
        "nd",
        "ns",
        "nr",
        "nc",
        "missing",
        "<na>",
        "\\n",
        "no sample",
        "not done",
        "not reportable",
        "not collected",
    }
)
_SMALLEST, _LARGEST = 1e-30, 1e30
_FULL_WIDTH = {chr(ord(each) + 0xFEE0): each for each in "0123456789.,+-"}
_PLAIN_MARKS = str.maketrans({**_FULL_WIDTH, "−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": " ", "'": " "})
_PLAIN = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]{1,3})?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?P<mark>[., ])[0-9]{3}(?:(?P=mark)[0-9]{3})*(?:(?!(?P=mark))[.,][0-9]+)?")
_BELOW_LIMIT = re.compile(
    r"(<|≤|less than\b|below\b).*|(b\.?l\.?q|b\.?q\.?l|bl?loq|bl?lod|bdl|l?loq|lod|n\.?q)\.?( ?[<(\[].*)?"
    r"|no peak|(not|non)[ -]?(detect|quantifi)(ed|able)|un(detect|quantifi)(ed|able)",
    re.IGNORECASE,
)


def is_below_limit(text: str) -> bool:
    """Whether it is one of the laboratories' words for a level below the limit of quantification."""
    return bool(_BELOW_LIMIT.fullmatch(text)) and text.casefold() not in MISSING


def is_number(text: str) -> bool:
    text = text.translate(_PLAIN_MARKS)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


class NumberReader:
    """Reads numbers with the decimal and grouping marks that the given texts use."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._decimal_marks: set[str] = set()
        self._grouping_marks: set[str] = set()
        for text in {each.translate(_PLAIN_MARKS) for each in texts}:
            plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
            if plain and not grouped:
                self._decimal_marks |= set(text) & set(".,")
            elif grouped and not plain:
                self._grouping_marks.add(grouped["mark"])
                self._decimal_marks |= set(text) & set(".,") - {grouped["mark"]}

    def read(self, text: str) -> float | None:
        """The number, or None for a missing value. Raises Unreadable."""
        if text.casefold() in MISSING:
            return None
        digits = text.translate(_PLAIN_MARKS)
        plain, grouped = _PLAIN.fullmatch(digits), _GROUPED.fullmatch(digits)
        if not plain and not grouped:
            raise Unreadable(f"“{text}” is not a number")
        if grouped and (not plain or self._groups(grouped["mark"], digits)):
            digits = digits.replace(grouped["mark"], "")
        number = float(digits.replace(",", "."))
        if number and not _SMALLEST < abs(number) < _LARGEST:
            raise Unreadable(f"{text} is too {'large' if abs(number) > 1 else 'small'} to be a measurement")
        return number

    def _groups(self, mark: str, digits: str) -> bool:
        """Whether the one mark of a number such as 1,234 sets off thousands."""
        decimal, grouping = mark in (self._decimal_marks or {"."}), mark in self._grouping_marks
        if decimal == grouping:
            whole, part = digits.split(mark)
            raise Unreadable(f"“{digits}” may be {whole}{part} or {whole}.{part}0: write which")
        return grouping
