"""Values and doses that are more likely to be slips than true, and the list of a visit study's checks."""

from collections.abc import Iterator
from fractions import Fraction

from scoring.casebook import Casebook, Record
from scoring.status import Finding
from studies.checks.library import EditCheck
from studies.checks.plausible import IMPLAUSIBLE, outside
from studies.settings.thresholds import CheckLimits
from studies.visits.definition.declarations import UNSCHEDULED, VISITS
from studies.visits.definition.design import VisitDesign
from studies.visits.definition.plan import Plan
from studies.visits.rules.dosing import dosing_of

VISIT_CHECKS = (
    EditCheck("Visits", "A visit lacks a score, its date or its time, is outside its window, or is out of order."),
    EditCheck(
        "Dosing",
        "The dosing form is incomplete or contradicts itself, or a dose precedes randomization or the baseline visit.",
    ),
    EditCheck(
        "Implausible dosing",
        "The doses or the days of treatment are over `most_doses_percent` of those planned, or the longest gap is "
        "longer than the treatment.",
    ),
)


def readings(plan: Plan, casebook: Casebook, name: str) -> list[tuple[str, Record, Fraction]]:
    """Each value of a field at the scheduled visits, in order, with the visit's label."""
    records = ((slot.label, casebook.record(VISITS, slot.row)) for slot in plan.slots)
    return [(label, record, value) for label, record in records if (value := record.number(name)) is not None]


def out_of_range(plan: Plan, casebook: Casebook, name: str, what: str, ends: list[float]) -> Iterator[Finding]:
    visits = [(label, record) for label, record, _ in readings(plan, casebook, name)]
    for label, record in (*visits, *(("an unscheduled visit", each) for each in casebook.records(UNSCHEDULED))):
        yield from outside(record, name, f"At {label}, “{what}”", ends, quoted=False)


def implausible_dosing(design: VisitDesign, casebook: Casebook, limits: CheckLimits) -> Iterator[Finding]:
    dosing, most = dosing_of(design, casebook), Fraction(limits.most_doses_percent, 100)
    record, days = dosing.record, dosing.days or design.treatment_days
    taken, gap = record.whole("doses_taken") or 0, record.whole("longest_gap_days") or 0
    is_exact = all(len(record.text(name)) >= len("2026-03-02") for name in ("first_dose", "last_dose"))
    if taken > most * design.doses_per_day * days:
        message = f"{taken:,} doses were taken, where {design.doses_per_day * days:,} were due in that time."
        yield Finding(IMPLAUSIBLE, record.at("doses_taken"), message)
    if is_exact and days > most * design.treatment_days:
        message = f"Treatment lasted {days:,} days, where {design.treatment_days} are planned."
        yield Finding(IMPLAUSIBLE, record.at("last_dose"), message)
    if gap > max(days, design.treatment_days):
        message = f"The gap of {gap:,} days without a dose is longer than the treatment."
        yield Finding(IMPLAUSIBLE, record.at("longest_gap_days"), message)
