"""The shapes of a drawing. x runs to the right and y downwards, in whatever unit the lettering is measured in."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple


class Ink(Enum):
    TEXT = auto()
    MUTED = auto()
    WASH = auto()
    ACCENT = auto()
    ALERT = auto()


class Stroke(NamedTuple):
    x1: float
    y1: float
    x2: float
    y2: float
    ink: Ink = Ink.MUTED
    thickness: float = 0.7


class Rectangle(NamedTuple):
    """It is filled, and has no outline."""

    left: float
    top: float
    width: float
    height: float
    ink: Ink = Ink.WASH


class Words(NamedTuple):
    left: float
    baseline: float
    text: str
    ink: Ink = Ink.TEXT
    bold: bool = False


Shape = Stroke | Rectangle | Words


class Drawing(NamedTuple):
    width: float
    height: float
    shapes: list[Shape]  # From back to front.


class Lettering(NamedTuple):
    """The size of the font in which a drawing will be painted."""

    line: float
    width_of: Callable[[str, bool], float]  # Of a text, bold or not.

    def wrapped(self, text: str, room: float, bold: bool = False) -> list[str]:
        lines: list[str] = []
        for word in text.split(" "):  # A no-break space holds its words together.
            if lines and self.width_of(f"{lines[-1]} {word}", bold) <= room:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines

    def words(self, left: float, top: float, text: str, ink: Ink = Ink.TEXT, bold: bool = False) -> Words:
        return Words(left, top + 0.78 * self.line, text, ink, bold)

    def centred(self, middle: float, top: float, text: str, ink: Ink = Ink.TEXT, bold: bool = False) -> Words:
        return self.words(middle - self.width_of(text, bold) / 2, top, text, ink, bold)


def round_ticks(low: float, high: float, most: int = 5) -> list[float]:
    """Round numbers that span the range."""
    high = high if high > low else low + 1
    magnitude = 10 ** math.floor(math.log10((high - low) / most))
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if (high - low) / (magnitude * factor) <= most)
    return [step * index for index in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]
