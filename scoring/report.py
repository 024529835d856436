"""Results as plain values, which the Results page and report.pdf both draw."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from scoring.statistics import Outcome


@dataclass(frozen=True, slots=True)
class Paragraph:
    text: str


@dataclass(frozen=True, slots=True)
class Verdict:
    """A test's conclusion, set apart from the text around it."""

    text: str
    passed: bool


@dataclass(frozen=True, slots=True)
class ReportTable:
    title: str
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    groups: tuple[tuple[str, int], ...] = ()  # A row above the headings: each text, and how many columns it spans.
    note: str = ""
    figures: bool = False  # Every column but the first lines up as figures do, whatever words it holds.


class Trace(Enum):
    LINE = auto()
    STEPS = auto()  # Each value holds until the next point.
    POINTS = auto()


class Series(NamedTuple):
    label: str
    points: tuple[tuple[float, float], ...]
    trace: Trace = Trace.LINE
    colour: int = 0  # An index into the palette: series that belong together share one.


@dataclass(frozen=True, slots=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    x_ticks: tuple[float, ...] = ()
    y_range: tuple[float, float] | None = None


class Bar(NamedTuple):
    label: str
    parts: tuple[float, ...]  # Shares of 1, laid end to end.
    cells: tuple[str, ...]  # Beside it, under the headings.
    stands_out: bool = False


@dataclass(frozen=True, slots=True)
class Bars:
    """Stacked bars beside their counts, for the screen. The first headings name the parts."""

    title: str
    headings: tuple[str, ...]
    bars: tuple[Bar, ...]
    verdict: str
    rule: str  # By which the verdict is reached.
    full: float = 1  # The share that fills the width.


Block = Paragraph | Verdict | ReportTable | Chart


class Section(NamedTuple):
    title: str
    blocks: tuple[Block, ...]


@dataclass(frozen=True, slots=True)
class Report:
    sections: tuple[Section, ...]
    outcomes: tuple[Outcome, ...] = ()  # Empty while the study is blind.
