"""Deaths, serious and significant adverse events, and abnormal laboratory values, one by one."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from scoring.casebook import Record
from scoring.datasets import Row
from scoring.report import Block, Paragraph, ReportTable, Section
from scoring.wording import listed
from studies.crf.exposure import first_start, iso_8601, last_end
from studies.crf.forms import COMPLETED, DISPOSITION, MEDICATIONS, ONGOING, SEX, stage
from studies.crf.logs import HISTORY, LABORATORY
from studies.crf.safety import day_of_death, has_died
from studies.crf.treatments import combination_name
from studies.reporting.demographics import race_words
from studies.reporting.groups import Subjects, actual, arm_name
from studies.reporting.outline import Topic
from studies.sdtm.adae import analysed_events, given_by_epoch
from studies.sdtm.subject import SdtmSubject

_SIGNIFICANT_ACTIONS = ("DRUG WITHDRAWN", "DRUG INTERRUPTED", "DOSE REDUCED", "DOSE RATE REDUCED")
_UNKNOWN = "not recorded"
_GRADES = {"AESEV": "Severity", "AEREL": "Relation to treatment", "AEACN": "Action taken", "AEOUT": "Outcome"}


class _Occurrence(NamedTuple):
    subject: SdtmSubject
    event: Row

    @property
    def fatal(self) -> bool:
        return self.event["AEOUT"] == "FATAL"

    @property
    def serious(self) -> bool:
        return self.fatal or self.event["AESER"] == "Y"

    @property
    def kind(self) -> str:
        """Its heading in the listing; blank for an event that is not listed."""
        if self.serious:
            return "Deaths" if self.fatal else "Other serious events"
        return "Other significant events" if self.event["AEACN"] in _SIGNIFICANT_ACTIONS else ""

    @property
    def term(self) -> str:
        coded = self.event["AEDECOD"]
        return f"{self.event['AETERM']} (coded as {coded})" if coded else str(self.event["AETERM"])

    @property
    def treatment(self) -> str:
        """The actual treatment at onset, in words. Blank while blind."""
        if not self.event["TRTEMFL"]:
            return "None"
        return combination_name(str(self.event["TRTA"])) if self.event["TRTA"] else ""

    def grade(self, variable: str) -> str:
        return str(self.event[variable]).lower() or _UNKNOWN


def event_sections(subjects: Subjects, blind: bool) -> tuple[Section, ...]:
    events = [_Occurrence(each, event) for each in subjects for event in analysed_events(each)]
    # A death is told of even if nobody logged the event that led to it.
    fatal = {each.subject.casebook.id for each in events if each.fatal}
    unexplained = [each for each in subjects if has_died(each.casebook) and each.casebook.id not in fatal]
    narratives = [*(_narrative(each) for each in events if each.serious), *map(_death_with_no_event, unexplained)]
    opening = "No death and no serious adverse event is recorded."
    if narratives:
        opening = "Each is put together from the subject's forms. The clinical course is for a physician to add."
    return (
        Topic.SERIOUS_EVENTS.section((_listing(events, unexplained, blind),)),
        Topic.NARRATIVES.section((Paragraph(opening), *narratives)),
        Topic.LABORATORY.section((_abnormal_results(subjects, blind),)),
    )


def _listing(events: Iterable[_Occurrence], deaths_with_no_event: Subjects, blind: bool) -> Block:
    kinds: dict[str, list[tuple[str, ...]]] = {"Deaths": [], "Other serious events": [], "Other significant events": []}
    for each in (each for each in events if each.kind):
        onset, details = _dated(each.subject, str(each.event["AESTDTC"])), "; ".join(map(each.grade, _GRADES))
        kinds[each.kind].append((each.subject.casebook.number, each.treatment or "Blind", each.term, onset, details))
    for subject in deaths_with_no_event:
        day = _dated(subject, day_of_death(subject.casebook))
        kinds["Deaths"].append((subject.casebook.number, _given(subject, blind), "No fatal event is logged", day, "–"))
    rows = tuple(row for kind, own in kinds.items() if own for row in ((kind,), *own))
    significant = "one for which the drug was withdrawn or interrupted, or its dose reduced"
    if not rows:
        return Paragraph(f"No death, serious event or significant event ({significant}) is recorded.")
    headings = ("Subject", "Actual treatment", "Event", "Onset", "Severity; relation; action; outcome")
    note = f"Whether treatment-emergent or not. A significant event is {significant}."
    return ReportTable("Each death, serious event and significant event", headings, rows, note=note, listing=True)


def _narrative(occurrence: _Occurrence) -> Paragraph:
    subject, event = occurrence
    start, end = str(event["AESTDTC"]), str(event["AEENDTC"])
    sentences = [
        *_introduction(subject),
        f"The event, {occurrence.term}, began {f'on {_dated(subject, start)}' if start else 'on an unknown date'}, "
        + (f"and ended on {_dated(subject, end)}." if end else "and has no end on record."),
    ]
    if not event["TRTEMFL"]:
        sentences.append("It was not treatment-emergent.")
    elif occurrence.treatment:
        sentences.append(f"The treatment at onset was {occurrence.treatment}.")
    sentences += (f"{label}: {occurrence.grade(variable)}." for variable, label in _GRADES.items())
    others = [each for each in analysed_events(subject) if each["AESEQ"] != event["AESEQ"]]
    return Paragraph(" ".join([*sentences, *_context(subject, others)]), f"{_named(subject)}: {event['AETERM']}")


def _death_with_no_event(subject: SdtmSubject) -> Paragraph:
    death = "The end of study form records a death, and no adverse event has a fatal outcome."
    sentences = [*_introduction(subject), death, *_context(subject, analysed_events(subject))]
    return Paragraph(" ".join(sentences), f"{_named(subject)}: death")


def _named(subject: SdtmSubject) -> str:
    return f"Subject {subject.casebook.number} (site {subject.casebook.site})"


def _introduction(subject: SdtmSubject) -> Iterator[str]:
    person = subject.casebook.subject
    known = [f"aged {person.text('age')}" if person.text("age") else "", SEX.show(person.text("sex")).lower()]
    described = ", ".join(filter(None, (*known, race_words(subject))))
    when = f"was randomized on {person.text('randomized')}" if person.text("randomized") else "was not randomized"
    yield f"The subject ({described}) {when}." if described else f"The subject {when}."
    epochs, courses = given_by_epoch(subject.treatments), []
    for epoch, letters in epochs.items():
        own = [each for each in subject.treatments if each.epoch == epoch]
        start, end = (_day(each) or "a date not recorded" for each in (first_start(own), last_end(own)))
        given = combination_name(letters) if letters else "the study treatment"
        courses.append(f"{given} from {start} to {end}" + (f" ({epoch.lower()})" if len(epochs) > 1 else ""))
    yield f"They were given {'; then '.join(courses) or 'no treatment'}."


def _context(subject: SdtmSubject, other_events: Iterable[Row]) -> Iterator[str]:
    logs = {
        "Medical history": [each.text("term") for each in subject.log(HISTORY.name, "start")],
        "Medications": [_medication(each) for each in subject.log(MEDICATIONS.name, "start")],
        "Other adverse events": [
            f"{each['AETERM']} ({_dated(subject, str(each['AESTDTC']))})" for each in other_events
        ],
    }
    yield from (f"{label}: {listed(entries) or 'none recorded'}." for label, entries in logs.items())
    ending, status = subject.casebook.record(DISPOSITION.name), stage(subject.casebook)
    when = f" on {ending.text('date')}" if ending.text("date") else ""
    if status == ONGOING:
        yield "No end of study is recorded."
    elif status == COMPLETED:
        yield f"The subject completed the study{when}."
    else:
        why = ": ".join(filter(None, (ending.text("reason").lower() or f"reason {_UNKNOWN}", ending.text("detail"))))
        yield f"The subject left the study{when} ({why})."


def _medication(record: Record) -> str:
    details = (("for", "indication"), ("from", "start"), ("until", "end"))
    known = " ".join(f"{word} {record.text(field)}" for word, field in details if record.text(field))
    return f"{record.text('drug')} ({known})" if known else record.text("drug")


def _day(stored: str) -> str:
    return iso_8601(stored).partition("T")[0]


def _dated(subject: SdtmSubject, stored: str) -> str:
    """A date as it was entered, with its study day if it has one."""
    day = subject.study_day(stored)
    return _day(stored) + ("" if day is None else f", day {day}") or _UNKNOWN


def _given(subject: SdtmSubject, blind: bool) -> str:
    if not subject.safety:
        return "None"
    return "Blind" if blind else arm_name(actual(subject))


def _abnormal_results(subjects: Subjects, blind: bool) -> Block:
    rows = tuple(
        (
            each.casebook.number,
            _given(each, blind),
            _dated(each, record.text("date")),
            f"{record.text('test')}: {record.text('result')} {record.text('unit')}".strip(),
            record.text("range").capitalize() or "–",
            {"Y": "Yes", "N": "No"}.get(record.text("significant"), "–"),
        )
        for each in subjects
        for record in each.log(LABORATORY.name, "date", "test")
        if record.text("range") not in ("", "NORMAL") or record.yes("significant")
    )
    if not rows:
        return Paragraph("No result in the laboratory log is marked as out of range or as clinically significant.")
    headings = ("Subject", "Actual treatment", "Date", "Result", "Range", "Significant")
    return ReportTable("Laboratory results out of range or clinically significant", headings, rows, listing=True)
