"""The rows of a visit study's analysis dataset."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta

from scoring.casebook import Record
from scoring.datasets import Datum, Row
from scoring.wording import yes_no
from studies.adam.adsl import identifiers, site_group
from studies.adam.bds import EventDays, treatment_values
from studies.protocol import Protocol
from studies.study_type import Subject
from studies.visits.analysis.comparison import mitt_time_point_rows, tested_rows
from studies.visits.datasets.columns import DatasetColumn, RecordSource, read_columns
from studies.visits.datasets.record_variables import LOCF
from studies.visits.definition.declarations import VISITS, DerivedParameter, EnteredParameter, ParameterCategory
from studies.visits.rules.scores import Assessment, Value
from studies.visits.rules.subject_result import VisitResult


def subject_values(protocol: Protocol, subject: Subject[VisitResult]) -> Row:
    """What all of a subject's rows share."""
    casebook, result, code = subject
    safety, mitt, pp = result.populations.with_code(code)
    return {
        **identifiers(protocol, casebook),
        "SITEGR1": site_group(protocol, casebook),
        "SAFFL": safety.flag,
        "MITTFL": mitt.flag,
        "PPROTFL": pp.flag,
        **treatment_values(code.get("")),
        **({} if safety.included else {"TRTA": "", "TRTAN": None}),
    }


def record_rows(
    protocol: Protocol,
    subject: Subject[VisitResult],
    field_columns: Sequence[DatasetColumn[Record]],
    columns: Sequence[DatasetColumn[RecordSource]],
) -> Iterator[Row]:
    """A row for each parameter at each visit, scheduled or not, at which it has a value, observed or carried."""
    result, zone = subject.result, protocol.zone(subject.casebook.site)
    plan, events = result.plan, EventDays(result.casebook)
    tested, tested_in_mitt = tested_rows(subject), mitt_time_point_rows(subject)
    for assessment in (*result.assessments, *result.unscheduled_assessments):
        shared, own = _visit_values(result, assessment, events), _own_values(assessment)
        own |= read_columns(field_columns, assessment.record)
        if plan.clocked and assessment.date:
            clock = assessment.record.text("time")
            own["ADTM"] = datetime.combine(assessment.date, time.fromisoformat(clock or "00:00"), zone)
            own["ATMF"] = "" if clock else "H"
        for parameter in plan.parameters:
            if value := assessment.values.get(code := parameter.code):
                source, entered = value.carried_from or assessment.slot, isinstance(parameter, EnteredParameter)
                yield {
                    **shared,
                    **({"DTYPE": LOCF} if value.carried_from else own),
                    **({"BLCFFL": "Y"} if value.carried_from and result.carries_baseline(assessment, code) else {}),
                    **_parameter_values(result, assessment, parameter, value),
                    **(plan.panels[VISITS].source(code.lower(), source.place) if entered else {}),
                    "ANL01FL": "Y" if (assessment.slot, code) in tested else "",
                    **({"ANL02FL": "Y"} if (assessment.slot, code) in tested_in_mitt else {}),
                    **read_columns(columns, RecordSource(subject, assessment, code, value)),
                }


def _visit_values(result: VisitResult, assessment: Assessment, events: EventDays) -> Row:
    slot, day = assessment.slot, assessment.date
    by = day or assessment.scheduled_date or date.max
    drugs = [rescue.drug for rescue in result.rescues if rescue.start <= by]
    row: dict[str, Datum] = {
        "AVISIT": slot.visit.name,
        "AVISITN": slot.number,
        "ABLFL": "Y" if slot.number == result.plan.design.baseline else "",
        "ADDTRTFL": yes_no(bool(drugs)),
        "ADDTRT": drugs[-1] if drugs else "",
    }
    if slot.hour is not None:
        row |= {"ATPT": slot.time_point, "ATPTN": slot.hour}
    return {**row, **visit_flags(result, assessment, events)}


def visit_flags(result: VisitResult, assessment: Assessment, events: EventDays) -> Row:
    """AERFL, CMRFL and LBRFL, for the days since the scheduled visit before. A visit with no date has none."""
    day, record = assessment.date, assessment.record
    if not day:
        return {}
    earlier = (each.date for each in result.assessments if each.slot.number < assessment.slot.number)
    since = max((each + timedelta(1) for each in earlier if each and each < day), default=day)
    tested = any(record.text(name) and not record.not_done(name) for name in result.plan.declared.laboratory)
    return {**events.flags_with_laboratory(since, day), **({"LBRFL": "Y"} if tested else {})}


def _own_values(assessment: Assessment) -> dict[str, Datum]:
    """The values that only an observed row has. A carried row leaves them blank."""
    return {
        "ADT": assessment.date,
        "ADY": assessment.day,
        "AWDAYS": assessment.days_off,
        "AWFL": assessment.window_flag,
        "EVAL": assessment.record.text("evaluator"),
    }


def _parameter_values(
    result: VisitResult, assessment: Assessment, parameter: EnteredParameter | DerivedParameter, value: Value
) -> Row:
    category = parameter.category if isinstance(parameter, EnteredParameter) else ParameterCategory.EFFICACY
    row: dict[str, Datum] = {
        "PARAM": parameter.label,
        "PARAMCD": parameter.code,
        "PARCAT1": result.plan.declared.categories.get(parameter.code, category.value),
        "AVAL": value.number,
        "BASE": value.base,
    }
    if assessment.slot.after_baseline:
        row["CHG"] = value.change
        if parameter.code in result.plan.percent_changes:
            row["PCHG"] = value.percent_change
    if isinstance(parameter, DerivedParameter) and parameter.derivation_type and not value.carried_from:
        row["DTYPE"] = parameter.derivation_type
    return row
