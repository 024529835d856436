"""Answers that cannot both be true."""

import re
from collections.abc import Iterator

from scoring.status import Finding
from studies.checks.subject_data import SubjectData
from studies.crf.forms import ADVERSE_EVENTS, COMPLETED, DISCONTINUED, DISPOSITION
from studies.crf.logs import LABORATORY

_RESOLVED = ("RECOVERED/RESOLVED", "RECOVERED/RESOLVED WITH SEQUELAE")
_UNRESOLVED = ("RECOVERING/RESOLVING", "NOT RECOVERED/NOT RESOLVED")
_PREGNANCY_TEST = re.compile(r"preg|hcg|\bupt\b|gonadotropin", re.IGNORECASE)
_POSITIVE = re.compile(r"(weak(ly)? )?(pos\b|positive|\++$|pregnant|detected|reactive|y(es)?$)", re.IGNORECASE)


def within_an_event(data: SubjectData) -> Iterator[Finding]:
    for event in data.casebook.records(ADVERSE_EVENTS.name):
        term, outcome = event.text("term") or "An event", event.text("outcome")
        if outcome == "FATAL" and event.text("serious") == "N":
            yield Finding("contradiction", event.at("serious"), f"{term} was fatal, yet is not marked as serious.")
        if outcome in (*_RESOLVED, "FATAL") and not event.text("end") and not data.casebook.in_conflict(event, "end"):
            how = "was fatal" if outcome == "FATAL" else "has resolved"
            yield Finding("incomplete", event.at("end"), f"{term} {how}, yet has no end.")
        if outcome in _UNRESOLVED and event.text("end"):
            yield Finding("contradiction", event.at("outcome"), f"{term} has not resolved, yet has an end.")


def events_against_the_end(data: SubjectData) -> Iterator[Finding]:
    end, events = data.casebook.record(DISPOSITION.name), data.casebook.records(ADVERSE_EVENTS.name)
    fatal = any(event.text("outcome") == "FATAL" for event in events)
    if fatal and end.text("reason") != "DEATH":
        yield Finding("contradiction", end.at("status"), "An event was fatal, yet the study did not end in death.")
    for name in ("reason", "treatment_reason"):
        if end.text(name) == "DEATH" and not fatal:
            yield Finding("contradiction", end.at(name), "The subject died, yet no adverse event is fatal.")
        if end.text(name) == "ADVERSE EVENT" and not events:
            yield Finding("contradiction", end.at(name), "The reason is an adverse event, yet none is recorded.")
    # One patch of several can be withdrawn while the study goes on.
    if end.text("status") == COMPLETED and end.text("treatment_status") != DISCONTINUED and not data.wears_patches:
        for event in events:
            if event.text("action") == "DRUG WITHDRAWN":
                message = f"The drug was withdrawn for {event.text('term')}, yet treatment is recorded as completed."
                yield Finding("contradiction", event.at("action"), message)


def treated_screen_failure(data: SubjectData) -> Iterator[Finding]:
    end = data.casebook.record(DISPOSITION.name)
    if end.text("reason") != "SCREEN FAILURE":
        return
    if data.was_treated():
        yield Finding("contradiction", end.at("reason"), "The subject is a screen failure, yet was treated.")
    elif data.casebook.subject.text("randomized"):
        yield Finding("contradiction", end.at("reason"), "The subject is a screen failure, yet was randomized.")


def positive_pregnancy_test(data: SubjectData) -> Iterator[Finding]:
    casebook = data.casebook
    if casebook.record(DISPOSITION.name).text("reason") == "SCREEN FAILURE" and not casebook.subject.text("randomized"):
        return
    for test in casebook.records(LABORATORY.name):
        positive = _POSITIVE.match(test.text("result")) or test.text("range") in ("HIGH", "ABNORMAL")
        if positive and _PREGNANCY_TEST.search(test.text("test")):
            message = f"The pregnancy test of {test.text('date')} is positive, and the subject was not screened out."
            yield Finding("pregnancy", test.at("result"), message)
