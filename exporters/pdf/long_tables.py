"""A PDF of long tables of text, such as an audit trail or a casebook, drawn as the listings are."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import accumulate, islice
from pathlib import Path

from exporters.common.export_info import ExportInfo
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
        """It opens with the title, the facts that are not blank, and the state of the study that it was made from."""
        self._pages = Pages(path, PAGE, export_info, title)
        self._sheet = PageFiller(self._pages)
        self.say(title, _TITLE)
        self.say(" · ".join(filter(None, (f"Study {export_info.study}", export_info.protocol.title))), _SUBTITLE)
        self.say(export_info.warning, _WARNING)
        self._sheet.top -= 6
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
        self._sheet.top -= 14
        if not self._sheet.fits(Strip([TypesetCell("", 0, WIDTH)], pad=_ROOM_TO_BEGIN / 2)):
            self._sheet.turn()
        self._pages.bookmarkHorizontalAbsolute(title, self._sheet.top)
        self._pages.addOutlineEntry(printable(title), title)
        self.say(title, _SECTION)

    def draw_table(self, table: ReportTable) -> None:
        """Columns that do not fit continue in further panels, each of which repeats the first."""
        columns = list(zip(table.headings, *table.rows, strict=True))
        needs = [_need(heading, cells) for heading, *cells in columns]
        for number, panel in enumerate(_panels([least for least, _ in needs])):
            headings, *rows = zip(*(columns[each] for each in panel), strict=True)
            title = f"{table.title}, further columns" if number else table.title
            self.stream(title, headings, _widths([needs[each] for each in panel]), [("", rows)])
        self.say(table.note, LABEL)

    def stream(self, title: str, headings: Sequence[str], widths: Sequence[float], groups: Iterable[Group]) -> None:
        """A table of any length. Its title, its headings and a group's caption are repeated on every page."""
        sheet, ruled = self._sheet, _row(headings, widths, HEADING)
        head, head_again = [*_band(title, GROUP), ruled], [*_band(title and f"{title} (continued)", GROUP), ruled]
        sheet.top -= 6
        for caption, rows in groups:
            lines = (part for row in rows for part in _row(row, widths, VALUE).parts())
            opening = [*head, *_band(caption, VALUE), *islice(lines, 2)]
            if not sheet.fits(*opening):
                sheet.turn()
                sheet.draw(*([] if head else head_again))
            sheet.draw(*opening)
            head = []
            for line in lines:
                if not sheet.fits(line):
                    sheet.turn()
                    sheet.draw(*head_again, *_band(caption and f"(continued) {caption}", VALUE)[:1])
                sheet.draw(line)

    def save(self) -> None:
        self._sheet.turn()
        self._pages.save()

    def _draw(self, strip: Strip) -> None:
        self._sheet.draw(*strip.parts())


def _drawable(text: str) -> str:
    return printable(" ".join(text.split()))


def _band(text: str, pen: Pen) -> list[Strip]:
    return Strip([TypesetCell(_drawable(text), INSET, WIDTH - GUTTER, pen)], pad=2, tint=True).parts() if text else []


def _row(texts: Sequence[str], widths: Sequence[float], pen: Pen) -> Strip:
    places = zip(texts, accumulate(widths, initial=INSET), widths, strict=False)
    cells = (TypesetCell(_drawable(text), left, width - GUTTER, pen) for text, left, width in places)
    return Strip(cells, pad=2, rule=INK) if pen is HEADING else Strip(cells, pad=1.2, rule=RULE)


def _need(heading: str, cells: Sequence[str]) -> tuple[float, float]:
    """A column's least width, and that at which nothing in it wraps."""

    def widest(texts: Iterable[str], pen: Pen) -> float:
        return max((text_width(_drawable(text), pen.font, pen.size) for text in set(texts)), default=0) + GUTTER + 1

    whole, words = widest(cells, VALUE), widest((word for cell in cells for word in cell.split()), VALUE)
    least = max(widest(heading.split(), HEADING), min(whole, max(_NARROWEST_WRAPPED, words), WIDTH / 5))
    return least, max(least, whole, widest([heading], HEADING))


def _panels(least: Sequence[float]) -> Iterator[list[int]]:
    panel = [0]
    for column in range(1, len(least)):
        if len(panel) > 1 and sum(least[each] for each in panel) + least[column] > WIDTH:
            yield panel
            panel = [0]
        panel.append(column)
    yield panel


def _widths(needs: Sequence[tuple[float, float]]) -> list[float]:
    """Spare room goes first to the columns that want least of it, so that only long texts wrap."""
    widths, spare = [least for least, _ in needs], WIDTH - sum(least for least, _ in needs)
    modest_first = sorted(range(len(needs)), key=lambda column: needs[column][1] - needs[column][0])
    for served, column in enumerate(modest_first):
        granted = min(needs[column][1] - widths[column], spare / (len(needs) - served))
        widths[column] += granted
        spare -= granted
    return [width + min(spare / len(widths), _WIDEST_SPARE) for width in widths]
