"""Serious adverse events and their 24-hour clock, deaths, and the confirmation that there was no event."""

from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction

from scoring.casebook import Casebook, Record
from scoring.kinds import Several
from scoring.status import Finding, Task
from scoring.times import hours_after, hours_between
from studies.crf.forms import ADVERSE_EVENTS, DISPOSITION, MEDICATIONS, NO_EVENTS
from studies.crf.logs import dated

HOURS_TO_REPORT = Fraction(24)
_DEATH, _FATAL = "DEATH", "FATAL"


def is_serious(event: Record) -> bool:
    """A fatal event is serious, whatever was entered."""
    return event.yes("serious") or _is_fatal(event)


def serious_events(casebook: Casebook) -> list[Record]:
    """The events to report to the sponsor, by their start. One whose seriousness is in doubt is among them."""
    events = [
        event
        for event in casebook.records(ADVERSE_EVENTS.name)
        if is_serious(event) or event.text("criteria") or casebook.in_conflict(event, "serious", "criteria")
    ]
    return sorted(events, key=lambda event: (dated(event, "start"), event.text("term")))


def report_due(event: Record) -> datetime | None:
    """When the 24 hours end, or None until the time when the site learned of the event is entered."""
    aware = event.moment("aware")
    return hours_after(aware, HOURS_TO_REPORT) if aware else None


def hours_to_report(event: Record) -> Fraction | None:
    aware, reported = event.moment("aware"), event.moment("reported")
    return hours_between(aware, reported) if aware and reported else None


def unreported(casebook: Casebook) -> tuple[Task, ...]:
    """A task for each serious event that is not marked as reported."""
    return tuple(
        Task(event.text("term"), event.at("reported" if event.text("aware") else "aware"), report_due(event))
        for event in serious_events(casebook)
        if not event.text("reported")
    )


def has_died(casebook: Casebook) -> bool:
    return bool(_days_of_death(casebook))


def day_of_death(casebook: Casebook) -> str:
    """As stored: from the end of study, else the fatal event's end, else the end of treatment. It may be blank."""
    return next(filter(None, _days_of_death(casebook)), "")


def _days_of_death(casebook: Casebook) -> list[str]:
    """The date, or a blank, from each place that records a death."""
    end = casebook.record(DISPOSITION.name)
    days = [end.text("date")] if end.text("reason") == _DEATH else []
    fatal = filter(_is_fatal, casebook.records(ADVERSE_EVENTS.name))
    days += sorted((event.text("end") for event in fatal), reverse=True)
    if end.text("treatment_reason") == _DEATH:
        days.append(end.text("treatment_ended"))
    return days


def _is_fatal(event: Record) -> bool:
    return event.text("outcome") == _FATAL


def safety_findings(casebook: Casebook) -> Iterator[Finding]:
    """Where the times, the criteria or the confirmation of no events disagree with the rest."""
    events, end = casebook.records(ADVERSE_EVENTS.name), casebook.record(DISPOSITION.name)
    if events and end.yes(NO_EVENTS.name):
        message = "The subject is confirmed to have had no adverse event, yet one is recorded."
        yield Finding("contradiction", end.at(NO_EVENTS.name), message)
    for event in events:
        yield from _seriousness(event)
        yield from _times(event, event.text("term"))
    for medication in casebook.records(MEDICATIONS.name):
        yield from _times(medication, medication.text("drug"))


def _seriousness(event: Record) -> Iterator[Finding]:
    term, criteria = event.text("term"), Several.split(event.text("criteria"))
    if criteria and not event.yes("serious"):
        yield Finding("contradiction", event.at("criteria"), f"{term} has a criterion, but is not marked as serious.")
    if criteria and (_DEATH in criteria) != _is_fatal(event):
        message = f"The criteria and the outcome of {term} disagree on whether it was fatal."
        yield Finding("death-criterion", event.at("criteria"), message)
    if (hours := hours_to_report(event)) is not None and hours < 0:
        yield Finding("out-of-order", event.at("reported"), f"{term} was reported before the site learned of it.")


def _times(record: Record, name: str) -> Iterator[Finding]:
    for day in ("start", "end"):
        if record.text(f"{day}_time") and dated(record, day) == record.text(day):
            yield Finding("incomplete", record.at(f"{day}_time"), f"The {day} of {name} has a time, but no whole date.")
    on_one_day = record.text("start") == record.text("end")
    if on_one_day and "" < record.text("end_time") < record.text("start_time"):
        yield Finding("ends-before-start", record.at("end_time"), f"{name} ends before it starts.")
