"""The styles of tables.docx. Every paragraph has one, so that a writer can restyle the whole document at once."""

from enum import StrEnum

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Pt, RGBColor

from exporters.pdf.pages import ACCENT, ALERT, INK, MUTED


class WordStyle(StrEnum):
    BODY = "Normal"
    TITLE = "Title"
    PART = "Heading 1"
    SECTION = "Heading 2"
    NARRATIVE = "Heading 3"
    CAPTION = "Caption"
    HEADER = "Header"
    FOOTER = "Footer"
    PASSED = "Verdict Passed"
    FAILED = "Verdict Failed"
    CAUTION = "Caution"
    CELL = "Table Text"
    HEADING = "Table Heading"
    NOTE = "Table Note"

    @property
    def id(self) -> str:
        return self.replace(" ", "")


# The size, whether it is bold, the colour, and the space before and after.
_LOOKS = {
    WordStyle.BODY: (10, False, INK, 6, 0),
    WordStyle.TITLE: (16, True, ACCENT, 0, 8),
    WordStyle.PART: (16, True, ACCENT, 24, 0),
    WordStyle.SECTION: (12, True, ACCENT, 16, 0),
    WordStyle.NARRATIVE: (10, True, INK, 12, 0),
    WordStyle.CAPTION: (10, True, INK, 12, 4),
    WordStyle.HEADER: (8, False, MUTED, 0, 0),
    WordStyle.FOOTER: (7, False, MUTED, 0, 0),
    WordStyle.PASSED: (10, True, ACCENT, 8, 0),
    WordStyle.FAILED: (10, True, ALERT, 8, 0),
    WordStyle.CAUTION: (9, False, ALERT, 6, 0),
    WordStyle.CELL: (8.5, False, INK, 1.5, 1.5),
    WordStyle.HEADING: (8.5, True, INK, 1.5, 1.5),
    WordStyle.NOTE: (8, False, MUTED, 4, 0),
}
TABLE_STYLE = "ReportTable"
_TABLE_STYLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="{TABLE_STYLE}">
  <w:name w:val="Report Table"/>
  <w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders>
      <w:top w:val="single" w:sz="6" w:color="1A1F27"/>
      <w:bottom w:val="single" w:sz="6" w:color="1A1F27"/>
      <w:insideH w:val="single" w:sz="2" w:color="C3CAD4"/>
    </w:tblBorders>
    <w:tblCellMar><w:left w:w="100" w:type="dxa"/><w:right w:w="100" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
</w:style>"""


def set_styles(document: Document) -> None:
    styles = document.styles
    for name, (size, bold, colour, before, after) in _LOOKS.items():
        style = styles[name.value] if name.value in styles else styles.add_style(name.value, WD_STYLE_TYPE.PARAGRAPH)
        # The template's own lettering names the theme's fonts and colours, which would win over these.
        style.element.remove_all("w:rPr")
        font, layout = style.font, style.paragraph_format
        font.name, font.size, font.bold, font.color.rgb = "Arial", Pt(size), bold, RGBColor(*colour.bitmap_rgb())
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1
    styles[WordStyle.CAPTION.value].paragraph_format.keep_with_next = True
    styles.element.append(parse_xml(_TABLE_STYLE))
