"""Consenting again, to an amendment that asks for it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from scoring.casebook import Casebook, Record
from scoring.forms import Field, Form
from scoring.kinds import Choice, Option
from scoring.status import Finding, Status, Task
from scoring.times import Day
from studies.amendments.effective_dates import NOT_YET
from studies.amendments.in_force import EarlierVersions, day_of_leaving
from studies.crf.forms import ONGOING, stage

RECONSENT = "reconsent"


def reconsent_forms(earlier: EarlierVersions[Any]) -> list[Form]:
    """The form, with a record for each version that asks for it. A study with no such version has no form."""
    numbers = (number for number, each in enumerate(earlier.replaced, 2) if each.until.reconsent)
    options = tuple(Option(str(number), f"Version {number} of the protocol") for number in numbers)
    fields = (Field("version", "Version", Choice(options), required=True), Field("date", "Consented again", Day()))
    return [Form(RECONSENT, "Re-consent", fields, key=("version",))] if options else []


def with_reconsent(status: Status, earlier: EarlierVersions[Any], casebook: Casebook, zone: ZoneInfo) -> Status:
    """A consent that is owed is a task while the subject is in the study, and a finding once they have left."""
    tasks, findings = [], []
    for record, first in _owed(earlier, casebook):
        given, at = record.day("date"), record.at("date")
        if given and given < first:
            message = f"The consent to version {record.row} is dated before it took effect at the site, on {first}."
            findings.append(Finding("out-of-order", at, message))
        elif not given and stage(casebook) == ONGOING:
            due = datetime.combine(first, time(12), zone)
            tasks.append(Task(f"Take consent to version {record.row}", at, due, all_day=True))
        elif not given:
            message = (
                f"The subject was in the study when version {record.row} took effect, and has not consented to it."
            )
            findings.append(Finding("incomplete", at, message))
    if not tasks and not findings:
        return status
    return replace(status, tasks=(*status.tasks, *tasks), findings=(*status.findings, *findings))


def _owed(earlier: EarlierVersions[Any], casebook: Casebook) -> Iterator[tuple[Record, date]]:
    """The record and first day of each such version that took effect while the subject was in the study."""
    joined = next(filter(None, map(casebook.subject.day, ("consented", "enrolled", "randomized"))), None)
    left = day_of_leaving(casebook) or NOT_YET
    for number, first, each in earlier.amendments_at(casebook.site):
        if each.until.reconsent and joined and joined < first <= left and first != NOT_YET:
            yield casebook.record(RECONSENT, str(number)), first
