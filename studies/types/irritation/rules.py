"""What the rules make of each patch: values, mean, sensitization and populations. Blind, and run on every keystroke."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scoring.casebook import Casebook, Record
from scoring.derived import Derived
from scoring.forms import Form
from studies.crf.forms import DEVIATIONS, ONGOING, stage
from studies.overrides.rulings import EXCLUDED_AT_REVIEW, Ruling, override_of
from studies.patch.forms import SUBJECT_LEFT
from studies.types.irritation.design import LATE_AFTER, IrritationDesign, Phase
from studies.types.irritation.sensitization import Conditions, conditions, counted_conditions, potentially_sensitized
from studies.types.irritation.values import (
    Analysed,
    Move,
    analyse,
    induction_mean,
    maximum,
    moves,
    site_left_at,
    stopped_for_irritation,
)
from studies.types.irritation.visits import PatchPhase, PatchVisit, Timetable, detached_too_long, timetable


class IrritationExclusion(StrEnum):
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
    OVERRIDDEN = EXCLUDED_AT_REVIEW


_OUTSTANDING = (IrritationExclusion.IN_INDUCTION, IrritationExclusion.NO_LATE_READING)
_UNWAIVABLE = (IrritationExclusion.NOT_APPLIED, IrritationExclusion.NO_MEAN, *_OUTSTANDING)


@dataclass(frozen=True, slots=True)
class Patch:
    """One patch of one subject through all three phases, with what the rules derive from its readings."""

    number: str
    phases: Mapping[Phase, PatchPhase]
    analysed: Mapping[Phase, tuple[Analysed, ...]]  # One for each visit.
    moves: tuple[Move, ...]
    mean: Derived[Fraction | None]
    conditions: Mapping[Phase, Conditions]  # Of challenge and rechallenge, as read so far.
    deviated: bool
    casebook: Casebook

    @property
    def label(self) -> str:
        return f"Patch {self.number}"

    @property
    def induction(self) -> PatchPhase:
        return self.phases[Phase.INDUCTION]

    @property
    def applied(self) -> bool:
        return any(patch_phase.begun for patch_phase in self.phases.values())

    @property
    def confirmation(self) -> Conditions:
        """The rechallenge's conditions, which are undecided until that phase is completed."""
        return counted_conditions(self.phases[Phase.RECHALLENGE], self.conditions[Phase.RECHALLENGE])

    @property
    def sensitized(self) -> Derived[bool]:
        return potentially_sensitized(self.conditions[Phase.CHALLENGE], self.confirmation)

    @property
    def needs_rechallenge(self) -> bool:
        """Whether the challenge is over and meets both conditions, and no rechallenge has begun."""
        challenge = self.phases[Phase.CHALLENGE]
        over = bool(challenge.outcome or challenge.visits[-1].record.text("dermal"))
        return over and self.conditions[Phase.CHALLENGE].met and not self.phases[Phase.RECHALLENGE].begun

    @property
    def irritation_pp(self) -> Ruling:
        return self._ruling("Irritation PP", self._irritation_causes())

    @property
    def sensitization_pp(self) -> Ruling:
        return self._ruling("Sensitization PP", self._sensitization_causes())

    @property
    def irritation_exclusion(self) -> IrritationExclusion | None:
        return IrritationExclusion(words) if (words := self.irritation_pp.exclusion) else None

    @property
    def sensitization_exclusion(self) -> IrritationExclusion | None:
        return IrritationExclusion(words) if (words := self.sensitization_pp.exclusion) else None

    def visits(self, phase: Phase) -> list[tuple[PatchVisit, Analysed]]:
        return list(zip(self.phases[phase].visits, self.analysed[phase], strict=True))

    def maximum(self, phase: Phase) -> int | None:
        return maximum(self.analysed[phase])

    def moved_after(self, visit: PatchVisit) -> bool:
        return any(move.after is visit for move in self.moves)

    def _ruling(self, population: str, found: Iterable[IrritationExclusion]) -> Ruling:
        causes = list(found) if self.applied else [IrritationExclusion.NOT_APPLIED]
        undecided = bool(causes) and causes[0] in _OUTSTANDING and stage(self.casebook) == ONGOING
        unwaivable = next((str(cause) for cause in causes if cause in _UNWAIVABLE), "")
        override = override_of(self.casebook, population, self.number)
        return Ruling(population, self.label, override, tuple(map(str, causes)), undecided, unwaivable)

    def _irritation_causes(self) -> Iterator[IrritationExclusion]:
        yield from self._before_challenge(excused=site_left_at(self.induction) is not None)
        if self.mean.value is None:
            yield IrritationExclusion.NO_MEAN
        if any(detached_too_long(visit.records[0]) for visit in self.induction.visits if 0 in visit.records):
            yield IrritationExclusion.DETACHED

    def _sensitization_causes(self) -> Iterator[IrritationExclusion]:
        yield from self._before_challenge(excused=False)
        challenge = self.phases[Phase.CHALLENGE]
        if any(map(detached_too_long, (*self.induction.records(), *challenge.records()))):
            yield IrritationExclusion.DETACHED
        if not any(visit.readings and visit.time > LATE_AFTER for visit in challenge.visits):
            yield IrritationExclusion.NO_LATE_READING

    def _before_challenge(self, excused: bool) -> Iterator[IrritationExclusion]:
        induction = self.induction
        if self.deviated:
            yield IrritationExclusion.DEVIATION
        if induction.completed or excused:
            return
        if not induction.outcome:
            yield IrritationExclusion.IN_INDUCTION
        elif stopped_for_irritation(induction):
            yield IrritationExclusion.IRRITATION
        elif induction.record.text("reason") == SUBJECT_LEFT:
            yield IrritationExclusion.SUBJECT_LEFT
        else:
            yield IrritationExclusion.DISCONTINUED


class IrritationResult(NamedTuple):
    casebook: Casebook
    patches: tuple[Patch, ...]
    first_applied: datetime | None
    unscheduled: tuple[Record, ...]
    zone: ZoneInfo  # The site's.

    @property
    def day_one(self) -> date | None:
        return self.first_applied.date() if self.first_applied else self.casebook.subject.day("randomized")


def derive_subject(design: IrritationDesign, readings: Form, casebook: Casebook, zone: ZoneInfo) -> IrritationResult:
    table = timetable(design, readings, casebook, zone)
    major = {each.text("patch") for each in casebook.records(DEVIATIONS) if each.yes("major")}
    patches = tuple(
        _patch(design, casebook, table, number, bool(major & {"", number})) for number in design.patch_numbers
    )
    return IrritationResult(casebook, patches, table.first_applied, table.unscheduled, zone)


def _patch(design: IrritationDesign, casebook: Casebook, table: Timetable, number: str, deviated: bool) -> Patch:
    phases = {phase: table.phases[number, phase] for phase in Phase}
    analysed = {phase: tuple(analyse(design, each)) for phase, each in phases.items()}
    induction = analysed[Phase.INDUCTION]
    found = {phase: conditions(phases[phase], maximum(induction)) for phase in (Phase.CHALLENGE, Phase.RECHALLENGE)}
    moved = tuple(moves(phases[Phase.INDUCTION]))
    return Patch(number, phases, analysed, moved, induction_mean(induction), found, deviated, casebook)
