"""Sheets for scoring a round on paper: a line for each subject's record, in the order that they fall due."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from reportlab.lib.pagesizes import A4, LETTER, landscape
from reportlab.platypus import Flowable, PageBreak, SimpleDocTemplate

from exporters.blank_forms.paper_forms import TITLE
from exporters.blank_forms.paper_parts import HEAD, LABEL, answer_box, boxed, legend
from exporters.blank_forms.writer import document_info
from exporters.pdf.pages import BOTTOM_MARGIN, SIDE_MARGIN, TINT, TOP_MARGIN, Pages
from exporters.pdf.report_tables import text
from scoring.casebook import SECOND_IDENTIFIER
from scoring.forms import Field
from scoring.grid import Cell, Lane, Mark
from storage.entry import subject_views
from storage.records.access_events import Event
from storage.session.user_session import Session
from system.atomic_files import staged_file

_PAGES = {"Letter": landscape(LETTER), "A4": landscape(A4)}
_BEFORE, _AFTER = {"Due": 36, "Subject": 70, "What and where": 135}, {"Time": 44, "Initials": 44}  # With their widths.


class RoundSheet(NamedTuple):
    title: str
    grid: int
    time: int
    subjects: Sequence[str]


def save_round_sheets(session: Session, path: Path, sheets: Sequence[RoundSheet], paper: str) -> None:
    """Each round starts a page. No sheet shows a saved score."""
    page, story = _PAGES[paper], list[Flowable]()
    for sheet in sheets:
        story += [text(sheet.title, TITLE), *_table(session, sheet, page[0] - 2 * SIDE_MARGIN - 12), PageBreak()]
    with staged_file(path) as stage:
        document = SimpleDocTemplate(
            str(stage),
            pagesize=page,
            leftMargin=SIDE_MARGIN,
            rightMargin=SIDE_MARGIN,
            topMargin=TOP_MARGIN,
            bottomMargin=BOTTOM_MARGIN,
        )
        document.build(
            story[:-1], canvasmaker=lambda *_, **__: Pages(stage, page, document_info(session), "Round sheets")
        )
        session.log(Event.EXPORTED, f"Round sheets, to {path.absolute()}")


def _table(session: Session, sheet: RoundSheet, width: float) -> Iterator[Flowable]:
    lanes = subject_views.blank_grids(session)[sheet.grid].lanes
    fields = list(dict.fromkeys(lane.field for lane in lanes if lane.field and lane.cells[sheet.time].address))
    headings = *_BEFORE, *(field.label for field in fields), *_AFTER
    rows: list[list[Any]] = [[text(each, HEAD) for each in headings]]
    for subject in sheet.subjects:
        rows += _rows(session, sheet, subject, fields)
    spare = (width - sum(_BEFORE.values()) - sum(_AFTER.values())) / len(fields)
    widths = [*_BEFORE.values(), *(spare for _ in fields), *_AFTER.values()]
    yield boxed(rows, widths, [("BACKGROUND", (0, 0), (-1, 0), TINT)], heading=True)
    yield from legend(fields)


def _rows(session: Session, sheet: RoundSheet, subject: str, fields: Sequence[Field]) -> Iterator[list[Any]]:
    view, study_type = subject_views.view(session, subject), session.study_type
    by_record: dict[tuple[str, str], list[tuple[Lane, Cell]]] = {}
    for lane in view.grids[sheet.grid].lanes:
        if lane.field and (at := lane.cells[sheet.time].address):
            by_record.setdefault(at[:2], []).append((lane, lane.cells[sheet.time]))
    who = f"{view.subject.number} {view.casebook.subject.text(SECOND_IDENTIFIER)}".strip()
    for (form, row), cells in by_record.items():
        if any(cell.mark == Mark.PENDING for _, cell in cells):
            lane, due = cells[0][0], cells[0][1].due
            when = f"{due.astimezone(study_type.protocol.zone(view.subject.site)):%H:%M}" if due and lane.patch else ""
            place = study_type.patch_place(view.casebook, form, row)
            what = ", ".join(filter(None, (lane.label, place))) if lane.patch else study_type.forms[form].describe(row)
            own = {lane.field for lane, _ in cells}
            boxes = (answer_box(field, narrow=True) if field in own else text("—", HEAD) for field in fields)
            yield [*(text(each, LABEL) for each in (when, who, what)), *boxes, "", ""]
