"""The dashboard as a PDF for the sponsor. It holds only counts, and is blind."""

from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from reportlab.graphics.shapes import Drawing, Rect, String
from reportlab.lib.colors import Color, linearlyInterpolatedColor, white
from reportlab.lib.pagesizes import LETTER
from reportlab.platypus import Flowable, KeepTogether

from exporters.archive.audit_file import saved_by
from exporters.common.export_info import ExportInfo
from exporters.pdf.pages import ACCENT, INK, MUTED, REGULAR, TINT, Pages, printable
from exporters.pdf.report_tables import CAPTION, NOTE, text
from exporters.pdf.sections import SECTION, WIDTH, headed, title_block, write_story
from scoring.errors import UserError
from scoring.report import Bars, Paragraph
from storage.closeout import site_archive
from storage.closeout.progress_figures import copies_heard, study_progress
from storage.records.access_events import Event
from storage.session.user_session import Session
from system.atomic_files import staged_file

_NAME = "Study status"
_LINE, _LABEL, _CELL, _STRIP = 14, 70, 72, WIDTH - 300


def save_status(session: Session, path: Path, site: str = "") -> None:
    if path.suffix.lower() != ".pdf":
        raise UserError(f"Nothing was saved: the name {path.name} must end in .pdf.")
    protocol = session.study_type.protocol
    export_info = ExportInfo.of(protocol, site_archive.provenance(session, ()))
    with staged_file(path) as stage:
        with site_archive.snapshot_session(session) as snapshot:
            progress = study_progress(snapshot, datetime.now(UTC), site)
        pages = Pages(stage, LETTER, export_info, _NAME)
        facts = {"Title": protocol.title, "Enrolment": progress.headline, "Saved by": saved_by(session)}
        story = list(title_block(export_info, _NAME, facts))
        story += (KeepTogether(list(_chart(each))) for each in progress.charts)
        story += headed([text("Figures", SECTION)], [progress.table], pages)
        if copies := copies_heard(session):
            story += headed([text("Copies", SECTION)], [Paragraph(each) for each in copies], pages)
        write_story(stage, pages, story)
        session.log(Event.EXPORTED, f"{_NAME}, to {path.absolute()}")


def _chart(chart: Bars) -> Iterator[Flowable]:
    """A drawing for each line, so that the chart of many sites can run on to another page."""
    yield text(chart.title, CAPTION)
    shades = [
        linearlyInterpolatedColor(white, ACCENT, -1, len(chart.headings) - 1, n) for n in range(len(chart.headings))
    ]
    key = _line("", chart.headings, MUTED)
    for index, shade in enumerate(shades):
        key.add(_box(_right_of(index) + 3, 7, shade))
    yield key
    for bar in chart.bars:
        line, left = _line(bar.label, bar.cells, INK), float(_LABEL)
        line.add(_box(left, _STRIP, TINT))
        for share, shade in zip(bar.parts, shades, strict=True):
            line.add(_box(left, share * _STRIP, shade))
            left += share * _STRIP
        yield line
    if chart.rule:
        yield text(chart.rule, NOTE)


def _line(label: str, cells: tuple[str, ...], ink: Color) -> Drawing:
    line = Drawing(WIDTH, _LINE, initialFontName=REGULAR)
    line.add(String(0, 3, printable(label), fontName=REGULAR, fontSize=8, fillColor=ink))
    for index, cell in enumerate(cells):
        line.add(String(_right_of(index), 3, cell, fontName=REGULAR, fontSize=8, fillColor=ink, textAnchor="end"))
    return line


def _right_of(cell: int) -> float:
    return _LABEL + _STRIP + _CELL * (cell + 1)


def _box(left: float, width: float, colour: Color) -> Rect:
    box = Rect(left, 2, width, 9)
    box.setProperties({"fillColor": colour, "strokeColor": None})
    return box
