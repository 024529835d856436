"""The planned and actual doses on ADTC's rows."""

from collections.abc import Iterator
from fractions import Fraction

from scoring.datasets import DataType, assigned, derived
from scoring.kinds import Number
from scoring.times import imputed_day
from studies.common.observations import FINDINGS_ABOUT, STUDY_TREATMENT
from studies.protocol import exact
from studies.tinea_pedis.design import TineaPedisDesign
from studies.visits.columns import Column, Line
from studies.visits.declarations import DOSING, Fact, Tabulated

DOSES_SO_FAR = Fact(
    "NDOSES",
    "Doses Taken before This Visit",
    Number(0, 99_999),
    shortcut="D",
    tabulated=Tabulated(FINDINGS_ABOUT, {"--OBJ": STUDY_TREATMENT}),
)
OTHER_DOSE = Fact("DOSESIZE", "Size of a Dose, If Not as Planned", Number(0, 100_000, decimals=True), DOSING)


def dose_columns(design: TineaPedisDesign) -> Iterator[Column[Line]]:
    dose, amount = exact(design.dose), DataType.FLOAT

    def planned(line: Line) -> Fraction | None:
        return dose if line.subject.casebook.subject.text("randomized") else None

    def planned_so_far(line: Line) -> Fraction | None:
        days = (line.assessment.day or line.assessment.slot.visit.day) - 1
        return planned(line) and dose * design.doses_per_day * min(max(days, 0), design.treatment_days)

    def actual(line: Line) -> Fraction | None:
        dosing = line.subject.course.dosing
        other = dosing.record.number(OTHER_DOSE.field.name)
        return None if not dosing.dosed else dose if other is None else other

    def actual_so_far(line: Line) -> Fraction | None:
        size, count = actual(line), _doses_before(line)
        return None if size is None or count is None else size * count

    yield Column(assigned("DOSEP", "Planned Treatment Dose", amount, "The protocol's dose, once randomized."), planned)
    rule = (
        f"DOSEP times {design.doses_per_day} a day, for the days before the visit (if missed, before its scheduled "
        f"day), and at most {design.treatment_days} days."
    )
    yield Column(derived("DOSCUMP", "Cumulative Planned Treatment Dose", amount, rule), planned_so_far)
    rule = "Dosing: dosesize, or else the protocol's dose. Blank if never dosed."
    yield Column(derived("DOSEA", "Actual Treatment Dose", amount, rule), actual)
    rule = (
        "DOSEA times the doses taken before the visit: the visit's own count; else 0 at baseline and up to the day of "
        "the first dose, and all the doses taken after the day of the last. Otherwise blank."
    )
    yield Column(derived("DOSCUMA", "Cumulative Actual Treatment Dose", amount, rule), actual_so_far)
    unit = assigned("DOSEU", "Treatment Dose Unit", DataType.TEXT, "The protocol's unit of a dose.")
    yield Column(unit, lambda _: design.dose_unit)


def _doses_before(line: Line) -> int | None:
    visit, dosing = line.assessment, line.subject.course.dosing.record
    if (counted := visit.record.whole(DOSES_SO_FAR.field.name)) is not None:
        return counted
    day = visit.date or visit.scheduled_date
    first, last = dosing.day("first_dose"), imputed_day(dosing.text("last_dose"), latest=True).value
    if not visit.slot.after_baseline or (day and first and day <= first):
        return 0
    return dosing.whole("doses_taken") if day and last and day > last else None
