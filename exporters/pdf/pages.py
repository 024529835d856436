"""What the PDFs share: embedded fonts, colours, and the frame of each page."""

import unicodedata
import zlib
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, BinaryIO, cast

import matplotlib
from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFName, PDFStream
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from exporters.common.export_info import DocumentInfo, ExportInfo
from scoring.transliteration import is_plain, transliterate

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
INK, MUTED, ACCENT, ALERT = HexColor("#1A1F27"), HexColor("#525B68"), HexColor("#1F3A5F"), HexColor("#A3261B")
RULE, TINT = HexColor("#C3CAD4"), HexColor("#EBEFF4")
SIDE_MARGIN, TOP_MARGIN, BOTTOM_MARGIN = 54, 56, 48

rl_config.useA85 = 0  # Streams stay binary. Spelling them in ASCII, in pure Python, is slow and a quarter larger.


def font_file(name: str) -> Path:
    return Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")


@cache
def _glyphs() -> frozenset[int]:
    """Register the fonts, and return the characters that both can draw."""
    regular, bold = (TTFont(name, str(font_file(name))) for name in (REGULAR, BOLD))
    pdfmetrics.registerFont(regular)
    pdfmetrics.registerFont(bold)
    return frozenset(regular.face.charToGlyph.keys() & bold.face.charToGlyph.keys())


def printable(text: str) -> str:
    """Spell in ASCII what the fonts lack, and right-to-left scripts, which would be drawn backwards."""
    glyphs = _glyphs()
    if is_plain(text):
        return text
    return "".join(
        each
        if ord(each) in glyphs and each <= "\uffff" and unicodedata.bidirectional(each) not in ("R", "AL")
        else transliterate(each)
        for each in text
    )


@lru_cache(maxsize=100_000)
def text_width(text: str, font: str, size: float) -> float:
    _glyphs()
    return pdfmetrics.stringWidth(text, font, size)


@lru_cache(maxsize=100_000)
def wrapped(text: str, font: str, size: float, width: float) -> tuple[str, ...]:
    """The text in lines that fit. Unlike the library's splitter, this also breaks a word wider than a line."""
    lines = [""]
    for word in text.split(" "):
        if text_width(longer := f"{lines[-1]} {word}".lstrip(), font, size) <= width:
            lines[-1] = longer
            continue
        if lines[-1]:
            lines.append("")
        for character in word:
            if lines[-1] and text_width(lines[-1] + character, font, size) > width:
                lines.append("")
            lines[-1] += character
    return tuple(lines)


def first_line(text: str, font: str, size: float, width: float) -> str:
    """As much of the text as fits."""
    first, *rest = wrapped(text, font, size, width)
    return f"{first}…" if rest else text


class Bookmark(Flowable):
    """An entry in the PDF's outline, which leads to this place on the page."""

    def __init__(self, title: str, level: int = 0) -> None:
        super().__init__()
        self.title, self.level = printable(title), level
        self.key = self.title  # What links name it by.
        self.page = 0  # Once it is drawn.

    def draw(self) -> None:
        self.page = self.canv.getPageNumber()
        self.canv.bookmarkHorizontal(self.key, 0, 0)
        self.canv.addOutlineEntry(self.title, self.key, self.level)


class ContentsLine(Flowable):
    """A bookmark's title and page, as a link."""

    def __init__(self, bookmark: Bookmark, width: float) -> None:
        super().__init__()
        self._bookmark = bookmark
        self.width, self.height = width, 15 if bookmark.level else 24

    def draw(self) -> None:
        pages, bookmark = cast(Pages, self.canv), self._bookmark
        pages.setFillColor(INK)
        pages.setFont(font := REGULAR if bookmark.level else BOLD, 9)
        pages.drawString(14 * bookmark.level, 3, first_line(bookmark.title, font, 9, self.width - 50))
        pages.linkRect("", bookmark.key, (0, 0, self.width, 13), relative=1)
        pages.translate(self.width, 3)
        pages.draw_page_of(bookmark)


class Pages(Canvas):
    """A canvas that frames each page as it ends, and writes the same bytes for the same content."""

    def __init__(
        self,
        file: Path | BinaryIO,
        size: tuple[float, float],
        export_info: ExportInfo | DocumentInfo,
        title: str,
        first_footer: str = "",
    ) -> None:
        _glyphs()
        super().__init__(
            str(file) if isinstance(file, Path) else file,
            size,
            invariant=1,
            pageCompression=1,
            initialFontName=REGULAR,  # type: ignore[arg-type]  # The stubs take it for a number.
            lang="en-US",
        )
        self._size, self._export_info, self._title = size, export_info, printable(title)
        self._first_footer = first_footer or export_info.footer
        self._referred_to: list[Bookmark] = []

    def draw_page_of(self, bookmark: Bookmark) -> None:
        """Print the number of the page that a bookmark will be on, ending at the origin."""
        self.doForm(f"reference{len(self._referred_to)}")
        self._referred_to.append(bookmark)

    def showPage(self) -> None:
        (width, height), export_info = self._size, self._export_info
        left, right = SIDE_MARGIN, width - SIDE_MARGIN
        self.setStrokeColor(RULE)
        self.setLineWidth(0.5)
        self.lines([(left, height - 44, right, height - 44), (left, 40, right, 40)])
        self.setFillColor(MUTED)
        self.setFont(REGULAR, 8)
        self.drawString(left, height - 38, f"{export_info.study}  ·  {self._title}")
        self.setFont(REGULAR, 7)
        self.drawString(left, 29, self._first_footer if self.getPageNumber() == 1 else export_info.footer)
        self.doForm(f"folio{self.getPageNumber()}")
        if export_info.marks:
            self._mark(export_info.marks)
        super().showPage()
        self._compress_last_page()

    def save(self) -> None:
        """Fill in “Page 1 of N” and the pages referred to, now that they are known, and write the file."""
        total, export_info = self.getPageNumber() - 1, self._export_info
        for page in range(1, total + 1):
            self.beginForm(f"folio{page}")
            self.setFillColor(MUTED)
            self.setFont(REGULAR, 7)
            self.drawRightString(self._size[0] - SIDE_MARGIN, 29, f"Page {page} of {total}")
            self.endForm()
        for number, bookmark in enumerate(self._referred_to):
            self.beginForm(f"reference{number}", -40, -5, 0, 15)
            self.setFillColor(INK)
            self.setFont(REGULAR, 9)
            self.drawRightString(0, 0, str(bookmark.page))
            self.endForm()
        self.setTitle(" ".join([*export_info.marks, f"{export_info.study}: {self._title}"]))
        self.setSubject(export_info.warning)
        self.setAuthor("")
        self.setCreator(export_info.software)
        self.setDateFormatter(self._date)
        self.showOutline()
        super().save()

    def _compress_last_page(self) -> None:
        """The library would wait until it saves, and a long listing's pages would take gigabytes meanwhile."""
        page = self._doc.Pages.pages[-1]  # type: ignore[attr-defined]
        compressed = zlib.compress(page.stream.encode())
        page.Contents, page.stream = PDFStream(PDFDictionary({"Filter": PDFName("FlateDecode")}), compressed), None

    def _date(self, *_: Any) -> str:
        return f"D:{self._export_info.stamp:%Y%m%d%H%M%S}Z"

    def _mark(self, marks: Sequence[str]) -> None:
        width, height = self._size
        self.saveState()
        self.setFillColor(ALERT)
        self.setFont(BOLD, 8)
        self.drawRightString(width - SIDE_MARGIN, height - 38, "  ·  ".join(marks))
        self.translate(width / 2, height / 2)
        self.rotate(35)
        self.setFillColor(INK, alpha=0.06)
        self.setFont(BOLD, 72)
        for line, mark in enumerate(marks):
            self.drawCentredString(0, 42 * len(marks) - 84 * line - 68, mark)
        self.restoreState()
