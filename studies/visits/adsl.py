"""ADSL of a visit study."""

from collections.abc import Iterator, Sequence
from functools import partial

from scoring.datasets import Dataset, DataType, Row, collected, derived, flag, shortened
from scoring.wording import listed, plain, yes_no
from studies.common.exposure_dates import one_period
from studies.common.imputation import moment_values, moment_variables
from studies.common.parallel_adsl import parallel_values, parallel_variables
from studies.common.subject_level import adsl, adsl_values
from studies.protocol import Protocol
from studies.study_type import Subject
from studies.visits.columns import Column, fact_column, read_columns
from studies.visits.declarations import VISITS, Fact
from studies.visits.plan import Plan
from studies.visits.rules import Course
from studies.visits.tabulation import exposures


def subject_columns(plan: Plan) -> Iterator[Column[Course]]:
    design = plan.design
    duration = "The date of the last dose minus that of the first, plus 1."
    yield Column(
        derived("TRTDURD", "Total Treatment Duration (Days)", DataType.INTEGER, duration),
        lambda course: course.dosing.days,
    )
    compliance = (
        f"100 times the doses taken, over {design.doses_per_day} a day for {design.treatment_days} days, "
        "or for a discontinued subject for TRTDURD days if that is fewer. 0 if never dosed."
    )
    yield Column(
        derived("TRCMP", "Treatment Compliance (%)", DataType.FLOAT, compliance),
        lambda course: course.dosing.compliance,
    )
    gap = f"Y if more than {design.max_missed_days} days in a row had no dose."
    yield Column(
        shortened(
            flag("MISDOSFL", "Missed Doses on Consecutive Days Flag", gap),
            "Missed the scheduled applications for more than x consecutive days",
        ),
        lambda course: yes_no(course.dosing.long_gap),
    )
    rescue = "Y if a rescue medication started before the date of the primary visit, or at any time if there was none."
    yield Column(
        shortened(
            flag("ADDTRTFL", "Additional Treatment Required Flag", rescue),
            "Subject required additional treatment due to unsatisfactory treatment response",
        ),
        lambda course: yes_no(course.rescued),
    )
    failure = "Y if ADDTRTFL is Y, or the subject discontinued for LACK OF EFFICACY."
    yield Column(flag("TRTFAIFL", "Treatment Failure Flag", failure), lambda course: yes_no(bool(course.failure)))
    for parameter in plan.computed:
        if parameter.flag:
            rule = (
                f"N for a treatment failure. Otherwise Y if {parameter.rule} at the primary visit, "
                "with values carried forward if need be; blank with no value."
            )
            yield Column(flag(*parameter.flag, rule), partial(_outcome, parameter.code))
    yield from (_subject_fact(fact) for fact in plan.facts if fact.form != VISITS)
    yield Column(
        collected("EVAL", "Evaluator Initials", DataType.TEXT, "Visits: evaluator at the baseline visit."),
        lambda course: course.baseline.record.text("evaluator"),
    )


def adsl_dataset(plan: Plan, treatments: tuple[str, ...], mitt: str, columns: Sequence[Column[Course]]) -> Dataset:
    design = plan.design
    least = f" with at least {design.min_failure_days} days of treatment" if design.min_failure_days else ""
    pp = (
        f"A treatment failure{least}; or for anyone who is no treatment failure, all of: TRCMP from "
        f"{' to '.join(map(plain, design.compliance))}; MISDOSFL N; COMPLETED; "
        f"{listed(sorted(plan.primary_inputs))} observed at the primary visit, within its window."
    )
    return adsl(
        *parallel_variables(treatments, mitt, pp),
        *moment_variables("TRTS", "Datetime of First Exposure to Treatment", "First Exposure", "Dosing: first dose."),
        *moment_variables(
            "TRTE", "Datetime of Last Exposure to Treatment", "Last Exposure", "Dosing: last dose.", latest=True
        ),
        *(column.variable for column in columns),
    )


def adsl_row(protocol: Protocol, subject: Subject[Course], columns: Sequence[Column[Course]]) -> Row:
    casebook, course, code = subject
    zone, doses = protocol.zone(casebook.site), course.dosing.record
    return {
        **one_period(adsl_values(protocol, casebook, tuple(exposures(course, code)))),
        **parallel_values(casebook, course.populations, code),
        **moment_values("TRTS", doses.text("first_dose"), zone),
        **moment_values("TRTE", doses.text("last_dose"), zone, latest=True),
        **read_columns(columns, course),
    }


def _outcome(code: str, course: Course) -> str:
    outcome = course.outcome(code)
    return "" if outcome is None else yes_no(outcome)


def _subject_fact(fact: Fact) -> Column[Course]:
    variable, read = fact_column(fact)
    return Column(variable, lambda course: read(course.casebook.record(fact.form)))
