"""What the pages of the paper forms share: ruled boxes, and what is printed in one for each kind of field."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from reportlab.lib.enums import TA_CENTER
from reportlab.lib.pagesizes import LETTER, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Table

from exporters.pdf.pages import BOLD, MUTED, REGULAR, SIDE_MARGIN
from exporters.pdf.report_tables import CELL, NOTE, text
from scoring.forms import Field, Form
from scoring.kinds import NOT_DONE, Choice, Number, Scale, Several, Text

PAGE = landscape(LETTER)
WIDTH = PAGE[0] - 2 * SIDE_MARGIN
_TO_WRITE_IN, _TO_CIRCLE_IN = 23, 17  # The least height of a line.
LABEL = ParagraphStyle("label", CELL, fontSize=8, leading=10)
HEAD = ParagraphStyle("head", LABEL, fontName=BOLD, alignment=TA_CENTER)
CODES = ParagraphStyle("codes", LABEL, alignment=TA_CENTER)
HINT = ParagraphStyle("hint", LABEL, fontSize=6, leading=7, textColor=MUTED)
_BOXED: list[Any] = [
    ("FONTNAME", (0, 0), (-1, -1), REGULAR),  # Or the table names Helvetica, which is not embedded.
    ("GRID", (0, 0), (-1, -1), 0.5, MUTED),
    ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
    *((f"{side}PADDING", (0, 0), (-1, -1), 3) for side in ("LEFT", "RIGHT")),
    *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("TOP", "BOTTOM")),
]
_MOST_LETTERS_IN_A_BOX, _MOST_LETTERS_IN_A_NARROW_BOX = 400, 150  # A longer list of choices would not fit on a page.


Annotate = Callable[[Form, Field], Flowable]
"""Gives what the annotated forms print beside a field."""


class PaperPage(NamedTuple):
    content: list[Flowable]
    records: list[tuple[Form, str]]  # The form and row of each that is filled in on it.


def boxed(rows: Sequence[list[Any]], widths: Sequence[float], style: Iterable[Any], heading: bool) -> Table:
    heights = [
        _TO_WRITE_IN if "" in row[1:] and (index or not heading) else _TO_CIRCLE_IN for index, row in enumerate(rows)
    ]
    return Table(
        rows,
        widths,
        style=[*_BOXED, *style],
        repeatRows=int(heading),
        splitInRow=1,  # Only a row that no page can hold.
        minRowHeights=heights,
        spaceBefore=4,
        spaceAfter=10,
    )


def field_label(field: Field, words: str = "") -> list[Flowable]:
    """A field's label, over what to write in it where its box does not show that."""
    kind = field.kind
    hint = "" if isinstance(kind, Choice | Text) else "any that apply" if isinstance(kind, Several) else kind.hint
    if isinstance(kind, Number) and kind.may_be_not_done:
        hint += f", or {NOT_DONE}"
    return [text(words or field.label, LABEL), *([text(hint, HINT)] if hint else [])]


def answer_box(field: Field, narrow: bool = False) -> Flowable | str:
    """Codes to circle, boxes to tick, or room to write."""
    kind = field.kind
    most_letters = _MOST_LETTERS_IN_A_NARROW_BOX if narrow else _MOST_LETTERS_IN_A_BOX
    if isinstance(kind, Choice | Several) and sum(len(code) + 1 for code in kind.codes) > most_letters:
        return ""
    if isinstance(kind, Scale) or (narrow and isinstance(kind, Choice)):
        return text("\xa0 ".join(kind.codes), CODES)
    if isinstance(kind, Choice | Several) and not narrow:
        options = (f"☐ {meaning or code}".replace(" ", "\xa0") for code, meaning in kind.options)
        return text("\xa0\xa0 ".join(options), LABEL)
    return ""


def legend(fields: Iterable[Field]) -> Iterator[Flowable]:
    """A note that spells out each scale once, with the fields that use it."""
    scales: dict[Scale | Several, dict[str, None]] = {}
    for field in fields:
        if isinstance(field.kind, Scale | Several):
            scales.setdefault(field.kind, {})[field.label] = None
    if scales:
        yield text(f"Circle one score in each box, or write {NOT_DONE} and why it was not done.", NOTE)
    for scale, labels in scales.items():
        meanings = (f"{code}\xa0({meaning})" if meaning else code for code, meaning in scale.options)
        yield text(f"{', '.join(labels)}: {', '.join(meanings)}.", NOTE)


def also_for(headings: Sequence[str]) -> list[Flowable]:
    """A note that names the records which an annotated one stands for."""
    return [text(f"The same is filled in for: {'; '.join(headings)}.", NOTE)] if headings else []
