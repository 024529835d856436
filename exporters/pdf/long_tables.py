"""A PDF of long tables of text, such as an audit trail or a casebook, drawn as the listings are."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import accumulate, islice
from pathlib import Path

from exporters.common.export_info import ExportInfo
from exporters.pdf.column_widths import split_into_panels
from exporters.pdf.fast_tables import (
    GROUP,
    GUTTER,
    HEADING,
    INSET,
    LABEL,
    PAGE,
    VALUE,
    WIDTH,
    PageFiller,
    Pen,
    Strip,
    TypesetCell,
)
from exporters.pdf.pages import ACCENT, ALERT, BOLD, INK, REGULAR, RULE, Pages, printable, text_width
from scoring.report import ReportTable

_TITLE, _SECTION = Pen(BOLD, 17, ACCENT), Pen(BOLD, 12, ACCENT)
_SUBTITLE, _WARNING = Pen(REGULAR, 10, INK), Pen(BOLD, 8, ALERT)
_FACT_LABEL = 110
_ROOM_TO_BEGIN = 80  # A section's heading is not left alone at the foot of a page.
_NARROWEST_WRAPPED, _WIDEST_SPARE = 64, 40
Group = tuple[str, Iterable[Sequence[str]]]
"""Rows under a caption, which may be blank."""


def instant(at: datetime) -> str:
    return f"{at:%Y-%m-%d %H:%M:%S %z}"


class RecordPdf:
    def __init__(self, path: Path, export_info: ExportInfo, title: str, facts: Mapping[str, str]) -> None:
        """Begin with the title, the facts that are not blank, and the state of the study that it is made from."""
        self._pages = Pages(path, PAGE, export_info, title)
        self._filler = PageFiller(self._pages)
        self.say(title, _TITLE)
        self.say(" · ".join(filter(None, (f"Study {export_info.study}", export_info.protocol.title))), _SUBTITLE)
        self.say(export_info.warning, _WARNING)
        self._filler.top -= 6
        origin = {
            "Fingerprint": export_info.provenance.fingerprint,
            **export_info.heads,
            "Made with": export_info.software,
        }
        for label, value in {**facts, **origin}.items():
            if value:
                self._draw(_row((label, value), (_FACT_LABEL, WIDTH - _FACT_LABEL), VALUE))

    def say(self, text: str, pen: Pen = VALUE) -> None:
        if text:
            self._draw(Strip([TypesetCell(_drawable(text), 0, WIDTH, pen)], pad=2))

    def begin_section(self, title: str) -> None:
        self._filler.top -= 14
        if not self._filler.fits(Strip([TypesetCell("", 0, WIDTH)], pad=_ROOM_TO_BEGIN / 2)):
            self._filler.new_page()
        self._pages.bookmarkHorizontalAbsolute(title, self._filler.top)
        self._pages.addOutlineEntry(printable(title), title)
        self.say(title, _SECTION)

    def draw_table(self, table: ReportTable) -> None:
        """Columns that do not fit continue in further panels, each of which repeats the first."""
        columns = list(zip(table.headings, *table.rows, strict=True))
        needs = [_need(heading, cells) for heading, *cells in columns]
        others = ([column] for column in range(1, len(columns)))
        for number, panel in enumerate(split_into_panels([0], others, lambda column: needs[column][0], WIDTH)):
            headings, *rows = zip(*(columns[each] for each in panel), strict=True)
            title = f"{table.title}, further columns" if number else table.title
            self.stream(title, headings, _widths([needs[each] for each in panel]), [("", rows)])
        self.say(table.note, LABEL)

    def stream(self, title: str, headings: Sequence[str], widths: Sequence[float], groups: Iterable[Group]) -> None:
        """Draw a table of any length. Its title, its headings and a group's caption are repeated on every page."""
        filler, ruled = self._filler, _row(headings, widths, HEADING)
        head, head_again = [*_band(title, GROUP), ruled], [*_band(title and f"{title} (continued)", GROUP), ruled]
        filler.top -= 6
        for caption, rows in groups:
            lines = (part for row in rows for part in _row(row, widths, VALUE).parts())
            opening = [*head, *_band(caption, VALUE), *islice(lines, 2)]
            if not filler.fits(*opening):
                filler.new_page()
                filler.draw(*([] if head else head_again))
            filler.draw(*opening)
            head = []
            for line in lines:
                if not filler.fits(line):
                    filler.new_page()
                    filler.draw(*head_again, *_band(caption and f"(continued) {caption}", VALUE)[:1])
                filler.draw(line)

    def save(self) -> None:
        self._filler.new_page()
        self._pages.save()

    def _draw(self, strip: Strip) -> None:
        self._filler.draw(*strip.parts())


def _drawable(text: str) -> str:
    return printable(" ".join(text.split()))


def _band(text: str, pen: Pen) -> list[Strip]:
    return Strip([TypesetCell(_drawable(text), INSET, WIDTH - GUTTER, pen)], pad=2, tint=True).parts() if text else []


def _row(texts: Sequence[str], widths: Sequence[float], pen: Pen) -> Strip:
    places = zip(texts, accumulate(widths, initial=INSET), widths, strict=False)
    cells = (TypesetCell(_drawable(text), left, width - GUTTER, pen) for text, left, width in places)
    return Strip(cells, pad=2, rule=INK) if pen is HEADING else Strip(cells, pad=1.2, rule=RULE)


def _need(heading: str, cells: Sequence[str]) -> tuple[float, float]:
    """A column's least width, and the width at which nothing in it wraps."""

    def widest(texts: Iterable[str], pen: Pen) -> float:
        return max((text_width(_drawable(text), pen.font, pen.size) for text in set(texts)), default=0) + GUTTER + 1

    whole, words = widest(cells, VALUE), widest((word for cell in cells for word in cell.split()), VALUE)
    least = max(widest(heading.split(), HEADING), min(whole, max(_NARROWEST_WRAPPED, words), WIDTH / 5))
    return least, max(least, whole, widest([heading], HEADING))


def _widths(needs: Sequence[tuple[float, float]]) -> list[float]:
    """Spare room goes first to the columns that want least of it, so that only long texts wrap."""
    widths, spare = [least for least, _ in needs], WIDTH - sum(least for least, _ in needs)
    modest_first = sorted(range(len(needs)), key=lambda column: needs[column][1] - needs[column][0])
    for served, column in enumerate(modest_first):
        granted = min(needs[column][1] - widths[column], spare / (len(needs) - served))
        widths[column] += granted
        spare -= granted
    return [width + min(spare / len(widths), _WIDEST_SPARE) for width in widths]
