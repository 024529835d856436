"""A PDF of sections, each made of a report's blocks."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import assert_never

from reportlab.lib.colors import Color
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    Image,
    KeepInFrame,
    PageTemplate,
    Spacer,
    Table,
)

from exporters.common.export_info import ExportInfo
from exporters.pdf.charts import draw_chart
from exporters.pdf.drawings import as_vectors
from exporters.pdf.pages import (
    ACCENT,
    ALERT,
    BOLD,
    BOTTOM_MARGIN,
    INK,
    MUTED,
    SIDE_MARGIN,
    TINT,
    TOP_MARGIN,
    Bookmark,
    Pages,
)
from exporters.pdf.report_tables import BODY, CAPTION, CELL, NOTE, RULED, table_panels, text
from scoring.report import (
    Block,
    Caution,
    Chart,
    Facts,
    FlowDiagram,
    IntervalPlot,
    Paragraph,
    ReportTable,
    Section,
    Verdict,
)

WIDTH, _HEIGHT = LETTER[0] - 2 * SIDE_MARGIN, LETTER[1] - TOP_MARGIN - BOTTOM_MARGIN - 8
CHART_HEIGHT, LABEL_WIDTH = 215, 105
_SMALLEST_SCALE = 0.75
TITLE = ParagraphStyle("title", BODY, fontName=BOLD, fontSize=22, leading=27, textColor=ACCENT, spaceBefore=4)
SECTION = ParagraphStyle("section", TITLE, fontSize=13, leading=17, spaceBefore=22)
_SUBTITLE = ParagraphStyle("subtitle", BODY, fontSize=13, leading=18, spaceBefore=4)
_PARAGRAPH = ParagraphStyle("paragraph", BODY, spaceBefore=8)
_EMPHASIS = ParagraphStyle("emphasis", BODY, fontName=BOLD)
_LABEL = ParagraphStyle("label", CELL, textColor=MUTED)


def write_sections(
    path: Path, pages: Pages, opening: Iterable[Flowable], sections: Iterable[Section], keywords: str = ""
) -> None:
    """The opening, and then the sections, numbered from 1."""
    story = list(opening)
    for number, section in enumerate(sections, 1):
        title = f"{number}. {section.title}"
        story += headed([Bookmark(title), text(title, SECTION)], section.blocks, pages)
    write_story(path, pages, story, keywords)


def write_story(path: Path, pages: Pages, story: list[Flowable], keywords: str = "") -> None:
    frame = Frame(SIDE_MARGIN, BOTTOM_MARGIN + 4, WIDTH, _HEIGHT, 0, 0, 0, 0)
    document = BaseDocTemplate(
        str(path), pagesize=LETTER, pageTemplates=[PageTemplate(frames=[frame])], keywords=[keywords]
    )
    document.build(story, canvasmaker=lambda *_, **__: pages)


def headed(heading: Sequence[Flowable], blocks: Sequence[Block], pages: Pages) -> Iterator[Flowable]:
    """The blocks under a heading, which stays on a page with the first of them."""
    first, *rest = _joined(blocks) or [[]]
    if rest and isinstance(blocks[0], Paragraph):  # An introduction stays with what it introduces.
        first = [*first, *rest.pop(0)]
    for unit in ([*heading, *first], *rest):
        yield from _kept_together(unit, pages)


def on_one_page(heading: Sequence[Flowable], blocks: Sequence[Block], pages: Pages) -> Iterable[Flowable]:
    """The blocks under a heading, made a little smaller if they need that to fit. Far more run on to the next page."""
    content = [*heading, *(each for unit in _joined(blocks) for each in unit)]
    if _height(content, pages) * _SMALLEST_SCALE > _HEIGHT:
        return headed(heading, blocks, pages)
    return [KeepInFrame(WIDTH, _HEIGHT, content, mode="shrink")]


def title_block(export_info: ExportInfo, subtitle: str, facts: Mapping[str, str]) -> Iterator[Flowable]:
    return titled(f"Study {export_info.study}", subtitle, facts, export_info.warning)


def titled(title: str, subtitle: str, facts: Mapping[str, str], warning: str) -> Iterator[Flowable]:
    yield text(title, TITLE)
    yield text(subtitle, _SUBTITLE)
    if warning:
        yield _callout(warning, _EMPHASIS, ALERT)
    yield Spacer(0, 4)
    yield _facts(facts.items())


def lines_to_sign(signers: Sequence[str]) -> Flowable:
    rows = [[text(words, CELL) for words in (f"{signer}: name", "Signature", "Date")] for signer in signers]
    style = [*RULED, ("GRID", (0, 0), (-1, -1), 0.5, INK)]
    return Table(rows, [200, 200, 104], [44] * len(rows), style=style, spaceBefore=18)


def _joined(blocks: Iterable[Block]) -> list[list[Flowable]]:
    """The blocks in groups that should each stay on one page. A table with no title joins the group before it."""
    units: list[list[Flowable]] = []
    for block in blocks:
        for unit in _units(block):
            if units and isinstance(block, ReportTable) and not block.title:
                units[-1] += unit
            else:
                units.append(unit)
    return units


def _units(block: Block) -> Iterator[list[Flowable]]:
    """The block in parts, each of which should stay on one page."""
    match block:
        case Paragraph(title=""):
            yield [text(block.text, _PARAGRAPH)]
        case Paragraph():
            yield [text(block.title, CAPTION), text(block.text)]
        case Facts():
            yield [_facts(block.rows)]
        case Verdict():
            yield [_callout(block.text, _EMPHASIS, ACCENT if block.passed else ALERT)]
        case Caution():
            yield [_callout(block.text, CELL, ALERT)]
        case ReportTable():
            yield from table_panels(block, WIDTH)
        case Chart():
            picture = Image(BytesIO(draw_chart(block, WIDTH, CHART_HEIGHT)), WIDTH, CHART_HEIGHT)
            yield [text(block.caption, CAPTION), picture]
        case IntervalPlot():
            yield [text(block.caption, CAPTION), as_vectors(block, WIDTH), text(block.note, NOTE)]
        case FlowDiagram():
            yield [text(block.caption, CAPTION), as_vectors(block, WIDTH)]
        case _:
            assert_never(block)


def _facts(facts: Iterable[tuple[str, str]]) -> Table:
    rows = [[text(label, _LABEL), text(value, CELL)] for label, value in facts if value]
    style = [*RULED, ("TOPPADDING", (0, 0), (-1, -1), 2), ("LINEABOVE", (0, 0), (-1, 0), 1.2, ACCENT)]
    return Table(rows, [LABEL_WIDTH, WIDTH - LABEL_WIDTH], style=style, splitInRow=1, spaceBefore=8, hAlign="LEFT")


def _callout(words: str, lettering: ParagraphStyle, colour: Color) -> Table:
    style = [
        RULED[0],
        ("BACKGROUND", (0, 0), (0, 0), TINT),
        ("LINEBEFORE", (0, 0), (0, 0), 3, colour, "butt"),
        ("LEFTPADDING", (0, 0), (0, 0), 10),
        *((side, (0, 0), (0, 0), 5) for side in ("TOPPADDING", "BOTTOMPADDING")),
    ]
    return Table([[text(words, lettering)]], [WIDTH], style=style, spaceBefore=7, splitInRow=1, hAlign="LEFT")


def _height(parts: Sequence[Flowable], pages: Pages) -> float:
    return sum(each.wrapOn(pages, WIDTH, _HEIGHT)[1] + each.getSpaceBefore() + each.getSpaceAfter() for each in parts)


def _kept_together(unit: Sequence[Flowable], pages: Pages) -> list[Flowable]:
    """Start a page unless the unit fits. A long table, which will split anyway, needs room only to begin."""
    height = _height(unit, pages)
    splits = height > 0.55 * _HEIGHT and any(isinstance(each, Table) for each in unit)
    return [CondPageBreak(200 if splits else height), *unit]
