"""Results as plain values, which the Results page, report.pdf and tables.docx all draw."""

import re
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from scoring.statistics import Outcome

_BRIEF = 16  # Characters.
_FIGURE = re.compile(r"(?:[-+±–−→<>≤≥\d\s.,()%/]|to)*")


@dataclass(frozen=True, slots=True)
class Paragraph:
    text: str
    title: str = ""


@dataclass(frozen=True, slots=True)
class Facts:
    """Labels, each beside its text."""

    rows: tuple[tuple[str, str], ...]


@dataclass(frozen=True, slots=True)
class Verdict:
    """A test's conclusion, set apart from the text around it."""

    text: str
    passed: bool


@dataclass(frozen=True, slots=True)
class Caution:
    """What a reader must not overlook, set apart as a verdict is."""

    text: str


@dataclass(frozen=True, slots=True)
class Captioned:
    """A table or a figure."""

    title: str
    number: str = field(default="", kw_only=True)  # Such as “Table 14.1.1.1”, once the report is numbered.

    @property
    def caption(self) -> str:
        return f"{self.number}. {self.title}" if self.number else self.title


@dataclass(frozen=True, slots=True)
class ReportTable(Captioned):
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]  # A row of one cell is a subheading, which runs across the table.
    groups: tuple[tuple[str, int], ...] = ()  # A row above the headings: each text, and how many columns it spans.
    note: str = ""
    figures: bool = False  # Every column but the first lines up as figures do, whatever words it holds.
    listing: bool = False  # Every column lines up as text does, even one of dates or subjects' numbers.

    @property
    def full_rows(self) -> list[tuple[str, ...]]:
        """The rows that are not subheadings."""
        return [row for row in self.rows if len(row) > 1]

    @property
    def flush_right(self) -> list[bool]:
        """Which columns align right: figures, and short words after figures, which would otherwise crowd them."""
        chosen, rows = [False], self.full_rows
        for column in range(1, len(self.headings)):
            cells = {row[column] for row in rows}
            figures = all(_FIGURE.fullmatch(cell) or (chosen[-1] and len(cell) <= _BRIEF) for cell in cells)
            chosen.append((self.figures or figures) and not self.listing)
        return chosen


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
class Chart(Captioned):
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    x_ticks: tuple[float, ...] = ()
    y_range: tuple[float, float] | None = None


class PlottedInterval(NamedTuple):
    label: str
    ends: tuple[float, float, float]  # The estimate, the lower end and the upper.
    figures: str
    result: str
    passed: bool


@dataclass(frozen=True, slots=True)
class IntervalPlot(Captioned):
    """Confidence intervals on one axis, against the limits that they must lie within."""

    axis: str
    lines: tuple[PlottedInterval, ...]
    limits: tuple[float | None, float | None]
    no_difference: float  # 0 for differences, and 1 for ratios.
    note: str = ""


FlowBox = tuple[str, ...]
"""A box's heading, and then its other lines."""


@dataclass(frozen=True, slots=True)
class FlowDiagram(Captioned):
    """Boxes one under another, which then divide into branches of equal length."""

    trunk: tuple[FlowBox, ...]
    branches: tuple[tuple[FlowBox, ...], ...]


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


Block = Paragraph | Facts | Verdict | Caution | ReportTable | Chart | IntervalPlot | FlowDiagram


class ReportPart(Enum):
    """The parts of a study's report, in order. The numbers and the titles of the middle three are ICH E3's."""

    SUMMARY = "", "Summary"
    DEMOGRAPHIC = "14.1", "Demographic data"
    EFFICACY = "14.2", "Efficacy data"
    SAFETY = "14.3", "Safety data"
    APPENDICES = "", "Appendices"

    def __init__(self, number: str, title: str) -> None:
        self.number, self.heading = number, f"{number} {title}".strip()


class Section(NamedTuple):
    title: str
    blocks: tuple[Block, ...]
    part: ReportPart = ReportPart.EFFICACY  # Only a study's report has parts.
    number: str = ""

    @property
    def heading(self) -> str:
        return f"{self.number} {self.title}".strip()


class Objective(NamedTuple):
    """What a study sets out to show, in words for the first page of its report."""

    endpoints: str = ""
    claim: str = ""  # It completes “The study shows that …”.
    untested: str = ""  # A finding that no test judges, and that a reader must see beside the conclusion.


@dataclass(frozen=True, slots=True)
class Report:
    sections: tuple[Section, ...]
    outcomes: tuple[Outcome, ...] = ()  # Empty while the study is blind.
    objective: Objective = field(default_factory=Objective)
