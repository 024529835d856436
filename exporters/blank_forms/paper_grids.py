"""On paper, a grid of scores over time, turned the way the screen has it. Nothing derived is printed."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any, NamedTuple

from reportlab.platypus import Flowable, Table

from exporters.blank_forms.paper_parts import HEAD, LABEL, WIDTH, answer_box, boxed, field_label, legend
from exporters.pdf.pages import RULE, TINT
from exporters.pdf.report_tables import NOTE, text
from scoring.forms import Field, Form
from scoring.grid import Grid, Lane
from scoring.kinds import Choice

_MOST_ACROSS, _MOST_DOWN = 7, 14
_LABEL_WIDTH, _TIME_WIDTH = 130, 56


class _Line(NamedTuple):
    field: Field
    label: str
    asked: Sequence[bool]  # At each of the grid's times.


def grid_pages(grid: Grid, forms: Mapping[str, Form], independent: bool) -> list[list[Flowable]]:
    """Where readings must be `independent`, a page holds one time, so that no evaluator sees an earlier score."""
    blocks = _blocks(grid, forms)
    most = _MOST_DOWN if grid.times_run_down else 1 if independent else _MOST_ACROSS
    size = ceil(len(grid.times) / ceil(len(grid.times) / most))
    spans = [range(len(grid.times))[start : start + size] for start in range(0, len(grid.times), size)]
    draw = _down if grid.times_run_down else _across
    pages = []
    for span in spans:
        tables = [draw(grid, title, lines, span) for title, lines in blocks.items()]
        fields = [line.field for lines in blocks.values() for line in lines]
        if sum(map(len, blocks.values())) > _MOST_DOWN and len(tables) > 1:
            pages += [[table, *legend(fields)] for table in tables]
        else:
            pages.append([*tables, *_abbreviations(grid), *legend(fields)])
    return pages


def _blocks(grid: Grid, forms: Mapping[str, Form]) -> dict[str, list[_Line]]:
    """The lanes of each patch, if there are patches: first when and by whom, then the scores, then other details."""
    lanes: dict[tuple[str, str], list[Lane]] = {}
    for lane in grid.lanes:
        if lane.field and (address := next((cell.address for cell in lane.cells if cell.address), None)):
            lanes.setdefault((address.form, forms[address.form].key_of(address.row).get("patch", "")), []).append(lane)
    blocks = {}
    for (name, patch), own in lanes.items():
        form, always = forms[name], [True] * len(grid.times)
        scores = [
            _Line(each.field, each.label, [bool(cell.address) for cell in each.cells]) for each in own if each.field
        ]
        stamp = [
            form.by_name[each]
            for each in ((form.stamp.when, form.stamp.clock, form.stamp.who) if form.stamp else ())
            if each
        ]
        details = [each for each in form.entered_fields if each not in (*stamp, *(line.field for line in scores))]
        blocks[f"Patch {patch}" if patch else ""] = [
            *(_Line(each, each.label, always) for each in stamp),
            *(line for line in scores if line.field not in stamp),
            *(_Line(each, each.label, always) for each in details),
        ]
    return blocks


def _across(grid: Grid, title: str, lines: Sequence[_Line], span: range) -> Table:
    rows: list[list[Any]] = [[text(words, HEAD) for words in (title, *(grid.times[time] for time in span))]]
    rows += [[field_label(line.field), *(_box(line, time) for time in span)] for line in lines]
    closed = [
        (column, row)
        for row, line in enumerate(lines, 1)
        for column, time in enumerate(span, 1)
        if not line.asked[time]
    ]
    return _table(rows, [_LABEL_WIDTH, *[(WIDTH - _LABEL_WIDTH) / len(span)] * len(span)], closed)


def _down(grid: Grid, title: str, lines: Sequence[_Line], span: range) -> Table:
    rows: list[list[Any]] = [
        [text(words, HEAD) for words in (title, *(line.label.replace("\n", " ") for line in lines))]
    ]
    rows += [[text(grid.times[time], LABEL), *(_box(line, time) for line in lines)] for time in span]
    closed = [
        (column, row)
        for row, time in enumerate(span, 1)
        for column, line in enumerate(lines, 1)
        if not line.asked[time]
    ]
    shares = [len(line.field.kind.codes) + 1 if isinstance(line.field.kind, Choice) else 8 for line in lines]
    return _table(rows, [_TIME_WIDTH, *((WIDTH - _TIME_WIDTH) * each / sum(shares) for each in shares)], closed)


def _box(line: _Line, time: int) -> Flowable | str:
    return answer_box(line.field, narrow=True) if line.asked[time] else ""


def _table(rows: Sequence[list[Any]], widths: Sequence[float], closed: Sequence[tuple[int, int]]) -> Table:
    headings = [("BACKGROUND", (0, 0), last, TINT) for last in ((-1, 0), (0, -1))]
    return boxed(rows, widths, [*headings, *(("BACKGROUND", cell, cell, RULE) for cell in closed)], heading=True)


def _abbreviations(grid: Grid) -> list[Flowable]:
    """Where times run down, the lanes' short headings stand for their fields."""
    spelled = [f"{' '.join(lane.label.split())} = {lane.field.label}" for lane in grid.lanes if lane.field]
    return [text(" · ".join(spelled), NOTE)] if grid.times_run_down else []
