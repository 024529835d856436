"""On paper, a form that has a tab of its own: a card for each record, or a page of cards for a log."""

from collections.abc import Sequence
from typing import Any

from reportlab.platypus import Flowable, KeepTogether, Table

from exporters.blank_forms.fixed_records import fixed_records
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
from exporters.pdf.pages import TINT
from exporters.pdf.report_tables import text
from scoring.forms import Field, Form
from scoring.kinds import Scale

_LABEL_WIDTH = 120
_ROOM = 400  # For a log's cards, under the title.


def card_page(form: Form, annotate: Annotate | None) -> PaperPage:
    rows = [""] if form.log else fixed_records(form)
    return PaperPage(_cards(form, annotate), [(form, row) for row in rows])


def _cards(form: Form, annotate: Annotate | None) -> list[Flowable]:
    """Where the cards are annotated, one stands for all."""
    fields = form.entered_fields
    scales = list(legend(each for each in fields if isinstance(each.kind, Scale)))
    headings = [""] if form.log else list(fixed_records(form).values())
    if form.row_fields and len(fields) == 1:
        return [_checklist(form, headings, annotate)]
    if annotate:
        return [card(form, fields, headings[0], annotate), *also_for(headings[1:]), *scales]
    if form.log:
        height = card(form, fields).wrap(WIDTH, _ROOM)[1] + 10
        room = _ROOM - sum(each.wrap(WIDTH, _ROOM)[1] + 4 for each in scales)
        return [*(KeepTogether([card(form, fields)]) for _ in range(max(1, int(room // height)))), *scales]
    return [*(KeepTogether([card(form, fields, heading)]) for heading in headings), *scales]


def card(form: Form, fields: Sequence[Field], heading: str = "", annotate: Annotate | None = None) -> Table:
    """One record's boxes, two fields to a line."""
    boxes: list[Any] = [part for field in fields for part in (field_label(field), _answer(form, field, annotate))]
    boxes += [""] * (-len(boxes) % 4)
    rows = [boxes[start : start + 4] for start in range(0, len(boxes), 4)]
    style: list[Any] = [("BACKGROUND", (column, 0), (column, -1), TINT) for column in (0, 2)]
    if heading:
        rows.insert(0, [text(heading, HEAD), "", "", ""])
        style += [("SPAN", (0, 0), (-1, 0)), ("BACKGROUND", (0, 0), (-1, 0), TINT)]
    return boxed(rows, [_LABEL_WIDTH, WIDTH / 2 - _LABEL_WIDTH] * 2, style, heading=bool(heading))


def _checklist(form: Form, questions: Sequence[str], annotate: Annotate | None) -> Table:
    (field,) = form.entered_fields
    heading = [text(each.label, HEAD) for each in (form.row_fields[0], field)]
    rows: list[list[Any]] = [[text(question, LABEL), answer_box(field)] for question in questions]
    rows[0][1] = _answer(form, field, annotate)
    return boxed([heading, *rows], [WIDTH - 130, 130], [("BACKGROUND", (0, 0), (-1, 0), TINT)], heading=True)


def _answer(form: Form, field: Field, annotate: Annotate | None) -> Flowable | list[Flowable] | str:
    box = answer_box(field)
    if not annotate:
        return box
    return [annotate(form, field)] if isinstance(box, str) else [box, annotate(form, field)]
