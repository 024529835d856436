"""A casebook's records, laid along the schedule: what was seen, of which skin site, and when it was due."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scoring.casebook import Casebook, Record
from scoring.forms import Form, row_key
from scoring.times import day_span, hours_after, hours_between, latest_stored
from studies.crf.forms import COMPLETED
from studies.patch.forms import OFF
from studies.types.irritation.design import IrritationDesign, Phase
from studies.types.irritation.forms import MOST_MOVES, OTHER_POINTS, PHASES, READINGS, reading_row

LONGEST_DETACHMENT = 24  # Hours.


class SkinReading(NamedTuple):
    dermal: int
    letter: str  # Blank for no other effect.
    label: str  # Of its scheduled time.
    record: Record

    @property
    def other(self) -> int:
        return OTHER_POINTS.get(self.letter, 0)

    @property
    def combined(self) -> int:
        return self.dermal + self.other


@dataclass(frozen=True, slots=True)
class PatchVisit:
    """One scheduled time of one patch."""

    time: Fraction
    label: str
    due: datetime | None
    records: Mapping[int, Record]  # The records that have any value, by move.
    readings: Mapping[int, SkinReading]  # The records that have a dermal score, by move.
    move: int  # Where the patch was worn: 0 at the original site.
    record: Record  # That site's record, which may be empty.
    in_conflict: bool = False  # Two copies disagree on its reading, so it has none.

    @property
    def moved_site_read(self) -> bool:
        return any(move > 0 for move in self.readings)


@dataclass(frozen=True, slots=True)
class PatchPhase:
    """One phase of one patch."""

    phase: Phase
    record: Record
    visits: tuple[PatchVisit, ...]

    @property
    def outcome(self) -> str:
        return self.record.text("outcome")

    @property
    def completed(self) -> bool:
        return self.outcome == COMPLETED

    @property
    def begun(self) -> bool:
        return bool(self.record.values) or any(visit.records for visit in self.visits)

    @property
    def last_read(self) -> int:
        """The index of the last visit with a reading of any site; -1 with none."""
        return max((index for index, visit in enumerate(self.visits) if visit.readings), default=-1)

    @property
    def first_exposure(self) -> str:
        """The first application on record, as stored. It may be partial, and is imputed only for export."""
        return min(filter(None, (record.text("applied") for record in (self.record, *self.records()))), default="")

    @property
    def last_exposure(self) -> str:
        """When the last patch was removed, or fell off for good. A challenge's records all tell of one patch."""
        records, last_removed = self.records(), self.record.text("removed")
        if self.phase != Phase.INDUCTION:
            fell_off = next(filter(None, map(_lost_at, records)), "")
            return fell_off or latest_stored([last_removed, *(record.text("removed") for record in records)])
        ends = (_lost_at(record) or record.text("removed") for record in records)
        return _lost_at(self.visits[-1].record) or latest_stored([last_removed, *ends])

    def records(self) -> list[Record]:
        return [record for visit in self.visits for record in visit.records.values()]

    def moments(self, field: str) -> list[datetime]:
        """The field's values throughout the phase, leaving out partial ones."""
        return [moment for record in (self.record, *self.records()) if (moment := record.moment(field))]

    def wear(self, visit: PatchVisit, record: Record) -> Record:
        """The record, with the phase's own times for a challenge's one patch, or induction's first and last."""
        challenge, visits = self.phase != Phase.INDUCTION, self.visits
        shares = {"applied": visit is visits[0], "removed": visit is visits[-1] and self.completed}
        shared = {name: self.record.text(name) for name, applies in shares.items() if challenge or applies}
        return Record(record.form, record.row, {**shared, **record.values})


class Timetable(NamedTuple):
    phases: Mapping[tuple[str, Phase], PatchPhase]  # By patch and phase.
    first_applied: datetime | None
    unscheduled: tuple[Record, ...]  # Records that the schedule has no place for.


def detached(record: Record) -> bool:
    """Whether the record shows that the patch came off, by a time or by its adhesion score."""
    return bool(record.text("detached")) or record.whole("adhesion") == OFF


def detached_too_long(record: Record) -> bool:
    """Whether the patch was off for over 24 hours. With a partial time, only if it certainly was."""
    found = "reapplied" if record.text("reapplied") else "assessed"
    if not record.text("detached") or not record.text(found):
        return False
    off, back = record.moment("detached"), record.moment(found)
    if off and back:
        return hours_between(off, back) > LONGEST_DETACHMENT
    return (day_span(record.text(found))[0] - day_span(record.text("detached"))[1]).days > 1


def _lost_at(record: Record) -> str:
    return "" if record.text("reapplied") else record.text("detached")


def timetable(design: IrritationDesign, form: Form, casebook: Casebook, zone: ZoneInfo) -> Timetable:
    """Place each reading record at its patch, phase and time, and set apart those that fit none."""
    by_time: dict[tuple[str, str, str], dict[int, Record]] = defaultdict(dict)
    for record in sorted(casebook.records(READINGS), key=lambda record: record.row):
        key = form.key_of(record.row)
        by_time[key["patch"], key["phase"], key["time"]][int(key["move"])] = record
    first_applied = min(_first_applications(design, casebook), default=None)
    phases = {}
    for patch in design.patch_numbers:
        for phase, times in design.schedule.items():
            own = casebook.record(PHASES, row_key(phase, patch))
            found = [by_time.get((patch, phase, code), {}) for code in times]
            if phase == Phase.INDUCTION:
                visits = tuple(_induction(patch, times, found, first_applied, zone))
            else:
                visits = tuple(_challenge(patch, phase, times, found, own))
            if casebook.conflicts:
                visits = tuple(_without_disputed_reading(casebook, visit) for visit in visits)
            phases[patch, phase] = PatchPhase(phase, own, visits)
    placed = {record.row for each in phases.values() for record in each.records()}
    unscheduled = tuple(record for sites in by_time.values() for record in sites.values() if record.row not in placed)
    return Timetable(phases, first_applied, unscheduled)


def _without_disputed_reading(casebook: Casebook, visit: PatchVisit) -> PatchVisit:
    if not casebook.in_conflict(visit.record, "dermal", "other"):
        return visit
    readings = {site: reading for site, reading in visit.readings.items() if reading.record.row != visit.record.row}
    return replace(visit, readings=readings, in_conflict=True)


def _first_applications(design: IrritationDesign, casebook: Casebook) -> Iterator[datetime]:
    for patch in design.patch_numbers:
        phase = casebook.record(PHASES, row_key(Phase.INDUCTION, patch))
        first = casebook.record(READINGS, reading_row(patch, Phase.INDUCTION, str(design.induction_days[0]), 0))
        if applied := phase.moment("applied") or first.moment("applied"):
            yield applied


def _induction(
    patch: str,
    days: Mapping[str, Fraction],
    found: Sequence[Mapping[int, Record]],
    first_applied: datetime | None,
    zone: ZoneInfo,
) -> Iterator[PatchVisit]:
    """The patch stays at a site until a reading says that it was moved, or a later site has a record."""
    move = 0
    for (code, day), records in zip(days.items(), found, strict=True):
        move = max([move, *records])
        # Visits keep to the wall clock across a clock change, which is how a zoned datetime adds days.
        due = first_applied.astimezone(zone) + timedelta(days=int(day) - 1) if first_applied else None
        record = records.get(move) or Record(READINGS, reading_row(patch, Phase.INDUCTION, code, move))
        yield _visit(Phase.INDUCTION, day, due, records, move, record)
        if record.yes("moved"):
            move = min(move + 1, MOST_MOVES)


def _challenge(
    patch: str, phase: Phase, hours: Mapping[str, Fraction], found: Sequence[Mapping[int, Record]], own: Record
) -> Iterator[PatchVisit]:
    """A challenge has one site. A sheet that goes on repeating induction's `move` is still read."""
    chosen = [
        min(records.values(), key=lambda record: record.whole("dermal") is None)
        if records
        else Record(READINGS, reading_row(patch, phase, code, 0))
        for code, records in zip(hours, found, strict=True)
    ]
    removed = next((moment for record in (own, *chosen) if (moment := record.moment("removed"))), None)
    for hour, record in zip(hours.values(), chosen, strict=True):
        due = hours_after(removed, hour) if removed else None
        yield _visit(phase, hour, due, {0: record} if record.values else {}, 0, record)


def _visit(
    phase: Phase, time: Fraction, due: datetime | None, records: Mapping[int, Record], move: int, record: Record
) -> PatchVisit:
    label = phase.label(time)
    readings = {
        site: SkinReading(dermal, each.text("other") if each.text("other") in OTHER_POINTS else "", label, each)
        for site, each in records.items()
        if (dermal := each.whole("dermal")) is not None
    }
    return PatchVisit(time, label, due, records, readings, move, record)
