"""How much treatment a subject took, and what rescue treatment."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from scoring.casebook import Casebook, Record
from scoring.times import duration_in_days, imputed_day
from studies.crf.forms import DISCONTINUED, rescue_medications, stage, widest_span
from studies.settings.base import exact
from studies.visits.definition.declarations import DOSING
from studies.visits.definition.design import VisitDesign


class Dosing(NamedTuple):
    record: Record
    dosed: bool
    days: int | None  # TRTDURD.
    doses_due: int
    compliance: Fraction | None  # In percent. None for a dosed subject whose doses are not yet counted.
    compliant: bool
    long_gap: bool


class Rescue(NamedTuple):
    start: date  # The earliest that it can be: with no start at all, `date.min`.
    drug: str


def dosing_of(design: VisitDesign, casebook: Casebook) -> Dosing:
    """The subject's days of treatment and compliance. One who discontinued is judged on the days treated."""
    record = casebook.record(DOSING)
    first, last = record.day("first_dose"), imputed_day(record.text("last_dose"), latest=True).value
    taken = record.whole("doses_taken")
    dosed = bool(first or taken)
    days = duration_in_days(first, last)
    cut_short = days if days and stage(casebook) == DISCONTINUED else design.treatment_days
    due = design.doses_per_day * min(design.treatment_days, cut_short)
    compliance = Fraction() if not dosed else None if taken is None else Fraction(100 * taken, due)
    lowest, highest = map(exact, design.compliance)
    compliant = compliance is not None and lowest <= compliance <= highest
    long_gap = (record.whole("longest_gap_days") or 0) > design.max_missed_days
    return Dosing(record, dosed, days, due, compliance, compliant, long_gap)


def rescues_of(casebook: Casebook) -> tuple[Rescue, ...]:
    """The subject's rescue medications, in order of their start."""
    return tuple(sorted(Rescue(widest_span(each)[0], each.text("drug")) for each in rescue_medications(casebook)))
