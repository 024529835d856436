"""The logs that no scoring rule reads: medical history, vital signs, laboratory results and comments."""

from scoring.casebook import Record
from scoring.forms import Field, Form
from scoring.kinds import YES_NO, Choice, Number, Text
from scoring.times import Day, TimeOfDay, day_span, has_time
from studies.cdisc.terminology import TERMINOLOGY

START, END = Field("start", "Start", Day(partial=True)), Field("end", "End", Day(partial=True))
START_TIME, END_TIME = Field("start_time", "Start time", TimeOfDay()), Field("end_time", "End time", TimeOfDay())
TIME_FIELDS = {"start": START_TIME.name, "end": END_TIME.name, "date": "time"}  # By the field that has the date.
_TO_THE_DAY, _TO_THE_MINUTE = len("2026-03-09"), len("2026-03-09T08:00")
_DATE = Field("date", "Date", Day(partial=True))

HISTORY = Form(
    "medical_history",
    "History",
    (
        Field("term", "Condition", Text(), required=True),
        Field("body_system", "Body system", Text()),
        START,
        END,
        Field("ongoing", "Ongoing", YES_NO),
    ),
    key=("term", "start"),
    log=True,
)
VITAL_SIGNS = Form(
    "vital_signs",
    "Vitals",
    (
        Field("date", "Date", Day(partial=True), required=True),
        Field("time", "Time", TimeOfDay()),
        Field("visit", "Visit or time point", Text(40)),
        Field("systolic", "Systolic pressure (mmHg)", Number(30, 300)),
        Field("diastolic", "Diastolic pressure (mmHg)", Number(10, 200)),
        Field("pulse", "Pulse (beats/min)", Number(20, 300)),
        Field("respiration", "Respiration (breaths/min)", Number(2, 100)),
        Field("temperature", "Temperature (Celsius)", Number(25, 45, decimals=True)),
        Field("height", "Height (cm)", Number(30, 280, decimals=True)),
        Field("weight", "Weight (kg)", Number(1, 500, decimals=True)),
    ),
    key=("date", "time", "visit"),
    log=True,
)
LABORATORY = Form(
    "laboratory",
    "Labs",
    (
        Field("test", "Test", Text(terms=tuple(sorted(TERMINOLOGY["LBTEST"].codes))), required=True),
        Field("date", "Date", Day(), required=True),  # Whole, since it decides LBRFL.
        Field("result", "Result", Text()),
        Field("unit", "Unit", Text(40, tuple(TERMINOLOGY["UNIT"].codes))),
        Field("range", "Against the normal range", Choice.of("NORMAL", "LOW", "HIGH", "ABNORMAL")),
        Field("significant", "Clinically significant", YES_NO),
    ),
    key=("test", "date"),
    log=True,
)
COMMENTS = Form(
    "comments",
    "Comments",
    (Field("comment", "Comment", Text(), required=True), _DATE, Field("about", "About", Text())),
    key=("comment", "date"),
    log=True,
)


def dated(record: Record, field: str) -> str:
    """A date in ISO 8601, with its time of day where that is known and the date is whole."""
    day, time = record.text(field), record.text(TIME_FIELDS[field])
    return f"{day}T{time}" if time and len(day) == _TO_THE_DAY else day


def is_before(one: str, other: str) -> bool:
    """Whether a stored date or time is surely before another. Only where both have a time does that count."""
    if has_time(one) and has_time(other):
        return one[:_TO_THE_MINUTE] < other[:_TO_THE_MINUTE]
    return day_span(one)[1] < day_span(other)[0]


def baseline_record(records: list[Record], field: str, start: str) -> Record | None:
    """The last record that has this field and may be no later than `start`; with no `start`, the last.

    The records must be in order of date.
    """
    before = (each for each in reversed(records) if not start or not is_before(start, dated(each, "date")))
    return next((each for each in before if each.text(field)), None)
