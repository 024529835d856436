"""ADSL of a visit study."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from scoring.datasets import Codelist, Dataset, DataType, Row, collected, derived, flag, shortened
from scoring.kinds import Choice, Scale
from scoring.wording import listed, plain, yes_no, yes_no_or_blank
from studies.adam.adsl import adsl, adsl_values
from studies.adam.exposure_dates import one_period
from studies.adam.imputation import moment_values, moment_variables
from studies.parallel.adsl import parallel_values, parallel_variables
from studies.protocol import Protocol
from studies.study_type import Subject
from studies.visits.datasets.columns import (
    RESCUE_ALLOWED,
    DatasetColumn,
    field_column,
    parameter_variable,
    read_columns,
)
from studies.visits.datasets.endpoint_columns import endpoint_columns
from studies.visits.datasets.sdtm import exposures
from studies.visits.definition.declarations import VISITS, BaselineFlag, BaselineValue, CrfField
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult


def subject_columns(plan: Plan) -> Iterator[DatasetColumn[VisitResult]]:
    """The ADSL columns that every visit study has: dosing, rescue, final outcomes and the subject's plain fields."""
    design = plan.design
    duration = "The date of the last dose minus that of the first, plus 1."
    yield DatasetColumn(
        derived("TRTDURD", "Total Treatment Duration (Days)", DataType.INTEGER, duration),
        lambda result: result.dosing.days,
    )
    compliance = (
        f"100 times the doses taken, over {design.doses_per_day} a day for {design.treatment_days} days, "
        "or for a discontinued subject for TRTDURD days if that is fewer. 0 if never dosed."
    )
    yield DatasetColumn(
        derived("TRCMP", "Treatment Compliance (%)", DataType.FLOAT, compliance),
        lambda result: result.dosing.compliance,
    )
    gap = f"Y if more than {design.max_missed_days} days in a row had no dose."
    yield DatasetColumn(
        shortened(
            flag("MISDOSFL", "Missed Doses on Consecutive Days Flag", gap),
            "Missed the scheduled applications for more than x consecutive days",
        ),
        lambda result: yes_no(result.dosing.long_gap),
    )
    rescue = "Y if a rescue medication started before the date of the primary visit, or at any time if there was none."
    if plan.declared.allows_rescue:
        rescue = RESCUE_ALLOWED
    yield DatasetColumn(
        shortened(
            flag("ADDTRTFL", "Additional Treatment Required Flag", rescue),
            "Subject required additional treatment due to unsatisfactory treatment response",
        ),
        lambda result: yes_no(result.rescued),
    )
    failure = "Y if ADDTRTFL is Y, or the subject discontinued for LACK OF EFFICACY."
    yield DatasetColumn(
        flag("TRTFAIFL", "Treatment Failure Flag", failure), lambda result: yes_no(bool(result.failure))
    )
    for parameter in plan.derived:
        if parameter.flag:
            rule = (
                f"N for a treatment failure. Otherwise Y if {parameter.rule} at the primary visit, "
                "with values carried forward if need be; blank with no value."
            )
            yield DatasetColumn(flag(*parameter.flag, rule), partial(_outcome, parameter.code))
    yield from endpoint_columns(plan)
    yield from (_subject_field_column(crf_field) for crf_field in plan.crf_fields if crf_field.form != VISITS)
    yield DatasetColumn(
        collected("EVAL", "Evaluator Initials", DataType.TEXT, "Visits: evaluator at the baseline visit."),
        _evaluator,
    )
    yield from (_baseline_column(plan, each) for each in plan.declared.baseline_variables)


def adsl_dataset(
    plan: Plan, treatments: tuple[str, ...], mitt: str, columns: Sequence[DatasetColumn[VisitResult]]
) -> Dataset:
    design = plan.design
    least = f" with at least {design.min_failure_days} days of treatment" if design.min_failure_days else ""
    pp = (
        f"A treatment failure{least}; or for anyone who is no treatment failure, all of: TRCMP from "
        f"{' to '.join(map(plain, design.compliance))}; MISDOSFL N; COMPLETED; "
        f"{'; '.join(_observed_in_pp(plan))}."
    )
    return adsl(
        *parallel_variables(treatments, mitt, pp),
        *moment_variables("TRTS", "Datetime of First Exposure to Treatment", "First Exposure", "Dosing: first dose."),
        *moment_variables(
            "TRTE", "Datetime of Last Exposure to Treatment", "Last Exposure", "Dosing: last dose.", latest=True
        ),
        *(column.variable for column in columns),
    )


def adsl_row(protocol: Protocol, subject: Subject[VisitResult], columns: Sequence[DatasetColumn[VisitResult]]) -> Row:
    casebook, result, code = subject
    zone, doses = protocol.zone(casebook.site), result.dosing.record
    return {
        **one_period(adsl_values(protocol, casebook, tuple(exposures(result, code)))),
        **parallel_values(casebook, result.populations, code),
        **moment_values("TRTS", doses.text("first_dose"), zone),
        **moment_values("TRTE", doses.text("last_dose"), zone, latest=True),
        **read_columns(columns, result),
    }


def _observed_in_pp(plan: Plan) -> Iterator[str]:
    primary = [each for each in plan.endpoints if each.primary]
    for visit in sorted({each.visit for each in primary}):
        codes = {code for each in primary if each.visit == visit for code in plan.inputs_of(each.code)}
        name = "the primary visit" if visit == plan.design.primary else plan.design.names[visit - 1]
        yield f"{listed(sorted(codes))} observed at {name}, within its window"


def _evaluator(result: VisitResult) -> str:
    """That of the visit's first record that was begun."""
    records = (each.record for each in result.of_visit(result.plan.design.baseline))
    return next((record.text("evaluator") for record in records if record.values), "")


def _baseline_column(plan: Plan, declared: BaselineValue | BaselineFlag) -> DatasetColumn[VisitResult]:
    if isinstance(declared, BaselineFlag):
        variable = flag(declared.name, declared.label, f"Y if {declared.words}. {declared.lacking}".strip())
        return DatasetColumn(variable, lambda result: yes_no_or_blank(result.of_baseline(declared.formula)))
    measure = next(each for each in plan.entered if each.code == declared.code)
    variable = parameter_variable(measure, f"Visits: {measure.field.name} at the baseline visit.")
    variable = replace(variable, name=declared.name, label=declared.label, original=declared.original)
    if not (declared.codelist and isinstance(measure.kind, Scale)):
        return DatasetColumn(variable, lambda result: result.at_baseline(measure.code))
    meanings = [option.meaning for option in measure.kind.options]

    def in_words(result: VisitResult) -> str:
        score = result.at_baseline(measure.code)
        return "" if score is None else meanings[int(score)]

    codelist = Codelist.of(*declared.codelist, Choice.of(*meanings))
    return DatasetColumn(replace(variable, type=DataType.TEXT, codelist=codelist), in_words)


def _outcome(code: str, result: VisitResult) -> str:
    return yes_no_or_blank(result.outcome(code))


def _subject_field_column(crf_field: CrfField) -> DatasetColumn[VisitResult]:
    variable, read = field_column(crf_field)
    return DatasetColumn(variable, lambda result: read(result.casebook.record(crf_field.form)))
