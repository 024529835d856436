"""Fields that must not stay blank."""

from collections.abc import Iterator, Sequence

from scoring.casebook import Casebook, Record
from scoring.status import Finding
from scoring.wording import listed
from studies.checks.subject_data import SubjectData
from studies.crf.forms import ADVERSE_EVENTS, DEVIATIONS, MEDICATIONS, ONGOING, stage
from studies.crf.logs import LABORATORY, VITAL_SIGNS

_OF_A_SUBJECT = ("age", "sex", "race")
_OF_A_RECORD = {
    ADVERSE_EVENTS.name: ("start", "severity", "serious", "relation"),
    MEDICATIONS.name: ("start",),
    DEVIATIONS: ("description",),
}
_BY_THE_END = {ADVERSE_EVENTS.name: ("action", "outcome"), LABORATORY.name: ("result",)}


def of_a_randomized_subject(data: SubjectData) -> Iterator[Finding]:
    subject = data.casebook.subject
    if subject.text("randomized"):
        needed = _OF_A_SUBJECT if subject.text("enrolled") else (*_OF_A_SUBJECT, "consented")
        yield from _blanks(data, subject, needed, "The subject is randomized, but")


def consent_apart_from_enrolment(casebook: Casebook) -> Iterator[Finding]:
    """For a study that records consent. In one that never does, the date of enrolment stands for it."""
    subject = casebook.subject
    is_blank = not subject.text("consented") and not casebook.in_conflict(subject, "consented")
    if is_blank and subject.text("randomized") and subject.text("enrolled"):
        yield Finding("incomplete", subject.at("consented"), "The subject is randomized, but “Consented” is blank.")


def of_a_started_record(data: SubjectData) -> Iterator[Finding]:
    has_left = stage(data.casebook) != ONGOING
    for form in (each for each in data.begun_forms if each.log):
        needed = [field.name for field in form.fields if field.required]
        needed += [*_OF_A_RECORD.get(form.name, ()), *(_BY_THE_END.get(form.name, ()) if has_left else ())]
        for record in data.casebook.records(form.name):
            # A rescue's start has a stricter check of its own.
            names = [name for name in needed if not (name == "start" and record.yes("rescue"))]
            yield from _blanks(data, record, names, f"{form.title}: a record is begun, but")
    for signs in data.casebook.records(VITAL_SIGNS.name):
        if signs.values.keys() <= set(VITAL_SIGNS.key):
            yield Finding("incomplete", signs.at("systolic"), "Vitals: a record is begun, but has no measurement.")


def _blanks(data: SubjectData, record: Record, names: Sequence[str], opening: str) -> Iterator[Finding]:
    if blank := [name for name in names if not record.text(name) and not data.casebook.in_conflict(record, name)]:
        labels = listed([f"“{data.forms[record.form].by_name[name].label}”" for name in blank])
        yield Finding("incomplete", record.at(blank[0]), f"{opening} {labels} {'are' if blank[1:] else 'is'} blank.")
