"""What spans several cells: a header of two rows, and a value merged over rows or columns."""

import re
from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import NamedTuple

from importers.readers import limits
from importers.readers.sheets import Sheet, folded

_BRACKETED = re.compile(r"[(\[].*[)\]]")


class HeaderRows(NamedTuple):
    rows: range  # From 0.
    headings: list[str]  # With the heading of its group before each.
    subheadings: list[str]  # The lower row's, under the heading of a group.


def header_rows(sheet: Sheet, row: int, known: Collection[str]) -> HeaderRows:
    """The header that `row` is part of. Saving as CSV leaves only blanks of a merge, so those count as well."""
    own = _row(sheet, row)
    if sheet.first_row and _has_subheadings(sheet, row):
        return _joined(sheet, row)
    if sheet.first_row and row and _has_groups(sheet, row, known):
        return _joined(sheet, row - 1)
    return HeaderRows(range(row, row + 1), own, [])


def spread_merged_values(sheet: Sheet, headings: Sequence[str], rows: dict[int, list[str]]) -> None:
    """Give a merged value to each of its cells in `rows`, which are those that hold anything, by their index.

    A column with no heading gets none, and nor does the rest of a row that holds only a remark.
    """
    spread = 0
    for down, across in sheet.merged:
        first = rows.get(down.start, ())
        if across.start >= len(first) or not (value := first[across.start]):
            continue
        down, across = down[: len(sheet.cells) - down.start], across[: max(len(headings) - across.start, 0)]
        limits.require_within_limits(sheet.name, 0, spread := spread + len(down) * max(len(across), 1))
        if len(down) == 1 and sum(map(bool, first)) == 1:
            continue
        for cells in (rows[index] for index in down if index in rows):
            for column in across:
                if headings[column] and not cells[column]:
                    cells[column] = value


def _row(sheet: Sheet, index: int) -> list[str]:
    return [cell.strip() for cell in sheet.cells[index]] if index < len(sheet.cells) else []


def _pairs(sheet: Sheet, upper: int) -> list[tuple[str, str]]:
    """The cells of a row and the next, from the first column that has either."""
    pairs = list(zip_longest(_row(sheet, upper), _row(sheet, upper + 1), fillvalue=""))
    return pairs[next((index for index, pair in enumerate(pairs) if any(pair)), 0) :]


def _has_subheadings(sheet: Sheet, row: int) -> bool:
    pairs = _pairs(sheet, row)
    lower = [below for _, below in pairs if below]
    if not lower or pairs[0][1]:  # A row of data begins with its subject.
        return False
    if any(down == range(row, row + 2) for down, _ in sheet.merged) or all(map(_BRACKETED.fullmatch, lower)):
        return True
    upper = [above for above, below in pairs if below]
    return len(lower) > 1 and bool(upper[0]) and ("" in upper or len(set(upper)) < len(upper))


def _has_groups(sheet: Sheet, row: int, known: Collection[str]) -> bool:
    pairs = _pairs(sheet, row - 1)
    if not any(above for above, _ in pairs):
        return False
    if not pairs[0][1]:
        return folded(pairs[0][0]) in known and sum(bool(above) for above, _ in pairs) > 1
    lower = [below for _, below in pairs if below]
    merged = any(down == range(row - 1, row) and len(across) > 1 for down, across in sheet.merged)
    return not pairs[0][0] and (merged or len(set(lower)) < len(lower))  # A title begins in the first column.


def _joined(sheet: Sheet, upper: int) -> HeaderRows:
    ends = {across.start: across.stop for down, across in sheet.merged if down.start == upper}
    headings, subheadings = [], []
    group, end = "", 0
    for index, (above, below) in enumerate(zip_longest(_row(sheet, upper), _row(sheet, upper + 1), fillvalue="")):
        if above:
            group, end = above, ends.get(index, index + 1 if ends else limits.MOST_COLUMNS)
        elif index >= end or not below:
            group = ""
        headings.append(f"{group} {below}".strip())
        subheadings.append(below if group and not _BRACKETED.fullmatch(below) else "")
    return HeaderRows(range(upper, upper + 2), headings, subheadings)
