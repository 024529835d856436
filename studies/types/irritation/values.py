"""From a phase's readings to its analysed values: as observed, or carried forward."""

from collections.abc import Iterator
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from scoring.casebook import Address
from scoring.derived import Derived
from scoring.statistics import mean
from scoring.wording import fixed
from studies.crf.forms import DISCONTINUED
from studies.patch.forms import IRRITATION
from studies.types.irritation.design import IrritationDesign, Phase
from studies.types.irritation.visits import PatchPhase, PatchVisit, SkinReading


class IrritationRule(StrEnum):
    AS_OBSERVED = "stands"
    SITE_LEFT = "site left"  # The patch was moved, or stopped for irritation.
    MISSED = "missed"
    UNREAD = "unread"


Analysed = Derived[SkinReading | None]
"""The reading whose three scores a visit takes."""


class Move(NamedTuple):
    number: int
    after: PatchVisit | None  # The last visit on record at the site before.
    applied: str  # At the new site; it may be partial.


def analyse(design: IrritationDesign, patch_phase: PatchPhase) -> Iterator[Analysed]:
    """Yield each visit's value. Only induction is ever imputed."""
    induction, last_read = patch_phase.phase == Phase.INDUCTION, patch_phase.last_read
    left = site_left_at(patch_phase) if induction else None
    earlier: list[SkinReading] = []
    disputed: PatchVisit | None = None  # One in conflict, whose reading might be the one to carry.
    for index, visit in enumerate(patch_phase.visits):
        reading = visit.readings.get(0)
        if visit.in_conflict and not visit.move:
            disputed = visit
        if reading and (left is None or index <= left):  # Later ones only watch a bare site heal.
            earlier.append(reading)
            disputed = disputed if design.carry == "highest" else None
        has_left = left is not None and index >= left
        if disputed and (has_left or not reading):
            sentence = f"{visit.label} has no value until the conflict at {disputed.label.lower()} is settled."
            yield Derived(None, IrritationRule.UNREAD, sentence)
        elif has_left:
            yield _after_leaving(design, patch_phase, visit, earlier)
        elif reading:
            sentence = f"{visit.label} is analysed as {reading.combined}: {describe_reading(reading)}."
            yield Derived(reading, IrritationRule.AS_OBSERVED, sentence, _sources(reading))
        elif index > last_read and not patch_phase.completed:
            yield Derived(None, IrritationRule.UNREAD, f"{visit.label} has no reading.")
        elif induction and earlier:
            yield _carried(f"{visit.label} was missed and", earlier[-1], IrritationRule.MISSED, "the previous reading")
        else:
            why = "there is no earlier reading to carry" if induction else "only induction is imputed"
            yield Derived(None, IrritationRule.MISSED, f"{visit.label} was missed and has no value: {why}.")


def site_left_at(induction: PatchPhase) -> int | None:
    """The index of the first visit that carries the original site, if the patch was moved or stopped for irritation."""
    moved = next((index for index, visit in enumerate(induction.visits) if visit.moved_site_read), None)
    if moved is None and stopped_for_irritation(induction):
        return induction.last_read + 1
    return moved


def stopped_for_irritation(patch_phase: PatchPhase) -> bool:
    return patch_phase.outcome == DISCONTINUED and patch_phase.record.text("reason") == IRRITATION


def moves(induction: PatchPhase) -> Iterator[Move]:
    """Each move of the patch to a new site, in order."""
    visits = induction.visits
    for number in range(1, visits[-1].move + 1):
        before = [visit for visit in visits if visit.move < number and visit.records]
        there = (visit.records[number].text("applied") for visit in visits if number in visit.records)
        yield Move(number, before[-1] if before else None, next(there, ""))


def induction_mean(analysed: tuple[Analysed, ...]) -> Derived[Fraction | None]:
    readings = [each.value for each in analysed if each.value]
    if not readings:
        return Derived(None, "mean", "There is no mean until the original site has a reading.")
    scores = [reading.combined for reading in readings]
    sentence = f"The mean is {fixed(mean(scores))}: ({' + '.join(map(str, scores))}) / {len(scores)}."
    return Derived(mean(scores), "mean", sentence, tuple(reading.record.at("dermal") for reading in readings))


def maximum(analysed: tuple[Analysed, ...]) -> int | None:
    return max((each.value.combined for each in analysed if each.value), default=None)


def describe_reading(reading: SkinReading) -> str:
    other = f"plus {reading.other} for {reading.letter}" if reading.letter else "and no other effect"
    return f"dermal {reading.dermal} {other}"


def _after_leaving(
    design: IrritationDesign, patch_phase: PatchPhase, visit: PatchVisit, earlier: list[SkinReading]
) -> Analysed:
    why = (
        "the patch was moved"
        if any(each.moved_site_read for each in patch_phase.visits)
        else "it was left for irritation"
    )
    if not earlier:
        return Derived(None, IrritationRule.SITE_LEFT, f"{visit.label} has no value: the original site was never read.")
    highest = max(reversed(earlier), key=lambda reading: reading.combined)
    reading = highest if design.carry == "highest" else earlier[-1]
    return _carried(
        visit.label, reading, IrritationRule.SITE_LEFT, f"the original site's {design.carry} reading before {why}"
    )


def _carried(opening: str, reading: SkinReading, rule: IrritationRule, which: str) -> Analysed:
    sentence = f"{opening} is analysed as {reading.combined}: {which}, from {reading.label.lower()}."
    return Derived(reading, rule, sentence, _sources(reading))


def _sources(reading: SkinReading) -> tuple[Address, ...]:
    return reading.record.at("dermal"), reading.record.at("other")
