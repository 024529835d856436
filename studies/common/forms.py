"""The forms of every study: subjects, adverse events, medications, deviations and disposition."""

from scoring.casebook import SUBJECTS, Casebook
from scoring.forms import Field, Form
from scoring.kinds import YES_NO, Choice, Identifier, Number, Option, Text
from scoring.times import Day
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
_START, _END = Field("start", "Start", Day(partial=True)), Field("end", "End", Day(partial=True))

ADVERSE_EVENTS = Form(
    "adverse_events",
    "Adverse events",
    (
        Field("term", "Event", Text(), required=True),
        _START,
        _END,
        Field("severity", "Severity", Choice.of("MILD", "MODERATE", "SEVERE")),
        Field("serious", "Serious", YES_NO),
        Field("relation", "Relation to treatment", Choice.of("RELATED", "POSSIBLY RELATED", "NOT RELATED")),
        Field("action", "Action taken", _ACTION),
        Field("outcome", "Outcome", _OUTCOME),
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
        _START,
        _END,
        Field("rescue", "Rescue treatment", YES_NO),
    ),
    key=("drug", "start"),
    log=True,
)
DISPOSITION = Form(
    "disposition",
    "End of study",
    (
        Field("status", "Status", Choice.of(COMPLETED, DISCONTINUED)),
        Field("date", "Date", Day()),
        Field("reason", "Reason for discontinuing", LEAVING_REASON),
        Field("detail", "Detail", Text()),
    ),
)
DEVIATIONS = "deviations"


def common_forms(protocol: Protocol, patches: tuple[str, ...]) -> tuple[Form, ...]:
    return _subjects(protocol), ADVERSE_EVENTS, MEDICATIONS, _deviations(patches), DISPOSITION


def stage(casebook: Casebook) -> str:
    return casebook.record(DISPOSITION.name).text("status") or ONGOING


def _subjects(protocol: Protocol) -> Form:
    fields = (
        Field("subject", "Subject", Identifier(), required=True),
        Field("site", "Site", Choice.of(*protocol.sites), required=True),
        Field("age", "Age", Number(0, 120)),
        Field("sex", "Sex", SEX),
        Field("race", "Race", RACE),
        Field("consented", "Consented", Day()),
        Field("enrolled", "Enrolled", Day()),
        Field("eligible", "Meets all criteria", YES_NO),
        Field("randomized", "Randomized", Day()),
        Field("number", "Randomization number", Identifier()),
        Field("kit", "Kit dispensed", Identifier()),
    )
    return Form(SUBJECTS, "Demographics", fields)


def _deviations(patches: tuple[str, ...]) -> Form:
    patch = (Field("patch", "Patch (blank for all)", Choice.of(*patches)),) if patches else ()
    identity = (Field("description", "Description", Text()), Field("date", "Date", Day(partial=True)), *patch)
    fields = (*identity, Field("major", "Major", YES_NO))
    return Form(DEVIATIONS, "Deviations", fields, key=tuple(field.name for field in identity), log=True)
