"""A small figure of the body, front and back, with a numbered dot where each patch is."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from widgets.base.theme import colours

# A figure is 100 units high and 70 wide. It ends at the knees, since patches seldom go lower.
_HEIGHT, _WIDTH = 100, 70


class BodyPoint(NamedTuple):
    is_behind: bool
    across: float  # From the midline, towards the subject's left.
    down: float


# For each word: whether it is behind, how far it is from the midline, and how far down its top and its bottom are.
_PARTS = {
    "forearm": (False, 27, 52, 60),
    "arm": (False, 23, 32, 54),
    "shoulder": (True, 15, 25, 25),
    "scapula": (True, 9, 32, 32),
    "back": (True, 8, 30, 58),
    "chest": (False, 8, 28, 38),
    "abdomen": (False, 7, 48, 60),
    "flank": (False, 13, 50, 50),
    "hip": (False, 13, 66, 66),
    "buttock": (True, 8, 68, 74),
    "thigh": (False, 8, 78, 90),
    "leg": (False, 8, 80, 96),
}


def body_point(place: str) -> BodyPoint | None:
    """Where a place such as “Left upper arm” is. None if its words name no part, as a wrong dot is worse than none."""
    words = [word.removesuffix("s") for word in re.findall("[a-z]+", place.casefold())]
    part = next((_PARTS[word] for word in _PARTS if word in words), None)
    is_left, is_right = bool({"left", "l"} & set(words)), bool({"right", "r"} & set(words))
    if part is None or (is_left == is_right and part[1] > 10):  # Only the trunk has a middle.
        return None
    is_behind, across, top, bottom = part
    down = top if "upper" in words else bottom if "lower" in words else (top + bottom) / 2
    return BodyPoint(is_behind, across * (is_left - is_right), down)


class BodyMap(QWidget):
    def __init__(self, height: int) -> None:
        super().__init__()
        self._dots: list[tuple[str, BodyPoint, bool]] = []
        self.setFixedSize(round(2 * height * _WIDTH / _HEIGHT), height)

    def show_patches(self, places: Sequence[tuple[str, str]], chosen: Sequence[str] = ()) -> None:
        """`places` has each patch's number and place. The `chosen` patches stand out."""
        dots = [(patch, point, patch in chosen) for patch, place in places if (point := body_point(place))]
        self.setAccessibleName("; ".join(f"Patch {patch}: {place}" for patch, place in places if place))
        if dots != self._dots:
            self._dots = dots
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(self.height() / _HEIGHT, self.height() / _HEIGHT)
            painter.translate(_WIDTH / 2, 0)
            self._draw_side(painter, is_behind=False)
            painter.translate(_WIDTH, 0)
            self._draw_side(painter, is_behind=True)

    def _draw_side(self, painter: QPainter, is_behind: bool) -> None:
        theme, font = colours(), painter.font()
        to_left = -1 if is_behind else 1  # A subject who faces you has their left on your right.
        pixel = _HEIGHT / self.height()
        painter.setPen(QPen(QColor(theme.muted), pixel))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPath(_figure())
        if is_behind:
            painter.drawLine(QPointF(0, 22), QPointF(0, 66))
        else:
            painter.drawPoints([QPointF(-3, 9), QPointF(3, 9)])
        font.setPixelSize(max(8, round(10 * pixel)))
        painter.setFont(font)
        for letter, side in (("L", to_left), ("R", -to_left)):
            painter.drawText(_around(QPointF(22 * side, 11), 12), Qt.AlignmentFlag.AlignCenter, letter)
        radius, sharing = max(6, 6 * pixel), Counter[BodyPoint]()
        for patch, point, is_chosen in self._dots:
            if point.is_behind == is_behind:
                dot = _around(QPointF(point.across * to_left, point.down + 2 * radius * sharing[point]), radius)
                sharing[point] += 1
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(theme.accent if is_chosen else theme.muted))
                painter.drawEllipse(dot)
                painter.setPen(QColor(theme.on_accent))
                painter.drawText(dot, Qt.AlignmentFlag.AlignCenter, patch)


def _around(centre: QPointF, radius: float) -> QRectF:
    return QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)


def _figure() -> QPainterPath:
    """The head, and an outline that is the same on both sides of the midline."""
    half = [(4, 19), (20, 23), (26, 30), (33, 66), (26, 67), (18, 38), (15, 54), (17, 70), (14, 99), (3, 99), (0, 76)]
    path = QPainterPath()
    path.addEllipse(QPointF(0, 10), 8, 9)
    path.addPolygon([QPointF(x, y) for x, y in (*half, *((-x, y) for x, y in reversed(half)))])
    return path
