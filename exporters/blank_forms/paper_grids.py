"""On paper, a grid of scores over time, turned the way the screen has it. Nothing derived is printed."""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from typing import Any, NamedTuple

from reportlab.platypus import Flowable, Table

from exporters.blank_forms.paper_cards import card
from exporters.blank_forms.paper_parts import (
    HEAD,
    LABEL,
    WIDTH,
    Annotate,
    PaperPage,
    also_for,
    answer_box,
    boxed,
    field_label,
    legend,
)
from exporters.pdf.pages import RULE, TINT
from exporters.pdf.report_tables import NOTE, text
from scoring.forms import Field, Form
from scoring.grid import Grid, Lane
from scoring.kinds import Choice

_MOST_ACROSS, _MOST_DOWN = 7, 14
_LABEL_WIDTH, _TIME_WIDTH = 130, 56
_ANNOTATED_DOWN = 2


class _Line(NamedTuple):
    field: Field
    label: str
    asked: Sequence[bool]  # At each of the grid's times.


class _Block(NamedTuple):
    title: str
    form: Form
    lines: list[_Line]
    rows: list[str | None]  # Its record at each of the grid's times, if it has one.

    def records(self, span: range) -> list[tuple[Form, str]]:
        return [(self.form, row) for time in span if (row := self.rows[time]) is not None]


def grid_pages(grid: Grid, forms: Mapping[str, Form], independent: bool, annotate: Annotate | None) -> list[PaperPage]:
    """Where readings must be `independent`, a page holds one time, so that no evaluator sees an earlier score."""
    blocks = _blocks(grid, forms)
    if annotate:
        return list(_annotated_pages(grid, blocks, annotate))
    most = _MOST_DOWN if grid.times_run_down else 1 if independent else _MOST_ACROSS
    fields, pages = [line.field for block in blocks for line in block.lines], []
    for span in _spans(grid, most):
        for shown in [[block] for block in blocks] if len(fields) > _MOST_DOWN else [blocks]:
            tables = [_down(grid, each, span) if grid.times_run_down else _across(grid, each, span) for each in shown]
            records = [record for each in shown for record in each.records(span)]
            pages.append(PaperPage([*tables, *_abbreviations(grid), *legend(fields)], records))
    return pages


def _spans(grid: Grid, most: int) -> list[range]:
    size = ceil(len(grid.times) / ceil(len(grid.times) / most))
    return [range(len(grid.times))[start : start + size] for start in range(0, len(grid.times), size)]


def _annotated_pages(grid: Grid, blocks: Sequence[_Block], annotate: Annotate) -> Iterator[PaperPage]:
    """Where patches have the same lines, the first stands for all."""
    alike: dict[object, list[_Block]] = {}
    for block in blocks:
        alike.setdefault((block.form.name, *((line.field.name, *line.asked) for line in block.lines)), []).append(block)
    for first, *others in alike.values():
        notes = [*also_for([each.title for each in others]), *legend(line.field for line in first.lines)]
        for span in _spans(grid, len(grid.times) if grid.times_run_down else _MOST_ACROSS):
            tables = (
                _annotated_down(grid, first, annotate)
                if grid.times_run_down
                else [_across(grid, first, span, annotate)]
            )
            yield PaperPage([*tables, *notes], [record for each in (first, *others) for record in each.records(span)])


def _annotated_down(grid: Grid, block: _Block, annotate: Annotate) -> list[Flowable]:
    """The columns are too narrow to annotate. So the first lines stand for all, over a card of their fields."""
    return [
        _down(grid, block, range(len(grid.times))[:_ANNOTATED_DOWN]),
        text(f"The lines go on to {grid.times[-1]}. Their columns are these fields, in order.", NOTE),
        card(block.form, [line.field for line in block.lines], "", annotate),
    ]


def _blocks(grid: Grid, forms: Mapping[str, Form]) -> list[_Block]:
    """The lanes of each patch, if there are patches: first when and by whom, then the scores, then other details."""
    lanes: dict[tuple[str, str], list[Lane]] = {}
    for lane in grid.lanes:
        if lane.field and (address := next((cell.address for cell in lane.cells if cell.address), None)):
            lanes.setdefault((address.form, forms[address.form].key_of(address.row).get("patch", "")), []).append(lane)
    blocks = []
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
        lines = [
            *(_Line(each, each.label, always) for each in stamp),
            *(line for line in scores if line.field not in stamp),
            *(_Line(each, each.label, always) for each in details),
        ]
        at_times = zip(*(lane.cells for lane in own), strict=True)
        rows = [next((cell.address.row for cell in cells if cell.address), None) for cells in at_times]
        blocks.append(_Block(f"Patch {patch}" if patch else "", form, lines, rows))
    return blocks


def _across(grid: Grid, block: _Block, span: range, annotate: Annotate | None = None) -> Table:
    title, form, lines, _ = block
    rows: list[list[Any]] = [[text(words, HEAD) for words in (title, *(grid.times[time] for time in span))]]
    rows += [[field_label(line.field), *(_box(line, time) for time in span)] for line in lines]
    closed = [
        (column, row)
        for row, line in enumerate(lines, 1)
        for column, time in enumerate(span, 1)
        if not line.asked[time]
    ]
    margin = [min(WIDTH / 2, WIDTH - _LABEL_WIDTH - _TIME_WIDTH * len(span))] if annotate else []
    if annotate:
        notes = ["", *(annotate(form, line.field) for line in lines)]
        rows = [[*row, note] for row, note in zip(rows, notes, strict=True)]
    each_time = (WIDTH - _LABEL_WIDTH - sum(margin)) / len(span)
    return _table(rows, [_LABEL_WIDTH, *[each_time] * len(span), *margin], closed)


def _down(grid: Grid, block: _Block, span: range) -> Table:
    title, _, lines, _ = block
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
