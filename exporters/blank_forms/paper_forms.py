"""One subject's forms, to print and fill by hand. They follow the screen, so that typing reads straight through."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageBreak, PageTemplate

from exporters.blank_forms.paper_cards import card_page
from exporters.blank_forms.paper_grids import grid_pages
from exporters.blank_forms.paper_parts import PAGE, WIDTH, Annotate, PaperPage
from exporters.common.export_info import DocumentInfo
from exporters.pdf.pages import ACCENT, BOLD, BOTTOM_MARGIN, INK, REGULAR, SIDE_MARGIN, TOP_MARGIN, Bookmark, Pages
from exporters.pdf.report_tables import BODY, text
from scoring.casebook import Casebook
from studies.study_type import AnyStudy

TITLE = ParagraphStyle("title", BODY, fontName=BOLD, fontSize=14, leading=18, textColor=ACCENT, spaceAfter=4)
_BAND = 24  # The height of the lines for whose page it is, and for who filled it.
TOP = PAGE[1] - TOP_MARGIN - _BAND


def write_paper_forms(path: Path, study_type: AnyStudy, document_info: DocumentInfo) -> None:
    story: list[Flowable] = []
    for title, pages in paper_sections(study_type):
        for number, page in enumerate(pages):
            if story:
                story.append(PageBreak())
            if number == 0:
                story.append(Bookmark(title))
            story += [text(title, TITLE), *page.content]
    document = BaseDocTemplate(str(path), pagesize=PAGE, pageTemplates=[form_template()])
    document.build(story, canvasmaker=lambda *_, **__: Pages(path, PAGE, document_info, "Paper forms"))


def paper_sections(study_type: AnyStudy, annotate: Annotate | None = None) -> Iterator[tuple[str, list[PaperPage]]]:
    """The title and pages of each grid and form, in the order of a subject's tabs."""
    for grid in study_type.grids(study_type.derive_subject(Casebook(""))):
        yield grid.title, grid_pages(grid, study_type.forms, study_type.protocol.hide_earlier_scores, annotate)
    for form in study_type.site_forms:
        if not form.in_grid:
            yield form.title, [card_page(form, annotate)]


def form_template(kept_free: float = 0) -> PageTemplate:
    """The page of a form. `kept_free` is a height above its title."""
    frame = Frame(SIDE_MARGIN, BOTTOM_MARGIN + _BAND, WIDTH, TOP - BOTTOM_MARGIN - _BAND - kept_free, 0, 0, 0, 0)
    return PageTemplate("form", frames=[frame], onPage=_draw_signature_lines)


def _draw_signature_lines(canvas: Any, document: object) -> None:
    """Pages get separated, so each has lines for whose it is and who filled it in."""
    canvas.saveState()
    canvas.setFillColor(INK)
    canvas.setStrokeColor(INK)
    canvas.setLineWidth(0.5)
    canvas.setFont(REGULAR, 9)
    for height, labels in (
        (TOP + 8, ("", "Subject", "Site")),
        (BOTTOM_MARGIN + 2, ("Filled in by", "Signature", "Date")),
    ):
        for place, label in enumerate(labels):
            if label:
                left = SIDE_MARGIN + place * WIDTH / 3 + (12 if place else 0)
                canvas.drawString(left, height, label)
                start = left + canvas.stringWidth(label) + 4
                canvas.line(start, height - 1, SIDE_MARGIN + (place + 1) * WIDTH / 3, height - 1)
    canvas.restoreState()
