"""The forms of every study: subjects, adverse events, medications, deviations and disposition."""

from datetime import date

from scoring.casebook import SECOND_IDENTIFIER, SUBJECTS, Casebook, Record
from scoring.forms import Field, Form
from scoring.kinds import YES_NO, Choice, Identifier, Number, Option, Several, Text
from scoring.status import Task
from scoring.times import Day, Moment, day_span
from studies.cdisc.terminology import TERMINOLOGY
from studies.crf.logs import COMMENTS, END, END_TIME, HISTORY, LABORATORY, START, START_TIME, VITAL_SIGNS
from studies.protocol import Protocol

COMPLETED, DISCONTINUED, ONGOING = "COMPLETED", "DISCONTINUED", "ONGOING"

SEX = Choice((Option("F", "Female"), Option("M", "Male"), Option("U", "Unknown"), Option("INTERSEX", "Intersex")))
RACE = Choice.of(
    "AMERICAN INDIAN OR ALASKA NATIVE",
    "ASIAN",
    "BLACK OR AFRICAN AMERICAN",
    "NATIVE HAWAIIAN OR OTHER PACIFIC ISLANDER",
    "WHITE",
    "MULTIPLE",
    "OTHER",
    "NOT REPORTED",
    "UNKNOWN",
)
RACES = Several(RACE.options, alone=("MULTIPLE", "NOT REPORTED", "UNKNOWN"))
ETHNICITY = Choice.of("HISPANIC OR LATINO", "NOT HISPANIC OR LATINO", "NOT REPORTED", "UNKNOWN")
LEAVING_REASON = Choice.of(
    "ADVERSE EVENT",
    "DEATH",
    "LOST TO FOLLOW-UP",
    "NON-COMPLIANCE WITH STUDY DRUG",
    "TREATMENT UNBLINDED",
    "MOVED OUT OF AREA",
    "LACK OF EFFICACY",
    "WITHDRAWAL BY SUBJECT",
    "PROTOCOL DEVIATION",
    "SCREEN FAILURE",
    "OTHER",
)
_ACTION = Choice.of(
    "DOSE NOT CHANGED",
    "DOSE REDUCED",
    "DOSE RATE REDUCED",
    "DOSE INCREASED",
    "DRUG INTERRUPTED",
    "DRUG WITHDRAWN",
    "NOT APPLICABLE",
    "UNKNOWN",
)
_OUTCOME = Choice.of(
    "RECOVERED/RESOLVED",
    "RECOVERING/RESOLVING",
    "NOT RECOVERED/NOT RESOLVED",
    "RECOVERED/RESOLVED WITH SEQUELAE",
    "FATAL",
    "UNKNOWN",
)
_ENDING = Choice.of(COMPLETED, DISCONTINUED)
_SERIOUSNESS = Several(
    Choice.of(
        "DEATH", "LIFE-THREATENING", "HOSPITALIZATION", "DISABILITY", "CONGENITAL ANOMALY", "MEDICALLY IMPORTANT"
    ).options
)
NO_EVENTS = Field("no_adverse_events", "Had no adverse event", YES_NO)

ADVERSE_EVENTS = Form(
    "adverse_events",
    "Adverse events",
    (
        Field("term", "Event", Text(), required=True),
        START,
        START_TIME,
        END,
        END_TIME,
        Field("severity", "Severity", Choice.of("MILD", "MODERATE", "SEVERE")),
        Field("serious", "Serious", YES_NO),
        Field("relation", "Relation to treatment", Choice.of("RELATED", "POSSIBLY RELATED", "NOT RELATED")),
        Field("action", "Action taken", _ACTION),
        Field("outcome", "Outcome", _OUTCOME),
        Field("application_site", "At the application site", YES_NO),
        Field("criteria", "Why it is serious", _SERIOUSNESS),
        Field("aware", "Site learned of it", Moment()),
        Field("reported", "Reported to the sponsor", Moment()),
    ),
    key=("term", "start"),
    log=True,
)
MEDICATIONS = Form(
    "medications",
    "Medications",
    (
        Field("drug", "Drug", Text(), required=True),
        Field("indication", "Indication", Text()),
        START,
        START_TIME,
        END,
        END_TIME,
        Field("rescue", "Rescue treatment", YES_NO),
        Field("dose", "Dose, with its unit", Text(40)),
        Field("frequency", "Frequency", Text(40, tuple(TERMINOLOGY["FREQ"].codes))),
        Field("route", "Route", Text(40, tuple(TERMINOLOGY["ROUTE"].codes))),
    ),
    key=("drug", "start"),
    log=True,
)
DISPOSITION = Form(
    "disposition",
    "End of study",
    (
        Field("status", "Status", _ENDING),
        Field("date", "Date", Day()),
        Field("reason", "Reason for discontinuing", LEAVING_REASON),
        Field("detail", "Detail", Text()),
        Field("treatment_status", "Treatment status, if it differs", _ENDING),
        Field("treatment_ended", "Treatment ended", Day(partial=True)),
        Field("treatment_reason", "Reason for stopping treatment", LEAVING_REASON),
        Field("treatment_detail", "Detail of stopping treatment", Text()),
        NO_EVENTS,
    ),
)
DEVIATIONS = "deviations"
COHORT = "cohort"  # A field of the demographics form.


def common_forms(protocol: Protocol, patches: tuple[str, ...]) -> tuple[Form, ...]:
    """The forms that every study has, with demographics first and the end of study last."""
    logs = (ADVERSE_EVENTS, MEDICATIONS, HISTORY, VITAL_SIGNS, LABORATORY, _deviations(patches), COMMENTS)
    return _subjects(protocol), *logs, DISPOSITION


def stage(casebook: Casebook) -> str:
    """ONGOING, COMPLETED or DISCONTINUED, by the end of study form."""
    return casebook.record(DISPOSITION.name).text("status") or ONGOING


def rescue_medications(casebook: Casebook) -> list[Record]:
    return [medication for medication in casebook.records(MEDICATIONS.name) if medication.yes("rescue")]


def end_of_study_task(casebook: Casebook) -> Task:
    return Task("Record the end of study", casebook.record(DISPOSITION.name).at("status"))


def cohort_of(casebook: Casebook) -> str:
    """The cohort's name. Subjects who have none are grouped by their day of randomization."""
    randomized = casebook.subject.text("randomized")
    return casebook.subject.text(COHORT) or (randomized and f"Randomized {randomized}")


def _subjects(protocol: Protocol) -> Form:
    second = [Field(SECOND_IDENTIFIER, protocol.second_identifier, Text(40))] if protocol.second_identifier else []
    fields = (
        Field("subject", "Subject", Identifier(), required=True),
        Field("site", "Site", Choice.of(*protocol.sites), required=True),
        *second,
        Field("age", "Age", Number(0, 120)),
        Field("sex", "Sex", SEX),
        Field("race", "Race", RACES),
        Field("consented", "Consented", Day(partial=True)),
        Field("enrolled", "Enrolled", Day(partial=True)),
        Field("eligible", "Meets all criteria", YES_NO),
        Field("randomized", "Randomized", Day()),
        Field("number", "Randomization number", Identifier()),
        Field("kit", "Kit dispensed", Identifier()),
        Field("race_other", "Race, if other", Text()),
        Field(COHORT, "Cohort", Text(40)),
        Field("ethnicity", "Ethnicity", ETHNICITY),
    )
    return Form(SUBJECTS, "Demographics", fields)


def _deviations(patches: tuple[str, ...]) -> Form:
    patch = (Field("patch", "Patch (blank for all)", Choice.of(*patches)),) if patches else ()
    identity = (Field("description", "Description", Text()), Field("date", "Date", Day(partial=True)), *patch)
    fields = (*identity, Field("major", "Major", YES_NO))
    return Form(DEVIATIONS, "Deviations", fields, key=tuple(field.name for field in identity), log=True)


def widest_span(event: Record) -> tuple[date, date]:
    """The widest run of days that an event's start and end can mean."""
    start, end = event.text("start"), event.text("end")
    return day_span(start)[0] if start else date.min, day_span(end)[1] if end else date.max
