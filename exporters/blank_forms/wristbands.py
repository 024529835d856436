"""Labels for wristbands: a subject's number, in print and as a Code 128 barcode."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from reportlab.graphics.barcode.code128 import Code128
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.units import inch, mm
from reportlab.pdfgen.canvas import Canvas

from exporters.pdf.pages import BOLD, REGULAR, printable, text_width
from scoring.casebook import SECOND_IDENTIFIER, Casebook
from storage.entry import subject_views
from storage.records.access_events import Event
from storage.session.user_session import Session
from system.atomic_files import staged_file


class LabelSheet(NamedTuple):
    name: str
    page: tuple[float, float]
    across: int
    down: int
    size: tuple[float, float]
    gap: float  # Between columns. The labels are centred on the page, and the rows touch.


LABEL_SHEETS = {
    "Letter": LabelSheet(
        "Letter sheets of 30 labels, each 2⅝ by 1 inch", LETTER, 3, 10, (2.625 * inch, inch), inch / 8
    ),
    "A4": LabelSheet("A4 sheets of 21 labels, each 63.5 by 38.1 mm", A4, 3, 7, (63.5 * mm, 38.1 * mm), 2.5 * mm),
}
_WIDEST_BAR, _QUIET = 1.2, 12  # Points. A scanner needs blank paper at each end of the bars.


def save_wristbands(session: Session, path: Path, subjects: Sequence[str], paper: str) -> None:
    sheet, study = LABEL_SHEETS[paper], session.study_type.protocol.study
    heading = printable(f"{study} SIMULATED" if session.study_state.demo else study)
    (width, height), (page_width, page_height) = sheet.size, sheet.page
    left = (page_width - sheet.across * width - (sheet.across - 1) * sheet.gap) / 2
    top = (page_height + sheet.down * height) / 2
    with staged_file(path) as stage:
        canvas = Canvas(str(stage), sheet.page, invariant=1, initialFontName=REGULAR)  # type: ignore[arg-type]
        canvas.setTitle(f"{study}: wristband labels")
        for index, subject in enumerate(subjects):
            line, place = divmod(index % (sheet.across * sheet.down), sheet.across)
            if index and not line and not place:
                canvas.showPage()
            middle = left + place * (width + sheet.gap) + width / 2, top - (line + 0.5) * height
            _draw_label(canvas, middle, width, heading, subject_views.view(session, subject).casebook)
        canvas.save()
        session.log(Event.EXPORTED, f"Wristband labels, to {path.absolute()}")


def _draw_label(canvas: Canvas, middle: tuple[float, float], width: float, heading: str, casebook: Casebook) -> None:
    x, y = middle
    name = printable(f"{casebook.number}  {casebook.subject.text(SECOND_IDENTIFIER)}".strip())
    for words, font, size, height in ((name, BOLD, 15, 17), (heading, REGULAR, 7, -30)):
        canvas.setFont(font, min(size, (width - _QUIET) / text_width(words, font, 1)))
        canvas.drawCentredString(x, y + height, words)
    modules = Code128(casebook.number, barWidth=1, quiet=False).width
    bars = Code128(
        casebook.number, barWidth=min(_WIDEST_BAR, (width - 2 * _QUIET) / modules), barHeight=32, quiet=False
    )
    bars.drawOn(canvas, x - bars.width / 2, y - 21)
