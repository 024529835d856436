"""A workbook's cell as text: what was typed, which its value alone does not always say."""

import re
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from functools import cache

ERROR = "#ERROR!"  # Stands for any of a spreadsheet's errors, and for a formula that was never calculated.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_ESCAPED = re.compile("_x(000[9AD]|005F)_")


class FormatKind(Enum):
    """What a number format tells of the value."""

    PLAIN = auto()
    PERCENTAGE = auto()  # 87.5% is stored as 0.875.
    PADDED = auto()  # 007 is stored as 7.
    MONTH = auto()  # 2026-03 is stored as its first day.
    CLOCKED = auto()  # Midnight is stored as a plain date is.
    ELAPSED = auto()  # 36:00 is stored as noon on the calendar's first day.


@cache
def format_kind(number_format: str) -> FormatKind:
    codes = _LITERALS.sub("", number_format).partition(";")[0].lower()
    if "%" in codes:
        return FormatKind.PERCENTAGE
    if re.fullmatch("00+", number_format):
        return FormatKind.PADDED
    if re.search(r"\[[hms]+\]", codes):
        return FormatKind.ELAPSED
    if "h" in codes:
        return FormatKind.CLOCKED
    return FormatKind.MONTH if "y" in codes and "m" in codes and "d" not in codes else FormatKind.PLAIN


def cell_text(value: object, number_format: str = "") -> str:
    if isinstance(value, str):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value) if "_x0" in value else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float | int):
        return _number(value, number_format) if number_format else f"{value:.15g}"
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value).total_seconds()), 60)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{minutes // 60:02d}:{minutes % 60:02d}" + (f":{seconds:02d}" if seconds else "")
    return _date(value, format_kind(number_format)) if isinstance(value, date) else ""


def _number(value: float, number_format: str) -> str:
    shown = format_kind(number_format)
    if shown is FormatKind.PERCENTAGE:
        return f"{value * 100:.15g}%"
    return f"{value:.15g}".zfill(len(number_format) if shown is FormatKind.PADDED else 0)


def _date(value: date, shown: FormatKind) -> str:
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    if moment.microsecond >= 500_000 and moment.year < date.max.year:  # A day's fraction seldom falls on the second.
        moment += timedelta(seconds=1)
    if shown is FormatKind.CLOCKED or moment.hour or moment.minute or moment.second:
        return moment.isoformat(" ", "seconds" if moment.second else "minutes")
    return moment.date().isoformat()[: 7 if shown is FormatKind.MONTH and moment.day == 1 else None]
