"""Word tables, written as XML in one piece. Filling them through python-docx, a cell at a time, is far slower."""

import re
from collections.abc import Iterator, Sequence
from xml.sax.saxutils import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.oxml.xmlchemy import BaseOxmlElement

from exporters.pdf.table_layout import TablePart, unbroken
from exporters.word.styles import TABLE_STYLE, WordStyle

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_ROWS_KEPT_TOGETHER = 20
_TWIPS = 20  # To the point.


def writable(text: str) -> str:
    """The text on one line, without the characters that XML cannot hold."""
    return _NOT_IN_XML.sub(" ", text)


def panel_table(panel: TablePart) -> BaseOxmlElement:
    """A table whose headings repeat on each page, and which stays on one page if it is short."""
    return _table(panel.widths, [*_head(panel), *_body(panel)])


def facts_table(facts: Sequence[tuple[str, str]], widths: Sequence[float]) -> BaseOxmlElement:
    rows = [_row([_cell(label, WordStyle.HEADING), _cell(value, WordStyle.CELL)]) for label, value in facts if value]
    return _table(widths, rows)


def _head(panel: TablePart) -> Iterator[str]:
    if panel.groups:
        cells = [_cell(words, WordStyle.HEADING, "center", span, keep=True, head=True) for words, span in panel.groups]
        yield _row(cells, head=True)
    headings = zip(map(unbroken, panel.headings), _alignments(panel), strict=True)
    yield _row([_cell(words, WordStyle.HEADING, side, keep=True, head=True) for words, side in headings], head=True)


def _body(panel: TablePart) -> Iterator[str]:
    short, sides = len(panel.rows) <= _MOST_ROWS_KEPT_TOGETHER, _alignments(panel)
    for number, row in enumerate(panel.rows, 1):
        keep = short if number < len(panel.rows) else bool(panel.note)
        if len(row) > 1:
            yield _row([_cell(words, WordStyle.CELL, side, keep=keep) for words, side in zip(row, sides, strict=True)])
        else:
            yield _row([_cell(row[0], WordStyle.HEADING, span=len(sides), keep=True)])


def _alignments(panel: TablePart) -> list[str]:
    return ["right" if right else "left" for right in panel.flush_right]


def _table(widths: Sequence[float], rows: Sequence[str]) -> BaseOxmlElement:
    twips = [round(width * _TWIPS) for width in widths]
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in twips)
    properties = f'<w:tblStyle w:val="{TABLE_STYLE}"/><w:tblW w:w="{sum(twips)}" w:type="dxa"/>'
    return parse_xml(
        f'<w:tbl {nsdecls("w")}><w:tblPr>{properties}<w:tblLayout w:type="fixed"/></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _row(cells: Sequence[str], head: bool = False) -> str:
    return f"<w:tr>{'<w:trPr><w:tblHeader/></w:trPr>' if head else ''}{''.join(cells)}</w:tr>"


def _cell(
    words: str, style: WordStyle, side: str = "left", span: int = 1, keep: bool = False, head: bool = False
) -> str:
    """`keep` holds the cell's row on a page with the next."""
    cell = f'<w:gridSpan w:val="{span}"/>' if span > 1 else ""
    if head:
        cell += '<w:shd w:val="clear" w:color="auto" w:fill="EBEFF4"/><w:vAlign w:val="bottom"/>'
    paragraph = f'<w:pStyle w:val="{style.id}"/>{"<w:keepNext/>" if keep else ""}<w:jc w:val="{side}"/>'
    run = f'<w:r><w:t xml:space="preserve">{escape(writable(words))}</w:t></w:r>'
    return f"<w:tc><w:tcPr>{cell}</w:tcPr><w:p><w:pPr>{paragraph}</w:pPr>{run}</w:p></w:tc>"
