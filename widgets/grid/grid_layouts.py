"""Two ways to lay grids out in rows and columns: one subject over time, and one time down all subjects."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from scoring.casebook import Address
from scoring.forms import Field
from scoring.grid import Cell, Grid, Lane, Mark

Position = tuple[int, int]


class Spot(NamedTuple):
    """A cell with its context in a layout: whose it is, the field that is typed in it, and its name."""

    subject: str
    cell: Cell
    field: Field | None = None  # Where the cell can be typed in.
    name: str = ""  # In words: “Patch 1, 24 h”.
    consequences: str = ""  # The explanation of the summary that it feeds.


class GridLayout(ABC):
    rows: Sequence[str]
    columns: Sequence[str]
    widest: Sequence[str]  # For each column, a text that it must have room for.
    fields: Sequence[Field]  # Of the lanes that can be typed in.
    forms: Sequence[str]  # The names of the forms that the fields belong to.

    @abstractmethod
    def cell(self, position: Position) -> tuple[str, Cell | None]:
        """The subject's id and the bare cell. Unlike `spot`, it is cheap enough for every cell in view on each key."""

    @abstractmethod
    def spot(self, position: Position) -> Spot | None: ...

    @abstractmethod
    def entry_order(self, start: Position) -> Iterator[Position]:
        """The positions that the cursor moves through by itself, in order, for a cursor that is at `start`."""

    def next_open(self, after: Position) -> Position | None:
        """The next blank that is expected, after this place."""
        order = list(self.entry_order(after))
        return self.first_with(order[order.index(after) + 1 :] if after in order else order, Mark.PENDING, Mark.MISSED)

    def after(self, position: Position) -> Position | None:
        """The place that follows this one, whatever it holds."""
        return next((following for each, following in pairwise(self.entry_order(position)) if each == position), None)

    def first_with(self, positions: Sequence[Position], *marks: Mark) -> Position | None:
        return next((each for each in positions if (spot := self.spot(each)) and spot.cell.mark in marks), None)


def _spot(subject: str, grid: Grid, lane: int, time: int) -> Spot:
    own = grid.lanes[lane]
    summary = next((each.summary for each in grid.lanes[lane : lane + 2] if each.summary), None)
    cell = own.cells[time]
    field = own.field if cell.address else None
    name = f"{own.name or own.label}, {grid.times[time]}".replace("\n", " ")  # A heading may take two lines.
    return Spot(subject, cell, field, name, summary.explanation if summary else "")


def _entered(lanes: Sequence[Lane]) -> list[Field]:
    return [lane.field for lane in lanes if lane.field]


def _forms(lanes: Sequence[Lane]) -> list[str]:
    firsts = (next((cell.address for cell in lane.cells if cell.address), None) for lane in lanes if lane.field)
    return list(dict.fromkeys(address.form for address in firsts if address))


class SubjectLayout(GridLayout):
    def __init__(self, subject: str, grid: Grid) -> None:
        self.subject, self.grid, self.fields = subject, grid, _entered(grid.lanes)
        self.forms = _forms(grid.lanes)
        lanes = [lane.label for lane in grid.lanes]
        times = [*grid.times, grid.summary_title] if grid.summary_title else list(grid.times)
        self.rows, self.columns = (times, lanes) if grid.times_run_down else (lanes, times)
        widest = [lane.widest for lane in grid.lanes]
        self.widest = widest if grid.times_run_down else [max(widest, key=len)] * len(times)

    def cell(self, position: Position) -> tuple[str, Cell | None]:
        lane, time = self._transposed(position)
        own = self.grid.lanes[lane]
        return self.subject, own.cells[time] if time < len(own.cells) else own.summary

    def spot(self, position: Position) -> Spot | None:
        lane, time = self._transposed(position)
        if time < len(self.grid.times):
            return _spot(self.subject, self.grid, lane, time)
        own = self.grid.lanes[lane]
        name = f"{own.name or own.label}, {self.grid.summary_title}"
        return Spot(self.subject, own.summary, name=name) if own.summary else None

    def entry_order(self, start: Position = (0, 0)) -> Iterator[Position]:
        lanes, times = self.grid.lanes, range(len(self.grid.times))
        places = [(index, time) for index, lane in enumerate(lanes) for time in times if lane.cells[time].address]
        return map(
            self._transposed, places if self.grid.entered_by_lane else sorted(places, key=lambda place: place[1])
        )

    def next_open(self, after: Position) -> Position | None:
        _, cell = self.cell(after)
        if cell is None or not cell.address:
            return super().next_open(after)
        return next((each for each, cell in self._onward(after) if cell.mark in (Mark.PENDING, Mark.MISSED)), None)

    def after(self, position: Position) -> Position | None:
        return next((each for each, _ in self._onward(position)), None)

    def _onward(self, after: Position) -> Iterator[tuple[Position, Cell]]:
        """The rest of the entry order, without listing it all: a diary has hundreds, and this runs on each key."""
        lanes, times, by_lane = self.grid.lanes, len(self.grid.times), self.grid.entered_by_lane
        lane, time = self._transposed(after)
        for step in range(1 + (lane * times + time if by_lane else time * len(lanes) + lane), len(lanes) * times):
            lane, time = divmod(step, times) if by_lane else divmod(step, len(lanes))[::-1]
            if (cell := lanes[lane].cells[time]).address:
                yield self._transposed((lane, time)), cell

    def find(self, address: Address) -> Position | None:
        """The address's own cell, or failing that the first cell of its record."""
        positions = {spot.cell.address: each for each in self.entry_order() if (spot := self.spot(each))}
        return positions.get(address) or next(
            (each for at, each in positions.items() if at and at[:2] == address[:2]), None
        )

    def _transposed(self, position: Position) -> Position:
        return (position[1], position[0]) if self.grid.times_run_down else position


class RoundLayout(GridLayout):
    """One time point down all subjects. A subject's grid is fetched only when their row comes into view."""

    def __init__(
        self, subjects: Sequence[tuple[str, str]], blank_grid: Grid, time: int, fetch: Callable[[str], tuple[Grid, str]]
    ) -> None:
        """`subjects` are ids with their numbers; `fetch` gives a subject's grid, and when the time is due."""
        self.subjects, self.rows = [id for id, _ in subjects], [number for _, number in subjects]
        self.columns, self.fields = ["When due", *(lane.label for lane in blank_grid.lanes)], _entered(blank_grid.lanes)
        self.widest = ["00-00 00:00", *(lane.widest for lane in blank_grid.lanes)]
        self.forms, self._time, self._fetch = _forms(blank_grid.lanes), time, fetch
        self._fetched: dict[str, tuple[Grid, str]] = {}

    def forget(self, subject: str) -> None:
        self._fetched.pop(subject, None)

    def cell(self, position: Position) -> tuple[str, Cell | None]:
        subject, lane = self.subjects[position[0]], position[1] - 1
        if subject not in self._fetched:
            self._fetched[subject] = self._fetch(subject)
        grid, due = self._fetched[subject]
        if lane < 0:
            return subject, Cell(due, Mark.COMPUTED)
        # A user may see derived lanes at one site and not at another.
        return subject, grid.lanes[lane].cells[self._time] if lane < len(grid.lanes) else None

    def spot(self, position: Position) -> Spot | None:
        subject, cell = self.cell(position)
        if cell is None or position[1] == 0:
            return Spot(subject, cell, name="Due") if cell else None
        spot = _spot(subject, self._fetched[subject][0], position[1] - 1, self._time)
        return spot._replace(name=f"Subject {self.rows[position[0]]}, {spot.name}")

    def entry_order(self, start: Position) -> Iterator[Position]:
        """Only this subject's row. The next subject is always named first, so a scan cannot land in the grid."""
        places = ((start[0], column) for column in range(len(self.columns)))
        return (each for each in places if (spot := self.spot(each)) and spot.field)

    def next_open(self, after: Position) -> Position | None:
        return self.first_with([each for each in self.entry_order(after) if each > after], Mark.PENDING)
