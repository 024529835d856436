"""What the rules make of each patch: values, mean, sensitization and populations. Blind, and run on every keystroke."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scoring.casebook import Casebook, Record
from scoring.derived import Derived
from scoring.forms import Form
from studies.common.forms import DEVIATIONS
from studies.irritation.design import LATE_AFTER, IrritationDesign, Phase
from studies.irritation.forms import SUBJECT_LEFT
from studies.irritation.sensitization import Conditions, conditions, counted_conditions, potentially_sensitized
from studies.irritation.values import (
    Analysed,
    Move,
    analyse,
    induction_mean,
    maximum,
    moves,
    site_left_at,
    stopped_for_irritation,
)
from studies.irritation.visits import Series, Timetable, Visit, detached_too_long, timetable


class Exclusion(StrEnum):
    """Why a patch is not in a per-protocol population. The first that applies is given."""

    NOT_APPLIED = "Patch not applied"
    DEVIATION = "Major protocol deviation"
    IRRITATION = "Induction discontinued for irritation"
    SUBJECT_LEFT = "Induction discontinued as the subject left"
    DISCONTINUED = "Induction discontinued for another reason"
    IN_INDUCTION = "Induction not ended"
    NO_MEAN = "No induction reading of the original site"
    DETACHED = "Patch detached for more than 24 hours"
    NO_LATE_READING = "No challenge reading later than 24 hours"


@dataclass(frozen=True, slots=True)
class Patch:
    number: str
    series: Mapping[Phase, Series]
    analysed: Mapping[Phase, tuple[Analysed, ...]]  # One for each visit.
    moves: tuple[Move, ...]
    mean: Derived[Fraction | None]
    conditions: Mapping[Phase, Conditions]  # Of challenge and rechallenge, as read so far.
    deviated: bool

    @property
    def label(self) -> str:
        return f"Patch {self.number}"

    @property
    def induction(self) -> Series:
        return self.series[Phase.INDUCTION]

    @property
    def applied(self) -> bool:
        return any(series.begun for series in self.series.values())

    @property
    def confirmation(self) -> Conditions:
        return counted_conditions(self.series[Phase.RECHALLENGE], self.conditions[Phase.RECHALLENGE])

    @property
    def sensitized(self) -> Derived[bool]:
        return potentially_sensitized(self.conditions[Phase.CHALLENGE], self.confirmation)

    @property
    def needs_rechallenge(self) -> bool:
        """The challenge is over and meets both conditions, and no rechallenge has begun."""
        challenge = self.series[Phase.CHALLENGE]
        over = bool(challenge.outcome or challenge.visits[-1].record.text("dermal"))
        return over and self.conditions[Phase.CHALLENGE].met and not self.series[Phase.RECHALLENGE].begun

    @property
    def irritation_exclusion(self) -> Exclusion | None:
        if exclusion := self._before_challenge(excused=site_left_at(self.induction) is not None):
            return exclusion
        if self.mean.value is None:
            return Exclusion.NO_MEAN
        original = (visit.records[0] for visit in self.induction.visits if 0 in visit.records)
        return Exclusion.DETACHED if any(map(detached_too_long, original)) else None

    @property
    def sensitization_exclusion(self) -> Exclusion | None:
        if exclusion := self._before_challenge(excused=False):
            return exclusion
        challenge = self.series[Phase.CHALLENGE]
        if any(map(detached_too_long, (*self.induction.records(), *challenge.records()))):
            return Exclusion.DETACHED
        late = any(visit.readings and visit.time > LATE_AFTER for visit in challenge.visits)
        return None if late else Exclusion.NO_LATE_READING

    def visits(self, phase: Phase) -> list[tuple[Visit, Analysed]]:
        return list(zip(self.series[phase].visits, self.analysed[phase], strict=True))

    def maximum(self, phase: Phase) -> int | None:
        return maximum(self.analysed[phase])

    def moved_after(self, visit: Visit) -> bool:
        return any(move.after is visit for move in self.moves)

    def _before_challenge(self, excused: bool) -> Exclusion | None:
        induction = self.induction
        if not self.applied:
            return Exclusion.NOT_APPLIED
        if self.deviated:
            return Exclusion.DEVIATION
        if induction.completed or excused:
            return None
        if not induction.outcome:
            return Exclusion.IN_INDUCTION
        if stopped_for_irritation(induction):
            return Exclusion.IRRITATION
        return Exclusion.SUBJECT_LEFT if induction.record.text("reason") == SUBJECT_LEFT else Exclusion.DISCONTINUED


class Course(NamedTuple):
    casebook: Casebook
    patches: tuple[Patch, ...]
    first_applied: datetime | None
    unscheduled: tuple[Record, ...]

    @property
    def day_one(self) -> date | None:
        return self.first_applied.date() if self.first_applied else self.casebook.subject.day("randomized")


def follow(design: IrritationDesign, readings: Form, casebook: Casebook, zone: ZoneInfo) -> Course:
    table = timetable(design, readings, casebook, zone)
    major = {each.text("patch") for each in casebook.records(DEVIATIONS) if each.yes("major")}
    patches = tuple(_patch(design, table, number, bool(major & {"", number})) for number in design.patch_numbers)
    return Course(casebook, patches, table.first_applied, table.unscheduled)


def _patch(design: IrritationDesign, table: Timetable, number: str, deviated: bool) -> Patch:
    series = {phase: table.series[number, phase] for phase in Phase}
    analysed = {phase: tuple(analyse(design, each)) for phase, each in series.items()}
    induction = analysed[Phase.INDUCTION]
    found = {phase: conditions(series[phase], maximum(induction)) for phase in (Phase.CHALLENGE, Phase.RECHALLENGE)}
    moved = tuple(moves(series[Phase.INDUCTION]))
    return Patch(number, series, analysed, moved, induction_mean(induction), found, deviated)
