"""The variables of the ADTC layout: each row's populations and doses, and the three cures as conditions."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from functools import partial
from random import Random

from scoring.datasets import DataType, assigned, derived, flag
from scoring.times import imputed_day
from scoring.wording import plain, yes_no, yes_no_or_blank
from studies.settings.base import exact
from studies.study_type import Sheets
from studies.visits.datasets.columns import DatasetColumn, RecordSource
from studies.visits.definition.declarations import DOSING, VISITS, DerivedParameter
from studies.visits.definition.plan import Plan
from studies.visits.feature import Feature, FeatureDesign

DOSES_SO_FAR, OTHER_DOSE = "ndoses", "dosesize"
_CURES = ("MYCCURE", "CLICURE", "CURE")  # In the order of ACON1 to ACON3.


class AdtcDesign(FeatureDesign):
    dose: float
    dose_unit: str


class AdtcLayout(Feature[AdtcDesign]):
    settings = AdtcDesign

    def record_columns(self, plan: Plan) -> Iterator[DatasetColumn[RecordSource]]:
        yield from _population_columns()
        yield from _dose_columns(self.design)

    def simulate(self, plan: Plan, sheets: Sheets, random: Random, finished: bool) -> None:
        """Now and then a dose is double. Doses are counted at each visit."""
        design, dosing = self.design, {row["subject"]: row for row in sheets[DOSING]}
        for row in sheets[DOSING][5::12]:
            row[OTHER_DOSE] = plain(2 * exact(design.dose))
        for row in sheets[VISITS]:
            own = dosing[row["subject"]]
            days = (date.fromisoformat(row["date"]) - date.fromisoformat(own["first_dose"][:10])).days
            due = design.doses_per_day * min(max(days, 0), design.treatment_days)
            row[DOSES_SO_FAR] = str(min(due, int(own.get("doses_taken", due))))


class CureConditions(Feature[FeatureDesign]):
    needs = _CURES

    def record_columns(self, plan: Plan) -> Iterator[DatasetColumn[RecordSource]]:
        cures = {each.code: each for each in plan.derived}
        for y, cure in enumerate(map(cures.__getitem__, _CURES), 1):
            condition = assigned(f"ACON{y}", f"Analysis Condition {y}", DataType.TEXT, f"{cure.label.title()}.")
            yield DatasetColumn(condition, partial(_condition, cure))
            rule = (
                f"On each row of a visit after baseline: Y if {cure.rule} there, with values carried forward if need "
                "be. It follows the scores, even for a treatment failure. Blank if an input has no value."
            )
            yield DatasetColumn(flag(f"ACON{y}FL", f"Analysis Condition {y} Result Flag", rule), partial(_is_met, cure))


def _condition(cure: DerivedParameter, source: RecordSource) -> str:
    return cure.label.title()


def _is_met(cure: DerivedParameter, source: RecordSource) -> str:
    return yes_no_or_blank(source.assessment.number(cure.code))


def _population_columns() -> Iterator[DatasetColumn[RecordSource]]:
    yield DatasetColumn(
        flag("ITTRFL", "Intent-To-Treat Record-Level Flag", "The subject's ITTFL."),
        lambda source: yes_no(bool(source.subject.casebook.subject.text("randomized"))),
    )
    yield DatasetColumn(
        flag("MITTRFL", "Modified ITT Record-Level Flag", "The subject's MITTFL."),
        lambda source: source.subject.result.populations.mitt.flag,
    )
    yield DatasetColumn(
        flag("SAFRFL", "Safety Analysis Record-Level Flag", "The subject's SAFFL."),
        lambda source: source.subject.result.populations.safety.flag,
    )
    yield DatasetColumn(
        flag("PPROTRFL", "Per-Protocol Record-Level Flag", "The subject's PPROTFL."),
        lambda source: source.subject.result.populations.with_code(source.subject.code).pp.flag,
    )


def _dose_columns(design: AdtcDesign) -> Iterator[DatasetColumn[RecordSource]]:
    dose, amount = exact(design.dose), DataType.FLOAT

    def planned(source: RecordSource) -> Fraction | None:
        return dose if source.subject.casebook.subject.text("randomized") else None

    def planned_so_far(source: RecordSource) -> Fraction | None:
        visit = source.assessment
        if visit.day is None and not visit.slot.scheduled:
            return None
        days = (visit.day or visit.slot.visit.day) - 1
        return planned(source) and dose * design.doses_per_day * min(max(days, 0), design.treatment_days)

    def actual(source: RecordSource) -> Fraction | None:
        dosing = source.subject.result.dosing
        other = dosing.record.number(OTHER_DOSE)
        return None if not dosing.dosed else dose if other is None else other

    def actual_so_far(source: RecordSource) -> Fraction | None:
        size, count = actual(source), _doses_before(source)
        return None if size is None or count is None else size * count

    yield DatasetColumn(
        assigned("DOSEP", "Planned Treatment Dose", amount, "The protocol's dose, once randomized."), planned
    )
    rule = (
        f"DOSEP times {design.doses_per_day} a day, for the days before the visit (if missed, before its scheduled "
        f"day), and at most {design.treatment_days} days."
    )
    yield DatasetColumn(derived("DOSCUMP", "Cumulative Planned Treatment Dose", amount, rule), planned_so_far)
    rule = "Dosing: dosesize, or else the protocol's dose. Blank if never dosed."
    yield DatasetColumn(derived("DOSEA", "Actual Treatment Dose", amount, rule), actual)
    rule = (
        "DOSEA times the doses taken before the visit: the visit's own count; else 0 at baseline and up to the day of "
        "the first dose, and all the doses taken after the day of the last. Otherwise blank."
    )
    yield DatasetColumn(derived("DOSCUMA", "Cumulative Actual Treatment Dose", amount, rule), actual_so_far)
    unit = assigned("DOSEU", "Treatment Dose Unit", DataType.TEXT, "The protocol's unit of a dose.")
    yield DatasetColumn(unit, lambda _: design.dose_unit)


def _doses_before(source: RecordSource) -> int | None:
    visit, dosing = source.assessment, source.subject.result.dosing.record
    if (counted := visit.record.whole(DOSES_SO_FAR)) is not None:
        return counted
    day = visit.date or visit.scheduled_date
    first, last = dosing.day("first_dose"), imputed_day(dosing.text("last_dose"), latest=True).value
    if not visit.slot.after_baseline or (day and first and day <= first):
        return 0
    return dosing.whole("doses_taken") if day and last and day > last else None
