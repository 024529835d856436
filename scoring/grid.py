"""A subject's scores over time, as a study type lays them out for any screen to draw."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import Enum, auto
from typing import NamedTuple

from scoring.casebook import Address, Edit
from scoring.forms import Field
from scoring.report import Chart


class Mark(Enum):
    """The state of a cell, which decides how it is drawn and whether the cursor stops at it."""

    PENDING = auto()  # Blank, and expected.
    OBSERVED = auto()
    NOT_DONE = auto()
    MISSED = auto()  # Blank, though something later shows that its time has passed.
    CLOSED = auto()  # Blank, and not expected. It can still be typed in; the cursor passes over it.
    AWAITED = auto()  # Blank, until a laboratory answers. The cursor passes over it.
    CONFLICT = auto()  # Two copies disagree, so it has no value. The cursor passes over it.
    HIDDEN = auto()  # Entered, and kept from this reader.
    COMPUTED = auto()  # Derived from the scores as they were observed.
    CARRIED = auto()  # Derived by a rule that imputes or overrides.


class Cell(NamedTuple):
    text: str
    mark: Mark
    explanation: str = ""
    address: Address | None = None  # Where a typed value goes; None in a derived lane.
    due: datetime | None = None
    follows_on: bool = False  # A blank that is not required, where the cursor still lands from the cell before it.
    at_bedside: str | None = None  # What site staff read in place of an explanation that tells of the analysis.


class Lane(NamedTuple):
    """One quantity over time: a cell for each of the grid's times."""

    label: str
    cells: tuple[Cell, ...]
    field: Field | None = None  # What is entered here; None for a derived lane.
    summary: Cell | None = None
    name: str = ""  # For sentences, where the label makes sense only as a heading.
    widest: str = ""  # A text that each cell must have room for, if they hold more than a score.
    patch: str = ""  # The number of the patch that it is about, in a patch study.
    is_analysis: bool = False  # Site staff see it only if they ask.
    place: str = ""  # Where that patch is on this subject, for the first of its lanes.
    unscheduled: tuple[Cell, ...] = ()  # One for each of the grid's unscheduled times. None can be typed in.


@dataclass(frozen=True, slots=True)
class Grid:
    """A table of scores. Its title, times and lanes depend only on the protocol, so are alike for all subjects."""

    title: str
    times: tuple[str, ...]
    lanes: tuple[Lane, ...]
    summary_title: str = ""
    times_run_down: bool = False  # As in a paper diary; otherwise they run across.
    entered_by_lane: bool = False  # The cursor follows a lane through time; otherwise it finishes each time first.
    chart: Chart | None = None
    phase: str = ""  # Tells its times from those of the study's other grids, in a cell's name.
    unscheduled_times: tuple[str, ...] = ()  # This subject's own, which only a view of the one subject shows.

    def with_unscheduled(self) -> "Grid":
        """The grid with the subject's unscheduled times after the others, so that no scheduled cell moves."""
        if not self.unscheduled_times:
            return self
        lanes = tuple(lane._replace(cells=lane.cells + lane.unscheduled, unscheduled=()) for lane in self.lanes)
        return replace(self, times=self.times + self.unscheduled_times, lanes=lanes, unscheduled_times=())


class Question(NamedTuple):
    """A value to ask for once a score is saved."""

    prompt: str
    address: Address
    implied: Mapping[str, str]  # Saved in the same record along with the answer.
    reason: str  # Recorded if the answer replaces a saved value.
    choices: tuple[str, ...] = ()  # The usual answers, where any text will do.
    not_before: datetime | None = None  # For a time: when the patch was applied.


@dataclass(frozen=True, slots=True)
class FollowUp:
    """The further edits, or the question, that an edit in a grid leads to."""

    edits: list[Edit] = field(default_factory=list)  # Saved together with the edit.
    notice: str = ""  # Tells the user of those edits beforehand.
    question: Question | None = None


class SubjectAction(NamedTuple):
    """Several edits to one subject that the rules propose, saved together once a person agrees."""

    label: str
    explanation: str  # What would change. Like a finding, it never quotes a score.
    edits: tuple[Edit, ...]
    reason: str  # For the audit trail.
