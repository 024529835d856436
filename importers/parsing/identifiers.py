"""Identifiers that a spreadsheet or a program took for numbers or dates."""

import re

from scoring.kinds import Unreadable

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_MANGLED = {
    "a number, and lost its last digits": re.compile(r"[0-9]([.,][0-9]+e[+-]?|e[+-])[0-9]+", re.IGNORECASE),
    "a date": re.compile(
        rf"\d\d?-{_MONTH}(-\d\d|-\d{{4}})?|{_MONTH}-\d\d|(19|20)\d\d-[01]\d-[0-3]\d( .*)?|\d\d?/\d\d?/\d{{2,4}}"
        r"|[0-3]\d\.[01]\d\.(19|20)\d\d",
        re.IGNORECASE,
    ),
}


def without_decimal(identifier: str) -> str:
    """1003 for 1003.0, as a program writes a column of whole numbers that has a gap."""
    return re.sub(r"^([1-9][0-9]*|0)[.,]0+$", r"\1", identifier)


def require_unmangled(identifier: str) -> None:
    for what, pattern in _MANGLED.items():
        if pattern.fullmatch(identifier):
            raise Unreadable(
                f"“{identifier}” looks like an identifier that a spreadsheet has turned into {what}: "
                "type it again in a column formatted as text"
            )
