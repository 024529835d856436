"""tables.docx: the blocks of report.pdf, for a medical writer to copy into the study report."""

from io import BytesIO
from itertools import groupby
from pathlib import Path
from typing import assert_never
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import docx
from docx.document import Document
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt
from docx.text.paragraph import Paragraph as WordParagraph

from exporters.common.export_info import ExportInfo
from exporters.pdf.charts import draw_chart
from exporters.pdf.drawings import as_picture
from exporters.pdf.pages import SIDE_MARGIN, TOP_MARGIN
from exporters.pdf.sections import CHART_HEIGHT, LABEL_WIDTH, WIDTH
from exporters.pdf.table_layout import panels
from exporters.word.styles import WordStyle, set_styles
from exporters.word.tables import facts_table, panel_table, writable
from scoring.report import (
    Block,
    Caution,
    Chart,
    Facts,
    FlowDiagram,
    IntervalPlot,
    Paragraph,
    Report,
    ReportTable,
    Verdict,
)

_NAME = "Tables and figures"
_ARCHIVE_TIME = (1980, 1, 1, 0, 0, 0)


def write_tables_docx(path: Path, report: Report, export_info: ExportInfo) -> None:
    """The same report and `export_info` always give the same bytes."""
    document = docx.Document()
    set_styles(document)
    _describe(document, export_info)
    _frame_pages(document, export_info)
    summary, *others = report.sections
    _add(document, summary.title, WordStyle.TITLE)
    for block in summary.blocks:
        _add_block(document, block, export_info)
    for part, sections in groupby(others, lambda section: section.part):
        _add(document, part.heading, WordStyle.PART).paragraph_format.page_break_before = True
        for section in sections:
            _add(document, section.heading, WordStyle.SECTION)
            for block in section.blocks:
                _add_block(document, block, export_info)
    _save(document, path)


def _describe(document: Document, export_info: ExportInfo) -> None:
    properties = document.core_properties
    properties.title, properties.comments = export_info.marked(f"{export_info.study}: {_NAME}"), export_info.warning
    properties.author = properties.last_modified_by = export_info.software
    properties.created = properties.modified = export_info.stamp


def _frame_pages(document: Document, export_info: ExportInfo) -> None:
    page = document.sections[0]
    page.left_margin = page.right_margin = Pt(SIDE_MARGIN)
    page.top_margin = page.bottom_margin = Pt(TOP_MARGIN)
    page.different_first_page_header_footer = True
    for header in (page.first_page_header, page.header):
        header.paragraphs[0].text = "  ·  ".join([*export_info.marks, export_info.study, _NAME])
    for footer, words in ((page.first_page_footer, export_info.short_footer), (page.footer, export_info.footer)):
        footer.paragraphs[0].text = f"{words}  ·  Page "
        footer.paragraphs[0]._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))


def _add_block(document: Document, block: Block, export_info: ExportInfo) -> None:
    end = document.element.body.sectPr
    match block:
        case Paragraph():
            if block.title:
                _add(document, block.title, WordStyle.NARRATIVE)
            _add(document, block.text, WordStyle.BODY)
        case Facts():
            _add(document, "", WordStyle.NOTE)
            end.addprevious(facts_table(block.rows, (LABEL_WIDTH, WIDTH - LABEL_WIDTH)))
        case Verdict():
            _add(document, block.text, WordStyle.PASSED if block.passed else WordStyle.FAILED)
        case Caution():
            _add(document, block.text, WordStyle.CAUTION)
        case ReportTable():
            for panel in panels(block, WIDTH):
                # Even with no caption there is a paragraph, or Word would join the table to the one before.
                _add_caption(document, panel.caption, export_info)
                end.addprevious(panel_table(panel))
                if panel.note:
                    _add(document, panel.note, WordStyle.NOTE)
        case Chart() | IntervalPlot() | FlowDiagram():
            _add_caption(document, block.caption, export_info)
            _add_figure(document, block)
        case _:
            assert_never(block)


def _add_caption(document: Document, caption: str, export_info: ExportInfo) -> None:
    """A table is copied without its page's header, so its caption says if it is a draft or simulated."""
    marks = f" [{', '.join(export_info.marks)}]" if export_info.marks and caption else ""
    _add(document, caption + marks, WordStyle.CAPTION if caption else WordStyle.CELL)


def _add_figure(document: Document, figure: Chart | IntervalPlot | FlowDiagram) -> None:
    picture = (
        BytesIO(draw_chart(figure, WIDTH, CHART_HEIGHT)) if isinstance(figure, Chart) else as_picture(figure, WIDTH)
    )
    shape = _add(document, "", WordStyle.CELL).add_run().add_picture(picture, Pt(WIDTH))
    shape._inline.attrib.update({"distL": "0", "distR": "0"})  # Or LibreOffice pushes it into the margin.
    shape._inline.docPr.set("descr", writable(figure.title))
    if isinstance(figure, IntervalPlot) and figure.note:
        _add(document, figure.note, WordStyle.NOTE)


def _add(document: Document, text: str, style: WordStyle) -> WordParagraph:
    paragraph = document.add_paragraph(writable(text))
    paragraph._p.style = style.id  # By name, the library would search all the styles each time.
    return paragraph


def _save(document: Document, path: Path) -> None:
    """python-docx dates each member of its archive by the clock, so they are copied to one that has no dates."""
    dated, undated = BytesIO(), BytesIO()
    document.save(dated)
    with ZipFile(dated) as source, ZipFile(undated, "w") as archive:
        for name in source.namelist():
            archive.writestr(ZipInfo(name, _ARCHIVE_TIME), source.read(name), ZIP_DEFLATED)
    path.write_bytes(undated.getvalue())
