"""How a report's table is fitted to a page: its panels, and the width and alignment of each column."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from exporters.pdf.column_widths import granted_share, split_into_panels, stretch
from exporters.pdf.pages import BOLD, REGULAR, printable, text_width
from scoring.report import ReportTable

CELL_SIZE, PADDING = 8.5, 5
_WIDEST_TEXTS = (190, 150, 110, 80)  # Text wraps at the first of these that keeps a table in one panel.
_STATED_FIGURE = re.compile(r"\b([Np]) ([=<]) (?=\d)")


class TablePart(NamedTuple):
    """As many of a table's columns as fit across the page."""

    caption: str
    groups: list[tuple[str, int]]
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]
    widths: list[float]
    flush_right: list[bool]
    note: str


def panels(table: ReportTable, width: float) -> Iterator[TablePart]:
    """The table in one panel if it fits; else in several, split between groups, each repeating the first column."""
    full_rows = table.full_rows
    columns = [[row[column] for row in full_rows] for column in range(len(table.headings))]
    cells = [max((_width(cell, REGULAR) for cell in set(column)), default=0) for column in columns]
    words = [max(_width(word, BOLD) for word in unbroken(heading).split(" ")) for heading in table.headings]
    options = [
        [min(max(pair), widest) + 2 * PADDING + 1 for pair in zip(cells, words, strict=True)]
        for widest in _WIDEST_TEXTS
    ]
    needs = next((needs for needs in options if sum(needs) <= width), options[0])
    unwrapped = [
        max(cell, _width(heading, BOLD)) + 2 * PADDING + 1 for cell, heading in zip(cells, table.headings, strict=True)
    ]
    split, group_of, aligned = list(_split(table, needs, width)), _group_numbers(table), table.flush_right
    for chosen in split:
        flush_right = [aligned[each] for each in chosen]
        least, wanted = [needs[each] for each in chosen], [max(0, unwrapped[each] - needs[each]) for each in chosen]
        grouped = groupby(chosen, group_of.__getitem__) if table.groups else ()
        yield TablePart(
            f"{table.caption} (continued)" if table.title and chosen is not split[0] else table.caption,
            [(table.groups[number][0], len(list(members))) for number, members in grouped],
            tuple(table.headings[each] for each in chosen),
            [tuple(row[each] for each in chosen) if len(row) > 1 else row for row in table.rows],
            _widths(least, wanted, flush_right, width),
            flush_right,
            table.note if chosen is split[-1] else "",
        )


def unbroken(words: str) -> str:
    """The words with no line break possible within N = 24 or p < 0.0001."""
    return _STATED_FIGURE.sub("\\1\xa0\\2\xa0", words)


def _width(text: str, font: str) -> float:
    return text_width(printable(text), font, CELL_SIZE)


def _group_numbers(table: ReportTable) -> list[int]:
    """For each column, which group it is under. Without groups, each stands alone."""
    spans = [span for _, span in table.groups] or [1] * len(table.headings)
    return [number for number, span in enumerate(spans) for _ in range(span)]


def _split(table: ReportTable, needs: Sequence[float], width: float) -> Iterator[list[int]]:
    """The columns of each panel. A group of columns stays together, unless it is too wide for any panel."""
    units = []
    for _, members in groupby(range(1, len(needs)), _group_numbers(table).__getitem__):
        group = list(members)
        fits = sum(needs[column] for column in (0, *group)) <= width
        units += [group] if fits else [[column] for column in group]
    return split_into_panels([0], units, needs.__getitem__, width)


def _widths(least: Sequence[float], wanted: Sequence[float], flush_right: Sequence[bool], width: float) -> list[float]:
    """Fill the page's width, first widening the columns whose text or heading would wrap."""
    if len(least) == 2 and not any(flush_right):  # Labels and their text.
        label = least[0] + granted_share(least, wanted, width) * wanted[0]
        return [label, width - label]
    return stretch(least, wanted, width)
