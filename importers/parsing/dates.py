"""Dates that need the rest of their sheet to be read: 03/04/2026 beside 21/03/2026, and Excel's date numbers."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from importers.parsing.columns import Row
from importers.readers.sheets import ImportMessages, SheetPlace
from scoring.forms import Field
from scoring.times import YEAR_LAST, Day, Moment, TimeOfDay, stored

_DATE_NUMBER = re.compile(r"([0-9]{5})(?:[.,]([0-9]{1,15}))?")
_DAY_FRACTION = re.compile(r"0[.,][0-9]{3,}")
_SHORT_YEAR = re.compile(r"(\d{1,2})(?:[-/.](\d{1,2})[-/.]|[-/. ]?([A-Za-z]{3,9})[-/. ]?)(\d\d)(?=$|[ ,T:])", re.ASCII)
_FIRST_YEAR_OF_LAST_CENTURY = 50
_DAY_ZERO = datetime(1899, 12, 30)
_DATE_NUMBERS = range(36526, 73051)  # 2000 to 2099. SAS numbers the days of those years from 14610.


def normalize_dates(rows: Sequence[Row], fields: Sequence[Field], messages: ImportMessages, order: str = "") -> None:
    """Rewrite such dates in place, year first. Any that stay ambiguous are left for their field to refuse.

    `order` is the one of DATE_ORDERS that the user has given, if any.
    """
    cells = _cells(rows, [each.name for each in fields if isinstance(each.kind, Day | Moment)])
    if order:
        _lengthen_years(cells, order, messages)
    _put_year_first(cells, {"dmy": "day", "mdy": "month"}.get(order, ""), messages)
    _respell(cells, _from_date_number, "date numbers were read as Excel's", messages)
    clocks = _cells(rows, [each.name for each in fields if isinstance(each.kind, TimeOfDay)])
    if any(_DAY_FRACTION.fullmatch(row.texts[name]) for row, name in clocks):  # Alone, 0.25 may be 00:25.
        _respell(clocks, _from_day_fraction, "times were read as fractions of a day", messages)


def _cells(rows: Sequence[Row], names: Sequence[str]) -> list[tuple[Row, str]]:
    return [(row, name) for row in rows for name in names if name in row.texts]


def _respell(
    cells: Sequence[tuple[Row, str]], spell: Callable[[str], str], what: str, messages: ImportMessages
) -> None:
    found = [(row, name, spelled) for row, name in cells if (spelled := spell(row.texts[name]))]
    for row, name, spelled in found[:1]:
        messages.notice(row.at(name), f"{what}: {row.texts[name]} is {spelled}")
    for row, name, spelled in found:
        row.texts[name] = spelled


def _lengthen_years(cells: Sequence[tuple[Row, str]], order: str, messages: ImportMessages) -> None:
    def lengthened(text: str) -> str:
        if not (parts := _SHORT_YEAR.match(text)):
            return ""
        first, middle, last = parts[1], parts[2] or parts[3], parts[4]
        short = int(first if order == "ymd" else last)
        year = short + (1900 if short >= _FIRST_YEAR_OF_LAST_CENTURY else 2000)
        day = f"{year}-{middle}-{last}" if order == "ymd" else f"{first}-{middle}-{year}"
        return day + text[parts.end() :]

    _respell(cells, lengthened, "years of two digits were read as 1950 to 2049", messages)


def _put_year_first(cells: Sequence[tuple[Row, str]], given: str, messages: ImportMessages) -> None:
    found = [(row, name, parts) for row, name in cells if (parts := YEAR_LAST.match(row.texts[name]))]
    proofs: dict[str, tuple[SheetPlace, str]] = {}
    for row, name, parts in found:
        for order in _proven_order(int(parts[1]), int(parts[2])):
            proofs.setdefault(order, (row.at(name), parts[0]))
    order = given or next(iter(proofs), "")
    if contrary := [other for other in proofs if other != order]:
        place, text = proofs[contrary[0]]
        witness = "the date order that was set" if given else f"“{proofs[order][1]}” in row {proofs[order][0].row}"
        messages.error(
            place, f"“{text}” has the {contrary[0]} first, but {witness} has the {order} first: write YYYY-MM-DD"
        )
    elif order and not given:
        place, text = proofs[order]
        messages.notice(place, f"“{text}” has the {order} first, so the sheet's other dates were read that way")
    for row, name, parts in found:
        day, month = parts.group(1, 2) if order == "day" else parts.group(2, 1)
        if contrary:
            row.texts[name] = ""  # One fault says it for them all.
        elif order or int(day) == int(month):
            row.texts[name] = f"{parts[3]}-{month}-{day}{row.texts[name][parts.end() :]}"


def _proven_order(first: int, second: int) -> Iterator[str]:
    if 1 <= second <= 12 < first <= 31:
        yield "day"
    if 1 <= first <= 12 < second <= 31:
        yield "month"


def _from_date_number(text: str) -> str:
    parts = _DATE_NUMBER.fullmatch(text)
    if not parts or int(parts[1]) not in _DATE_NUMBERS:
        return ""
    decimals = parts[2] or "0"
    seconds = round(Fraction(f"0.{decimals}") * 86400)
    if seconds % 60 and len(decimals) < 5:  # Rounded too far to give its time back.
        return ""
    moment = _DAY_ZERO + timedelta(int(parts[1]), seconds)
    return stored(moment) if parts[2] else moment.date().isoformat()


def _from_day_fraction(text: str) -> str:
    return _from_date_number(f"{_DATE_NUMBERS[0]}{text[1:]}").partition("T")[2] if text[:2] in ("0.", "0,") else ""
