"""The variables that the ADGS layout adds to those of every visit study."""

from collections.abc import Callable, Iterator, Sequence
from datetime import time
from typing import NamedTuple

from scoring.datasets import DataType, assigned, collected, derived, flag
from scoring.kinds import Scale
from scoring.wording import listed, yes_no_or_blank
from studies.crf.treatments import TREATMENT_NAMES
from studies.types.adgs.declarations import DOSE_UNIT
from studies.types.adgs.design import AdgsDesign
from studies.visits.datasets.columns import DatasetColumn, RecordSource, Source
from studies.visits.definition.declarations import BASELINE, DOSING, DerivedParameter
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult

TEXT = DataType.TEXT


class CriterionFlag(NamedTuple):
    """A yes/no parameter, and its rule as CRITy spells it."""

    code: str
    text: str


def unit_column(name: str, label: str, unit: str, of: str, has: Callable[[Source], object]) -> DatasetColumn[Source]:
    """A column that gives the unit of the variable `of`, on the rows for which `has` is true."""
    variable = assigned(name, label, TEXT, f"{unit}, where {of} has a value.")
    return DatasetColumn(variable, lambda source: unit if has(source) else "")


def subject_units(
    design: AdgsDesign, has_trough: Callable[[VisitResult], object]
) -> Iterator[DatasetColumn[VisitResult]]:
    """ADSL's columns for the units of the trough level, the total dose and the treatment area."""

    def entered(form: str, name: str) -> Callable[[VisitResult], str]:
        return lambda result: result.casebook.record(form).text(name)

    area = "Units of the Size of Treatment Area"
    yield unit_column("PKTRGHU", "PK Trough Level Units", design.trough_unit, "PKTRGH", has_trough)
    yield unit_column("TDOSEU", "Total Dose (Weight) Units", DOSE_UNIT, "TDOSE", entered(DOSING, "tdose"))
    yield unit_column("SIZETRTU", area, design.area_unit, "SIZETRT", entered(BASELINE, "sizetrt"))


def observed_text(source: RecordSource, name: str) -> str:
    """A field's value at the row's visit. Blank on a row whose value is carried forward."""
    return "" if source.value.carried_from else source.assessment.record.text(name)


def record_columns(plan: Plan, criteria: Sequence[CriterionFlag]) -> Iterator[DatasetColumn[RecordSource]]:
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
    yield DatasetColumn(collected("ATM", "Analysis Time", DataType.INTEGER, clock), _seconds)
    yield DatasetColumn(
        derived("AVALC", "Analysis Value (C)", TEXT, f"AVAL in words. {mapping}. Blank for other parameters."),
        lambda source: names[source.code][int(source.value.number)] if source.code in names else "",
    )
    for number, criterion in enumerate(criteria, 1):
        yield from _criterion_columns(plan, number, criterion)


def _value_names(plan: Plan) -> dict[str, tuple[str, ...]]:
    names: dict[str, tuple[str, ...]] = {}
    for each in plan.parameters:
        if isinstance(each, DerivedParameter):
            names |= {each.code: ("N", "Y")} if each.yes_no else {}
        elif isinstance(each.kind, Scale):
            names[each.code] = tuple(option.meaning.partition(":")[0] for option in each.kind.options)
    return names


def _criterion_columns(plan: Plan, number: int, criterion: CriterionFlag) -> Iterator[DatasetColumn[RecordSource]]:
    codes, name = (*plan.inputs_of(criterion.code), criterion.code), f"CRIT{number}"

    def met(source: RecordSource) -> str:
        answer = source.assessment.number(criterion.code) if source.code in codes else None
        return yes_no_or_blank(answer)

    where = f"{criterion.text}, on the rows of {listed(codes)} at a visit that has {criterion.code}."
    rule = f"Y if the visit's values meet {name}, else N. Unlike ADSL's flag, it takes no account of treatment failure."
    yield DatasetColumn(
        assigned(name, f"Analysis Criterion {number}", TEXT, where), lambda source: met(source) and criterion.text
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
