"""acrf.pdf: the paper forms with the SDTM variables of each field, bookmarked by visit and by form."""

from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, NextPageTemplate, PageBreak, PageTemplate

from exporters.blank_forms.annotation_boxes import AnnotationBoxes, PageRecord
from exporters.blank_forms.paper_forms import TITLE, TOP, form_template, paper_sections
from exporters.blank_forms.paper_parts import PAGE, WIDTH, PaperPage
from exporters.common.export_info import ExportInfo
from exporters.pdf.pages import BOLD, BOTTOM_MARGIN, SIDE_MARGIN, TOP_MARGIN, Bookmark, ContentsLine, Pages, first_line
from exporters.pdf.report_tables import NOTE, text
from scoring.casebook import SUBJECTS
from scoring.datasets import CrfPages
from studies.crf.criteria import CHECKLIST
from studies.crf.forms import DISPOSITION
from studies.crf.logs import HISTORY
from studies.crf.visit_log import SCREENING_VISIT
from studies.sdtm.annotations import Annotations
from studies.study_type import AnyStudy

_NAME = "Annotated case report forms"
_DOMAINS_HEIGHT = 38  # For two lines of them, and the title of a form that runs on.
_RUNNING, _END = "Running records", "End of study"
_USUAL_VISITS = {**dict.fromkeys((SUBJECTS, CHECKLIST, HISTORY.name), SCREENING_VISIT.name), DISPOSITION.name: _END}
KEY = (
    "Each page names its SDTM domains, and a box in the domain's colour gives each field's variables. The boxes under "
    "a form's title hold for its headings, or for several of its fields. A dashed box has a variable that is assigned "
    "or derived. [NOT SUBMITTED] marks a field that no SDTM dataset holds. Every field is annotated, whether or not "
    "anyone filled it in. On each page, Subject and Site are DM's SUBJID and SITEID, and the lines to sign are not "
    "submitted."
)


class _Entry(Bookmark):
    """A bookmark that is put in the outline apart from its page, which the outline has under several titles."""

    def __init__(self, title: str, level: int, number: int) -> None:
        super().__init__(title, level)
        self.key = f"entry{number}"

    def draw(self) -> None:
        self.page = self.canv.getPageNumber()
        self.canv.bookmarkPage(self.key)


def write_annotated_forms(path: Path, study_type: AnyStudy, export_info: ExportInfo) -> CrfPages:
    """Write the file, and return the pages on which each field is annotated with each variable."""
    annotations, canvas = Annotations(study_type), Pages(path, PAGE, export_info, _NAME)
    record = PageRecord(annotations.domains)
    sections = paper_sections(
        study_type, lambda form, field: AnnotationBoxes(annotations.of_field(form, field), record)
    )
    pages = [(title, page) for title, own in sections for page in own]
    by_visit, by_form = _indexes(study_type, pages)
    numbers, entries = count(), [list[_Entry]() for _ in pages]
    contents: list[Flowable] = []
    for title, level, place in (*_outline("By visit", by_visit), *_outline("By form", by_form)):
        entries[place].append(entry := _Entry(title, level, next(numbers)))
        canvas.addOutlineEntry(entry.title, entry.key, level, closed=level == 1)
        contents += [ContentsLine(entry, WIDTH)] if level < 2 else []
    story = [text(_NAME, TITLE), text(KEY, NOTE), *contents, NextPageTemplate("form")]
    starts = [_Entry(title, 0, next(numbers)) for title, _ in pages]
    for (title, page), start, own in zip(pages, starts, entries, strict=True):
        forms = {form.name: form for form, _ in page.records}.values()
        general = AnnotationBoxes([each for form in forms for each in annotations.of_form(form)], record)
        story += [PageBreak(), start, *own, text(title, TITLE), general, *page.content]
    document = BaseDocTemplate(str(path), pagesize=PAGE, pageTemplates=_templates(record, starts))
    document.build(story, canvasmaker=lambda *_, **__: canvas)
    return record.pages


def _templates(record: PageRecord, starts: Sequence[_Entry]) -> list[PageTemplate]:
    """The page of the contents, and that of a form, which is headed once it is known what ran on to it."""

    def head(canvas: Canvas, _: object) -> None:
        record.end_page(canvas, TOP)
        form = max(starts, key=lambda each: each.page)
        if form.page < canvas.getPageNumber():
            title = first_line(form.title, BOLD, 9, WIDTH / 2)
            canvas.setFont(BOLD, 9)
            canvas.drawString(SIDE_MARGIN, TOP - _DOMAINS_HEIGHT + 3, f"{title}, continued")

    front = Frame(SIDE_MARGIN, BOTTOM_MARGIN, WIDTH, PAGE[1] - TOP_MARGIN - BOTTOM_MARGIN, 0, 0, 0, 0)
    template = form_template(_DOMAINS_HEIGHT)
    template.onPageEnd = head
    return [PageTemplate(frames=[front]), template]


_Index = dict[str, dict[str, int]]
"""Under each heading, the titles of its entries with the places of their pages."""


def _indexes(study_type: AnyStudy, pages: Sequence[tuple[str, PaperPage]]) -> tuple[_Index, _Index]:
    """The forms of each visit, in the order of the schedule; and the visits of each form, in that of the alphabet."""
    found: _Index = {}
    for place, (title, page) in enumerate(pages):
        for form, row in page.records:
            usual = [_USUAL_VISITS[form.name]] if form.name in _USUAL_VISITS else []
            for visit in [*usual, *study_type.visits_of(form.name, row)] or [_RUNNING]:
                found.setdefault(visit, {}).setdefault(title, place)
    planned = [SCREENING_VISIT.name, *(each.name for each in study_type.course.visits)]
    others = sorted(found, key=lambda visit: (visit == _RUNNING, visit == _END))
    by_visit = {visit: found[visit] for visit in (*planned, *others) if visit in found}
    titles = sorted({title for forms in found.values() for title in forms}, key=lambda each: (each.casefold(), each))
    return by_visit, {title: {visit: own[title] for visit, own in by_visit.items() if title in own} for title in titles}


def _outline(name: str, index: _Index) -> Iterator[tuple[str, int, int]]:
    """The title, the level and the place of each entry. A heading leads where its first entry does."""
    first = {heading: next(iter(entries.values())) for heading, entries in index.items()}
    yield name, 0, next(iter(first.values()))
    for heading, entries in index.items():
        yield heading, 1, first[heading]
        yield from ((title, 2, place) for title, place in entries.items())
