"""Dates that need the rest of their sheet to be read, such as 03/04/2026, and dates as other programs spell them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from importers.parsing.columns import Row
from importers.parsing.options import SET_DATE_ORDER
from importers.parsing.partial_dates import is_unknown_date, partial_date
from importers.readers.sheets import ImportMessages, SheetPlace
from scoring.forms import Field
from scoring.times import YEAR_LAST, Day, Moment, TimeOfDay, stored

_DATE_NUMBER = re.compile(r"([0-9]{5})(?:[.,]([0-9]{1,15}))?")
_DAY_FRACTION = re.compile(r"0[.,][0-9]{3,}")
_SHORT_YEAR = re.compile(r"(\d{1,2})(?:[-/.](\d{1,2})[-/.]|[-/. ]?([A-Za-z]{3,9})[-/. ]?)(\d\d)(?=$|[ ,T:])", re.ASCII)
_FIRST_YEAR_OF_LAST_CENTURY = 50
_DAY_ZERO = datetime(1899, 12, 30)
_DATE_NUMBERS = range(36526, 73051)  # 2000 to 2099. SAS numbers the days of those years from 14610.
_YEAR_FIRST = re.compile(r"\d{4}-(\d\d)-(\d\d)", re.ASCII)
_FEWEST_PROOFS = 3
_LEAST_SHARE_OF_PROOFS = Fraction(1, 4)  # Of a year's days, three in five are past the 12th.


class OrderProof(NamedTuple):
    """A date that can be read in only one order."""

    place: SheetPlace
    text: str


def order_proofs(rows: Sequence[Row], fields: Iterable[Field]) -> dict[str, OrderProof]:
    """The first date that has the "day" first, and the first that has the "month" first, as far as there are any."""
    proofs: dict[str, OrderProof] = {}
    for row, name in _cells(rows, [each.name for each in fields if each.kind.is_dated]):
        if (parts := YEAR_LAST.match(row.texts[name])) and (order := _proven_order(parts)) and order not in proofs:
            proofs[order] = OrderProof(row.at(name), parts[0])
    return proofs


def normalize_dates(
    rows: Sequence[Row],
    fields: Sequence[Field],
    messages: ImportMessages,
    order: str | None = None,
    elsewhere: Mapping[str, OrderProof] | None = None,
) -> None:
    """Rewrite such dates in place, year first. Any that stay ambiguous are left for their field to refuse.

    `order` is the one of DATE_ORDERS that the user has given, "" if they gave none, and None if they cannot.
    `elsewhere` are the proofs in all the sheets that are read with this one.
    """
    cells = _cells(rows, [each.name for each in fields if each.kind.is_dated])
    if order:
        _lengthen_years(cells, order, messages)
    first = _put_year_first(cells, order, order_proofs(rows, fields), elsewhere or {}, messages)
    partial = _cells(rows, [each.name for each in fields if isinstance(each.kind, Day | Moment) and each.kind.partial])
    _respell(partial, lambda text: partial_date(text, first), "partial dates were read as far as known", messages)
    _respell(cells, _from_date_number, "date numbers were read as Excel's", messages)
    clocks = _cells(rows, [each.name for each in fields if isinstance(each.kind, TimeOfDay)])
    if any(_DAY_FRACTION.fullmatch(row.texts[name]) for row, name in clocks):  # Alone, 0.25 may be 00:25.
        _respell(clocks, _from_day_fraction, "times were read as fractions of a day", messages)
    unknown = [(row, name) for row, name in partial if is_unknown_date(row.texts[name])]
    for row, name in unknown[:1]:
        messages.notice(row.at(name), f"dates that are wholly unknown were left blank, such as {row.texts[name]}")
    for row, name in unknown:
        del row.texts[name]


def refuse_half_converted(rows: Sequence[Row], fields: Iterable[Field], messages: ImportMessages) -> None:
    """Refuse a worksheet in which the spreadsheet has swapped day and month wherever it could.

    Opening day-first dates month first, it makes 03/04 a date in March, and leaves 21/04 as text.
    """
    texts = {row.texts[name] for row, name in _cells(rows, [each.name for each in fields if each.kind.is_dated])}
    as_text = [parts for text in texts if (parts := YEAR_LAST.match(text))]
    if not as_text or not all(map(_proven_order, as_text)):
        return
    converted = [(int(parts[1]), int(parts[2])) for text in texts if (parts := _YEAR_FIRST.match(text))]
    if all(day <= 12 for _, day in converted) and any(month != day for month, day in converted):
        place, text = next(iter(order_proofs(rows, fields).values()))
        messages.error(
            place,
            f"“{text}” is text, and only days up to the 12th are held as dates, so the spreadsheet may have swapped "
            "their day and month: check those against the source, and make this a date too",
        )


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


def _put_year_first(
    cells: Sequence[tuple[Row, str]],
    chosen: str | None,
    proofs: Mapping[str, OrderProof],
    elsewhere: Mapping[str, OrderProof],
    messages: ImportMessages,
) -> str:
    """Returns which comes first in the sheet: "day", "month", or "" if that is not settled."""
    found = [(row, name, parts) for row, name in cells if (parts := YEAR_LAST.match(row.texts[name]))]
    found = [(row, name, parts) for row, name, parts in found if int(parts[1]) and int(parts[2])]  # 00 is unknown.
    given = {"dmy": "day", "mdy": "month"}.get(chosen or "", "")
    order = given or next(iter(proofs), "")
    if contrary := [other for other in proofs if other != order]:
        place, text = proofs[contrary[0]]
        witness = "the date order that was set" if given else f"“{proofs[order].text}” in row {proofs[order].place.row}"
        messages.error(
            place, f"“{text}” has the {contrary[0]} first, but {witness} has the {order} first: write YYYY-MM-DD"
        )
        for row, name, _ in found:
            row.texts[name] = ""  # One fault says it for them all.
        return ""
    if order and not given:
        place, text = proofs[order]
        dates = [parts for _, _, parts in found]
        if not any(map(_is_open, dates)):
            order = ""
        elif doubt := _doubt(order, dates, elsewhere):
            advice = "write YYYY-MM-DD" if chosen is None else f"correct it if it is a slip, and {SET_DATE_ORDER}"
            messages.error(place, f"“{text}” has the {order} first, but {doubt}: {advice}")
            order = ""
        else:
            messages.notice(place, f"“{text}” has the {order} first, so the sheet's other dates were read that way")
    for row, name, parts in found:
        if order or not _is_open(parts):
            day, month = parts.group(1, 2) if (order or _proven_order(parts)) == "day" else parts.group(2, 1)
            row.texts[name] = f"{parts[3]}-{month}-{day}{row.texts[name][parts.end() :]}"
    return order


def _doubt(order: str, dates: Sequence[re.Match[str]], elsewhere: Mapping[str, OrderProof]) -> str:
    """Why the dates that prove an order do not settle it for the rest, or "". A date counts once, however repeated."""
    for other, (place, text) in elsewhere.items():
        if other != order:
            return f"“{text}” in {place} has the {other} first"
    different = {tuple(map(int, parts.groups())): parts for parts in dates}.values()
    proving = sum(bool(_proven_order(parts)) for parts in different)
    if proving < _FEWEST_PROOFS or proving < _LEAST_SHARE_OF_PROOFS * len(different):
        return "too few dates show that order to read the others by it"
    return ""


def _proven_order(date: re.Match[str]) -> str:
    first, second = int(date[1]), int(date[2])
    return "day" if 1 <= second <= 12 < first <= 31 else "month" if 1 <= first <= 12 < second <= 31 else ""


def _is_open(date: re.Match[str]) -> bool:
    return not _proven_order(date) and int(date[1]) != int(date[2])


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
