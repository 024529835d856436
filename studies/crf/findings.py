"""The edit checks on the forms that every study has."""

from collections.abc import Iterator
from itertools import pairwise

from scoring.casebook import Casebook
from scoring.status import Finding
from scoring.times import day_span, imputed_day
from studies.crf.forms import (
    ADVERSE_EVENTS,
    COMPLETED,
    DISCONTINUED,
    DISPOSITION,
    MEDICATIONS,
    rescue_medications,
    widest_span,
)
from studies.crf.logs import HISTORY, VITAL_SIGNS


def common_findings(casebook: Casebook) -> Iterator[Finding]:
    """What is missing, contradictory or out of order in the forms that every study has."""
    yield from _enrolment(casebook)
    yield from _milestones_in_order(casebook)
    yield from _disposition(casebook)
    yield from _end_of_treatment(casebook)
    yield from _logs(casebook)
    for form in (ADVERSE_EVENTS, MEDICATIONS, HISTORY):
        for event in casebook.records(form.name):
            start, end = widest_span(event)
            if end < start:
                yield Finding("ends-before-start", event.at("end"), f"{event.text(form.key[0])} ends before it starts.")


def _enrolment(casebook: Casebook) -> Iterator[Finding]:
    subject = casebook.subject
    number, kit = subject.text("number"), subject.text("kit")
    if number and kit not in ("", number):
        yield Finding("other-kit", subject.at("kit"), f"Kit {kit} was dispensed to randomization number {number}.")
    if subject.text("randomized") and subject.text("eligible") == "N":
        yield Finding("ineligible", subject.at("eligible"), "The subject was randomized without meeting all criteria.")


def _milestones_in_order(casebook: Casebook) -> Iterator[Finding]:
    subject, end = casebook.subject, casebook.record(DISPOSITION.name)
    milestones = (
        ("consent", subject, "consented"),
        ("enrolment", subject, "enrolled"),
        ("randomization", subject, "randomized"),
        ("the end of study", end, "date"),
    )
    dated = [(day, words, record.at(name)) for words, record, name in milestones if (day := record.text(name))]
    for (first, earlier, _), (second, later, address) in pairwise(dated):
        if day_span(second)[1] < day_span(first)[0]:
            yield Finding("out-of-order", address, f"The date of {later}, {second}, is before {earlier}, {first}.")


def _disposition(casebook: Casebook) -> Iterator[Finding]:
    end = casebook.record(DISPOSITION.name)
    status, reason = end.text("status"), end.text("reason")
    if not status and any(map(end.text, ("date", "reason", "detail"))):
        yield Finding("incomplete", end.at("status"), "The end of study has no status.")
    if status and not end.text("date"):
        yield Finding("incomplete", end.at("date"), "The end of study has no date.")
    if status == DISCONTINUED and not reason:
        yield Finding("incomplete", end.at("reason"), "The subject discontinued, and no reason is given.")
    if status == COMPLETED and reason:
        yield Finding("contradiction", end.at("reason"), "The subject completed, yet has a reason for discontinuing.")


def _end_of_treatment(casebook: Casebook) -> Iterator[Finding]:
    end = casebook.record(DISPOSITION.name)
    status, at_reason = end.text("treatment_status"), end.at("treatment_reason")
    if not status and any(map(end.text, ("treatment_ended", "treatment_reason", "treatment_detail"))):
        yield Finding("incomplete", end.at("treatment_status"), "The end of treatment has no status.")
    if status == DISCONTINUED and not end.text("treatment_reason"):
        yield Finding("incomplete", at_reason, "Treatment was stopped, and no reason is given.")
    if status == COMPLETED and end.text("treatment_reason"):
        yield Finding("contradiction", at_reason, "Treatment was completed, yet has a reason for stopping.")
    stopped, left = end.day("treatment_ended"), end.day("date")
    if stopped and left and stopped > left:
        yield Finding("out-of-order", end.at("treatment_ended"), "Treatment ended after the end of study.")


def _logs(casebook: Casebook) -> Iterator[Finding]:
    for medication in rescue_medications(casebook):
        start = imputed_day(medication.text("start"))
        if start.date_flag or not start.value:
            message = f"{medication.text('drug')} is a rescue treatment, so the day of its start is needed."
            yield Finding("incomplete", medication.at("start"), message)
    for condition in casebook.records(HISTORY.name):
        if condition.yes("ongoing") and condition.text("end"):
            yield Finding("contradiction", condition.at("end"), f"{condition.text('term')} is ongoing, yet has an end.")
    for signs in casebook.records(VITAL_SIGNS.name):
        systolic, diastolic = signs.whole("systolic"), signs.whole("diastolic")
        if systolic and diastolic and diastolic >= systolic:
            yield Finding("contradiction", signs.at("diastolic"), "The diastolic pressure is not under the systolic.")
