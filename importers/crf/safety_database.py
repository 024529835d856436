"""Comparing the study's serious events with a sheet from the sponsor's safety database. It changes nothing."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from importers.crf.adam_names import adam_names
from importers.crf.times_of_day import clock_fields, join_times, split_times
from importers.parsing.columns import Row, read_rows, table_for
from importers.parsing.dates import normalize_dates, refuse_half_converted
from importers.parsing.identifiers import without_decimal
from importers.parsing.options import ImportOptions
from importers.parsing.values import has_all, read_values
from importers.parsing.vocabulary import Vocabulary
from importers.readers.sheets import ImportMessages
from scoring.casebook import Address
from scoring.forms import Field
from scoring.kinds import Text
from scoring.wording import counted
from storage.entry import subject_views
from storage.policy import roles
from storage.records.enrolment import EnrolledSubject
from storage.review import serious_events
from storage.review.serious_events import SeriousEvent
from storage.session.user_session import Session
from studies.crf.forms import ADVERSE_EVENTS

_SUBJECT = Field("subject", "Subject", Text(), required=True)
_FIELDS = (_SUBJECT, *ADVERSE_EVENTS.fields)
_NEEDED = ("subject", "term")
_CLOCKS = clock_fields(ADVERSE_EVENTS)


class _SafetyColumns(Vocabulary):
    def __init__(self) -> None:
        aliases = {each.name: adam_names(ADVERSE_EVENTS, each.name) for each in _FIELDS}
        aliases["subject"] += ["subject id", "subject no", "subject number"]
        super().__init__("safety", "Safety database", (*_FIELDS, *_CLOCKS.values()), aliases)

    def may_ignore(self, heading: str, matched: Collection[str]) -> bool:
        return True


class EventDifference(NamedTuple):
    number: str
    term: str
    text: str
    subject: str = ""  # An id, if the user may open the subject.
    address: Address | None = None

    def __str__(self) -> str:
        return f"Subject {self.number}, {self.term}: {self.text}"


class SafetyComparison(NamedTuple):
    differences: list[EventDifference]
    summary: str
    notices: list[str]


class _Case(NamedTuple):
    """A row of the sheet."""

    row: int
    number: str
    subject: EnrolledSubject | None
    values: dict[str, str]


def compare(session: Session, path: Path, date_order: str = "") -> SafetyComparison:
    """Compare each column that the sheet has. Refuses a sheet with any error."""
    events, messages = serious_events.find(session), ImportMessages()
    vocabulary, options = _SafetyColumns(), ImportOptions(ignore_others=True)
    table = table_for(path, vocabulary, options, messages)
    columns, rows = read_rows(table, vocabulary, options, messages) if table else ([], [])
    if table and not table.delimited:
        refuse_half_converted(rows, _FIELDS, messages)
    messages.require_no_errors("Nothing was compared")
    cases = list(_cases(session, rows, date_order, messages))
    messages.require_no_errors("Nothing was compared")
    names = {
        *(each.meaning.field for each in columns if each.meaning),
        *(name for case in cases for name in case.values),
    }
    found = list(_differences(events, cases, [field for field in ADVERSE_EVENTS.fields if field.name in names]))
    compared = f"{counted(len(events), 'serious event')} with {counted(len(cases), 'row')} of {path.name}"
    summary = f"Compared {compared}: {counted(len(found), 'difference')}."
    return SafetyComparison(sorted(found, key=lambda each: (len(each.number), each.number)), summary, messages.notices)


def _cases(session: Session, rows: Sequence[Row], date_order: str, messages: ImportMessages) -> Iterator[_Case]:
    protocol, sites = session.study_type.protocol, session.sites(roles.READ)
    subjects = {
        name.casefold(): each
        for each in subject_views.subjects_at_any_site(session)
        for name in (each.number, f"{protocol.study}-{each.site}-{each.number}")
    }
    normalize_dates(rows, (*_FIELDS, *_CLOCKS.values()), messages, date_order)
    for row in rows:
        split_times(ADVERSE_EVENTS, row)
        join_times(_CLOCKS, row, messages)
        number = row.texts.get("subject", "").casefold()
        subject = subjects.get(number) or subjects.get(number := without_decimal(number))
        if not subject and (padded := [name for name in subjects if name.lstrip("0") == number.lstrip("0")]):
            messages.error(row.at("subject"), f"there is no subject {number}: write {padded[0]} if that is meant")
        values = read_values(row, _FIELDS, protocol.zone(subject.site if subject else ""), messages)
        if subject and subject.site not in sites:
            messages.notice(row.place, "the subject is not at one of your sites, so the row was not compared")
        elif has_all(row, values, [field for field in _FIELDS if field.name in _NEEDED], messages):
            yield _Case(row.place.row, subject.number if subject else values["subject"], subject, values)


def _differences(
    events: Sequence[SeriousEvent], cases: Sequence[_Case], fields: Sequence[Field]
) -> Iterator[EventDifference]:
    """Within a subject, events are paired by term and start, then by term, and then by start."""
    unpaired, left = list(events), list(cases)
    for names in (("term", "start"), ("term",), ("start",)):
        for event in list(unpaired):
            if case := next((each for each in left if _agree(event, each, names)), None):
                unpaired.remove(event)
                left.remove(case)
                yield from _of_pair(event, case, fields)
    for subject, record in unpaired:
        text = "It is not in the safety database."
        yield EventDifference(subject.number, record.text("term"), text, subject.id, record.at("term"))
    for case in left:
        lacking = "the study has no such serious event" if case.subject else "the study has no such subject"
        text = f"It is in row {case.row} of the sheet, but {lacking}."
        yield EventDifference(case.number, case.values["term"], text, case.subject.id if case.subject else "")


def _agree(event: SeriousEvent, case: _Case, names: Sequence[str]) -> bool:
    return case.subject == event.subject and all(
        name in case.values and case.values[name].casefold() == event.record.text(name).casefold() for name in names
    )


def _of_pair(event: SeriousEvent, case: _Case, fields: Sequence[Field]) -> Iterator[EventDifference]:
    subject, record = event
    for field in fields:
        ours, theirs = record.text(field.name), case.values.get(field.name, "")
        if ours.casefold() != theirs.casefold():
            here, there = (f"“{field.show(value)}”" if value else "blank" for value in (ours, theirs))
            text = f"{field.label} is {here} in the study, and {there} in row {case.row} of the sheet."
            yield EventDifference(subject.number, record.text("term"), text, subject.id, record.at(field.name))
