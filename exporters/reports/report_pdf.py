"""report.pdf: the summary on the first page, then the contents, and every part of the report."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, PageBreak

from exporters.common.export_info import ExportInfo
from exporters.pdf.pages import Bookmark, ContentsLine, Pages
from exporters.pdf.report_tables import text
from exporters.pdf.sections import SECTION, TITLE, WIDTH, headed, on_one_page, write_story
from scoring.report import Report, Section

_STUDY = ParagraphStyle("study", TITLE, fontSize=15, leading=19, spaceBefore=0)
_PART = ParagraphStyle("part", TITLE, fontSize=16, leading=20, spaceBefore=28)
_SECTION = ParagraphStyle("section", SECTION, fontSize=12, leading=16, spaceBefore=18)


def write_report_pdf(path: Path, report: Report, export_info: ExportInfo) -> None:
    pages = Pages(path, LETTER, export_info, "Statistical report", first_footer=export_info.short_footer)
    summary, *others = report.sections
    opening = on_one_page([Bookmark(summary.part.heading), text(summary.title, _STUDY)], summary.blocks, pages)
    body = list(_parts(others, pages))
    contents = [ContentsLine(each, WIDTH) for each in body if isinstance(each, Bookmark)]
    write_story(path, pages, [*opening, PageBreak(), text("Contents", _PART), *contents, PageBreak(), *body])


def _parts(body: Sequence[Section], pages: Pages) -> Iterator[Flowable]:
    for part, sections in groupby(body, lambda section: section.part):
        above: list[Flowable] = [Bookmark(part.heading), text(part.heading, _PART)]
        for section in sections:
            heading = [*above, Bookmark(section.heading, level=1), text(section.heading, _SECTION)]
            yield from headed(heading, section.blocks, pages)
            above = []
