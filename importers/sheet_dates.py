"""Dates that only their sheet makes plain: 03/04/2026 beside 21/03/2026, and a spreadsheet's date numbers."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from importers.columns import Row
from importers.sheets import Place, Remarks
from scoring.forms import Field
from scoring.times import YEAR_LAST, Day, Moment, stored

_DATE_NUMBER = re.compile(r"([0-9]{5})(?:[.,]([0-9]{1,15}))?")
_DAY_ZERO = datetime(1899, 12, 30)
_DATE_NUMBERS = range(36526, 73051)  # 2000 to 2099. SAS numbers the days of those years from 14610.


def settle_dates(rows: Sequence[Row], fields: Sequence[Field], remarks: Remarks) -> None:
    """Respell such dates in place, year first. Any that the sheet leaves in doubt stay, for their field to refuse."""
    dated = [each.name for each in fields if isinstance(each.kind, Day | Moment)]
    cells = [(row, name) for row in rows for name in dated if name in row.texts]
    _settle_order(cells, remarks)
    numbered = [(row, name, spelled) for row, name in cells if (spelled := _from_date_number(row.texts[name]))]
    for row, name, spelled in numbered[:1]:
        remarks.notice(row.place.at(name), f"date numbers were read as Excel's: {row.texts[name]} is {spelled}")
    for row, name, spelled in numbered:
        row.texts[name] = spelled


def _settle_order(cells: Sequence[tuple[Row, str]], remarks: Remarks) -> None:
    found = [(row, name, parts) for row, name in cells if (parts := YEAR_LAST.match(row.texts[name]))]
    proofs: dict[str, tuple[Place, str]] = {}
    for row, name, parts in found:
        for order in _proven_order(int(parts[1]), int(parts[2])):
            proofs.setdefault(order, (row.place.at(name), parts[0]))
    if not proofs:
        return
    (order, (place, example)), *contrary = proofs.items()
    for other, (other_place, text) in contrary:
        cause = f"“{text}” has the {other} first, but “{example}” in row {place.row} has the {order} first"
        remarks.fault(other_place, f"{cause}: write YYYY-MM-DD")
    if not contrary:
        remarks.notice(place, f"“{example}” has the {order} first, so the sheet's other dates were read that way")
        for row, name, parts in found:
            day, month = parts.group(1, 2) if order == "day" else parts.group(2, 1)
            row.texts[name] = f"{parts[3]}-{month}-{day}{row.texts[name][parts.end() :]}"
    else:
        for row, name, _ in found:
            row.texts[name] = ""  # One fault says it for them all.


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
