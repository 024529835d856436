"""Annotations as CDISC's Metadata Submission Guidelines draw them: black text in a box of the domain's colour."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from reportlab.lib.colors import Color, HexColor, black, white
from reportlab.platypus import Flowable

from exporters.blank_forms.paper_parts import WIDTH
from exporters.pdf.pages import BOLD, REGULAR, SIDE_MARGIN, printable, text_width, wrapped
from scoring.datasets import FormField
from studies.sdtm.annotations import Annotation

# For a page's domains in turn. The guidelines give the first four.
_COLOURS = tuple(map(HexColor, ("#BFFFFF", "#FFFF96", "#96FF96", "#FFBE9B", "#E0C8FF", "#FFC8E6", "#D8D8D8")))
_SIZE, _LEADING, _PADDING, _GAP = 8, 9.5, 2, 2


class PageRecord:
    """What has been drawn: the domains of the current page, and the pages of each variable."""

    def __init__(self, domain_labels: Mapping[str, str]) -> None:
        self.pages: dict[tuple[FormField, str], set[int]] = defaultdict(set)
        self._labels = domain_labels
        self._domains: list[str] = []

    def add(self, annotation: Annotation, page: int) -> Color:
        """Note that the annotation is on the page, and return its colour there."""
        for field in annotation.fields:
            self.pages[field, annotation.variable].add(page)
        if not annotation.domain:
            return white
        if annotation.domain not in self._domains:
            self._domains.append(annotation.domain)
        return _COLOURS[self._domains.index(annotation.domain) % len(_COLOURS)]

    def end_page(self, canvas: Any, top: float) -> None:
        """Head the page with its domains, which are known only now, since a long form runs on."""
        names = [Annotation(each, f"{each} ({self._labels[each]})") for each in self._domains]
        heading = AnnotationBoxes(names, self, BOLD)
        heading.drawOn(canvas, SIDE_MARGIN, top - heading.wrap(WIDTH, 0)[1])
        self._domains.clear()


class AnnotationBoxes(Flowable):
    """Boxes side by side, on as many lines as they need."""

    def __init__(self, annotations: Sequence[Annotation], record: PageRecord, font: str = REGULAR) -> None:
        super().__init__()
        self._annotations, self._record, self._font = annotations, record, font
        self._boxes: list[tuple[Annotation, tuple[str, ...], float, float, float, float]] = []

    def wrap(self, room: float, _: float) -> tuple[float, float]:
        self._boxes.clear()
        left = top = bottom = 0.0
        for each in self._annotations:
            lines = wrapped(printable(each.text), self._font, _SIZE, room - 2 * _PADDING)
            width = max(text_width(line, self._font, _SIZE) for line in lines) + 2 * _PADDING
            height = len(lines) * _LEADING + _PADDING
            if left and left + width > room:
                left, top = 0, bottom
            self._boxes.append((each, lines, left, top, width, height))
            left, bottom = left + width + 2 * _GAP, max(bottom, top + height + _GAP)
        self.width, self.height = room, bottom
        return room, bottom

    def draw(self) -> None:
        canvas = self.canv
        canvas.setFont(self._font, _SIZE)
        canvas.setStrokeColor(black)
        canvas.setLineWidth(0.5)
        for annotation, lines, left, down, width, height in self._boxes:
            top = self.height - down - _GAP / 2
            canvas.setDash([] if annotation.collected else [2, 1.5])
            canvas.setFillColor(self._record.add(annotation, canvas.getPageNumber()))
            canvas.rect(left, top - height, width, height, fill=1)
            canvas.setFillColor(black)
            for number, line in enumerate(lines, 1):
                canvas.drawString(left + _PADDING, top - number * _LEADING + 1, line)
