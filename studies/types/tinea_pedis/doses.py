"""The planned and actual doses on ADTC's rows."""

from collections.abc import Iterator
from fractions import Fraction

from scoring.datasets import DataType, assigned, derived
from scoring.kinds import Number
from scoring.times import imputed_day
from studies.crf.observations import FINDINGS_ABOUT, STUDY_TREATMENT
from studies.protocol import exact
from studies.types.tinea_pedis.design import TineaPedisDesign
from studies.visits.datasets.columns import DatasetColumn, RecordSource
from studies.visits.definition.declarations import DOSING, CrfField, SdtmMapping

DOSES_SO_FAR = CrfField(
    "NDOSES",
    "Doses Taken before This Visit",
    Number(0, 99_999),
    shortcut="D",
    sdtm_mapping=SdtmMapping(FINDINGS_ABOUT, {"--OBJ": STUDY_TREATMENT}),
)
OTHER_DOSE = CrfField("DOSESIZE", "Size of a Dose, If Not as Planned", Number(0, 100_000, decimals=True), DOSING)


def dose_columns(design: TineaPedisDesign) -> Iterator[DatasetColumn[RecordSource]]:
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
        other = dosing.record.number(OTHER_DOSE.field.name)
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
    if (counted := visit.record.whole(DOSES_SO_FAR.field.name)) is not None:
        return counted
    day = visit.date or visit.scheduled_date
    first, last = dosing.day("first_dose"), imputed_day(dosing.text("last_dose"), latest=True).value
    if not visit.slot.after_baseline or (day and first and day <= first):
        return 0
    return dosing.whole("doses_taken") if day and last and day > last else None
