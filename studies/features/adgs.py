"""The variables and the table that the ADGS layout adds to those of every visit study."""

from collections.abc import Callable, Iterator
from datetime import time
from random import Random

from scoring.datasets import NO_YES, DataType, assigned, clock_time, collected, derived, flag
from scoring.kinds import Scale, Several
from scoring.report import ReportPart, ReportTable, Section
from scoring.summaries import NOT_RECORDED, sized, summary_rows
from scoring.wording import fixed, listed, share, yes_no_or_blank
from studies.crf.treatments import TREATMENT_NAMES
from studies.features.trough_samples import DOSE_UNIT, Trough, on_placebo
from studies.study_type import Sheets
from studies.visits.analysis.summaries import IN_SAFETY, Arms, ArmsByPopulation
from studies.visits.datasets.columns import DatasetColumn, RecordSource, Source
from studies.visits.definition.declarations import BASELINE, DOSING, DerivedParameter, Quantity
from studies.visits.definition.plan import Plan
from studies.visits.feature import Feature, FeatureDesign
from studies.visits.rules.subject_result import VisitResult

TEXT = DataType.TEXT


class AdgsDesign(FeatureDesign):
    locations: list[str]
    area_unit: str
    trough_unit: str


class AdgsLayout(Feature[AdgsDesign]):
    settings = AdgsDesign

    def subject_columns(self) -> Iterator[DatasetColumn[VisitResult]]:
        def entered(form: str, name: str) -> Callable[[VisitResult], str]:
            return lambda result: result.casebook.record(form).text(name)

        def has_trough(result: VisitResult) -> bool:
            return bool(result.dosing.record.text("pktrgh")) or Trough.of(result.casebook).level is not None

        design, area = self.design, "Units of the Size of Treatment Area"
        yield unit_column("PKTRGHU", "PK Trough Level Units", design.trough_unit, "PKTRGH", has_trough)
        yield unit_column("TDOSEU", "Total Dose (Weight) Units", DOSE_UNIT, "TDOSE", entered(DOSING, "tdose"))
        yield unit_column("SIZETRTU", area, design.area_unit, "SIZETRT", entered(BASELINE, "sizetrt"))

    def record_columns(self, plan: Plan) -> Iterator[DatasetColumn[RecordSource]]:
        for each in (each for each in plan.fields_on(BASELINE) if each.name == "PRANTFL"):
            variable = collected(each.name, each.label, TEXT, "Baseline: prantfl.", NO_YES)
            yield DatasetColumn(variable, lambda source: source.subject.casebook.record(BASELINE).text("prantfl"))
        yield from _record_columns(plan)

    def sections(self, plan: Plan, arms: ArmsByPopulation, blind: bool) -> Iterator[Section]:
        yield _treatment_area(self.design, arms.safety)

    def simulate(self, plan: Plan, sheets: Sheets, random: Random, finished: bool) -> None:
        placebo, has_level = on_placebo(sheets), any(each.name == "PKTRGH" for each in plan.crf_fields)
        for row in sheets[DOSING]:
            if "doses_taken" in row:
                row["tdose"] = fixed(int(row["doses_taken"]) * 3 * random.uniform(0.6, 1.4), 1)
            if has_level and finished:  # Until the end, a level would give the treatment away.
                row["pktrgh"] = "0" if row["subject"] in placebo else fixed(random.uniform(0.01, 0.2))


def unit_column(name: str, label: str, unit: str, of: str, has: Callable[[Source], object]) -> DatasetColumn[Source]:
    """A column that gives the unit of the variable `of`, on the rows for which `has` is true."""
    variable = assigned(name, label, TEXT, f"{unit}, where {of} has a value.")
    return DatasetColumn(variable, lambda source: unit if has(source) else "")


def observed_text(source: RecordSource, name: str) -> str:
    """A field's value at the row's visit. Blank on a row whose value is carried forward."""
    return "" if source.value.carried_from else source.assessment.record.text(name)


def _record_columns(plan: Plan) -> Iterator[DatasetColumn[RecordSource]]:
    """The columns that ADGS adds: the arms, ATM, AVALC, and CRITy with its flag for each criterion."""
    names = _value_names(plan)
    mapping = "; ".join(
        f"{listed([code for code in names if names[code] == own])}: "
        + ", ".join(f"{number} is {name}" for number, name in enumerate(own))
        for own in dict.fromkeys(names.values())
    )
    yield DatasetColumn(assigned("ARM", "Description of Planned Arm", TEXT, "As in ADSL."), _planned_arm)
    yield DatasetColumn(derived("ACTARM", "Description of Actual Arm", TEXT, "As in ADSL."), _actual_arm)
    clock = "Visits: time, as a SAS time: seconds since midnight. Blank on an LOCF row."
    yield DatasetColumn(clock_time(collected("ATM", "Analysis Time", DataType.INTEGER, clock)), _seconds)
    yield DatasetColumn(
        derived("AVALC", "Analysis Value (C)", TEXT, f"AVAL in words. {mapping}. Blank for other parameters."),
        lambda source: names[source.code][int(source.value.number)] if source.code in names else "",
    )
    for number, criterion in enumerate((each for each in plan.derived if each.criterion), 1):
        yield from _criterion_columns(plan, number, criterion)


def _value_names(plan: Plan) -> dict[str, tuple[str, ...]]:
    names: dict[str, tuple[str, ...]] = {}
    for each in plan.parameters:
        if isinstance(each, DerivedParameter):
            names |= {each.code: ("N", "Y")} if each.yes_no else {}
        elif isinstance(each.kind, Scale):
            names[each.code] = tuple(option.meaning.partition(":")[0] for option in each.kind.options)
    return names


def _criterion_columns(plan: Plan, number: int, success: DerivedParameter) -> Iterator[DatasetColumn[RecordSource]]:
    codes, name = (*plan.inputs_of(success.code), success.code), f"CRIT{number}"

    def met(source: RecordSource) -> str:
        answer = source.assessment.number(success.code) if source.code in codes else None
        return yes_no_or_blank(answer)

    where = f"{success.criterion}, on the rows of {listed(codes)} at a visit that has {success.code}."
    rule = f"Y if the visit's values meet {name}, else N. Unlike ADSL's flag, it takes no account of treatment failure."
    yield DatasetColumn(
        assigned(name, f"Analysis Criterion {number}", TEXT, where), lambda source: met(source) and success.criterion
    )
    yield DatasetColumn(flag(f"{name}FL", f"Criterion {number} Evaluation Result Flag", rule), met)


def _planned_arm(source: RecordSource) -> str:
    code = source.subject.code
    return TREATMENT_NAMES[code[""].planned] if code else ""


def _actual_arm(source: RecordSource) -> str:
    _, result, code = source.subject
    return TREATMENT_NAMES[code[""].actual] if code and result.populations.safety.included else ""


def _seconds(source: RecordSource) -> int | None:
    if not (text := observed_text(source, "time")):
        return None
    clock = time.fromisoformat(text)
    return 3600 * clock.hour + 60 * clock.minute + clock.second


def _treatment_area(design: AdgsDesign, safety: Arms) -> Section:
    """The area's size and location, and the percent of the body involved."""
    arms, size = safety.values(), f"Size ({design.area_unit})"
    rows = [
        *summary_rows(size, arms, lambda each: each.casebook.record(BASELINE).number("sizetrt")),
        *summary_rows("Body surface involved at baseline (%)", arms, _surface),
    ]
    areas = [[Several.split(result.casebook.record(BASELINE).text("exloc")) or [""] for result in arm] for arm in arms]
    if places := [place for place in (*design.locations, "") if any(place in area for arm in areas for area in arm)]:
        rows.append(("Location, n (%)",))
    for place in places:
        rows.append((place or NOT_RECORDED, *(share(sum(place in area for area in arm), len(arm)) for arm in areas)))
    note = f"{IN_SAFETY} A subject counts under each place that is treated."
    table = ReportTable("Size and location of the treatment area", ("Measure", *sized(safety)), tuple(rows), note=note)
    return Section("Treatment area", (table,), ReportPart.DEMOGRAPHIC)


def _surface(result: VisitResult) -> Quantity | None:
    if "BSA" in result.plan.by_code:
        return result.at_baseline("BSA")
    return result.casebook.record(BASELINE).number("bsabl")
