"""The visits as they were entered: the scheduled ones, and the unscheduled."""

from collections.abc import Iterator
from dataclasses import replace

from scoring.casebook import Record
from scoring.datasets import Dataset, DataType, Row, Variable, collected, derived, flag
from studies.study_type import Subject
from studies.visits.datasets.columns import Listing, field_column, parameter_variable, read_columns
from studies.visits.definition.declarations import VISITS, EnteredParameter, transport_label
from studies.visits.definition.plan import Plan
from studies.visits.rules.scores import entered_number
from studies.visits.rules.subject_result import VisitResult

TEXT, INTEGER = DataType.TEXT, DataType.INTEGER
_SUBJECT_KEYS = (
    collected("SITEID", "Site", TEXT, "Demographics: site."),
    collected("SUBJID", "Subject", TEXT, "Demographics: subject."),
)


def visit_listings(plan: Plan) -> tuple[Listing, Listing]:
    field_columns = [field_column(crf_field) for crf_field in plan.fields_on(VISITS)]

    def observations(form: str) -> Iterator[Variable]:
        yield collected("VISITDT", "Date", DataType.DATE, f"{form}: date.")
        if plan.clocked:
            yield collected("CLOCK", "Time", TEXT, f"{form}: time.")
        yield collected("EVAL", "Evaluator", TEXT, f"{form}: evaluator.")
        yield from (_score_variable(each, form) for each in plan.entered)
        yield from (column.variable for column in field_columns)
        yield derived("NOTDONE", "Not done", TEXT, "The codes of the parameters marked not done.")

    def observed(subject: Subject[VisitResult], record: Record) -> Row:
        return {
            "SITEID": subject.casebook.site,
            "SUBJID": subject.casebook.number,
            "VISITDT": record.day("date"),
            **({"CLOCK": record.text("time")} if plan.clocked else {}),
            "EVAL": record.text("evaluator"),
            **{each.code: entered_number(each, record) for each in plan.entered},
            **read_columns(field_columns, record),
            "NOTDONE": " ".join(each.code for each in plan.entered if record.not_done(each.field.name)),
        }

    def scheduled(subject: Subject[VisitResult]) -> Iterator[Row]:
        for each in subject.result.assessments:
            if each.record.values:
                yield {
                    **observed(subject, each.record),
                    "VISITNUM": each.slot.number,
                    "VISIT": each.slot.visit.name,
                    **({"HOUR": each.slot.hour} if plan.timed else {}),
                    "AWDAYS": each.days_off,
                    "AWFL": each.window_flag,
                }

    def unscheduled(subject: Subject[VisitResult]) -> Iterator[Row]:
        for number, record in enumerate(subject.result.unscheduled, 1):
            yield {**observed(subject, record), "SEQ": number, "REASON": record.text("reason")}

    keys = ["SITEID", "SUBJID", "VISITNUM"]
    when = [
        derived("VISITNUM", "No.", INTEGER, "The visit's place in the protocol, from 1."),
        collected("VISIT", "Visit", TEXT, "Visits: visit."),
    ]
    if plan.timed:
        keys.append("HOUR")
        when.append(collected("HOUR", "Hour", DataType.FLOAT, "Visits: hour."))
    when += (
        derived("AWDAYS", "Days off", INTEGER, "The study day minus the visit's scheduled day."),
        flag("AWFL", "In window", "Y if the visit is within its window."),
    )
    why = (
        derived("SEQ", "Number", INTEGER, "Counts the subject's unscheduled visits by date, from 1."),
        collected("REASON", "Reason for the visit", TEXT, "Unscheduled: reason."),
    )
    visits = Dataset(
        "VISLIST",
        "Scheduled Visits as Observed",
        f"One record per subject and {'reading' if plan.timed else 'visit'}",
        tuple(keys),
        (*_SUBJECT_KEYS, *when, *observations("Visits")),
        note="Nothing is carried forward in this listing.",
    )
    others = Dataset(
        "UNSLIST",
        "Unscheduled Visits",
        "One record per unscheduled visit",
        ("SITEID", "SUBJID", "SEQ"),
        (*_SUBJECT_KEYS, *why, *observations("Unscheduled")),
        note=f"The values of a visit after baseline are also in {plan.declared.dataset}, with AVISIT Unscheduled.",
    )
    return Listing(visits, scheduled), Listing(others, unscheduled)


def _score_variable(parameter: EnteredParameter, form: str) -> Variable:
    """A score's variable, labelled by its short name if a transport file allows, so that a visit fits a page."""
    variable = parameter_variable(parameter, f"{form}: {parameter.field.name}.")
    return (
        replace(variable, label=parameter.row_label.replace("/", ", "))
        if _fits_a_label(parameter.row_label)
        else variable
    )


def _fits_a_label(row_label: str) -> bool:
    return transport_label(row_label, "") == row_label and len(row_label) + row_label.count("/") <= 40
