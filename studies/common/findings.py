"""What is odd in the forms that every study has."""

from collections.abc import Iterator
from itertools import pairwise

from scoring.casebook import Casebook
from scoring.status import Finding
from studies.common.forms import ADVERSE_EVENTS, COMPLETED, DISCONTINUED, DISPOSITION, MEDICATIONS
from studies.common.record_level import span


def common_findings(casebook: Casebook) -> Iterator[Finding]:
    yield from _enrolment(casebook)
    yield from _milestones_in_order(casebook)
    yield from _disposition(casebook)
    for form in (ADVERSE_EVENTS, MEDICATIONS):
        for event in casebook.records(form.name):
            start, end = span(event)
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
    dated = [(day, words, record.at(name)) for words, record, name in milestones if (day := record.day(name))]
    for (first, earlier, _), (second, later, address) in pairwise(dated):
        if second < first:
            yield Finding("out-of-order", address, f"The date of {later}, {second}, is before {earlier}, {first}.")


def _disposition(casebook: Casebook) -> Iterator[Finding]:
    end = casebook.record(DISPOSITION.name)
    status, reason = end.text("status"), end.text("reason")
    if end.values and not status:
        yield Finding("incomplete", end.at("status"), "The end of study has no status.")
    if status and not end.text("date"):
        yield Finding("incomplete", end.at("date"), "The end of study has no date.")
    if status == DISCONTINUED and not reason:
        yield Finding("incomplete", end.at("reason"), "The subject discontinued, and no reason is given.")
    if status == COMPLETED and reason:
        yield Finding("contradiction", end.at("reason"), "The subject completed, yet has a reason for discontinuing.")
