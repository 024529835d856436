"""The logs that no scoring rule reads: medical history, vital signs, laboratory results and comments."""

from scoring.casebook import Record
from scoring.forms import Field, Form
from scoring.kinds import YES_NO, Choice, Number, Text
from scoring.times import Day, day_span

START, END = Field("start", "Start", Day(partial=True)), Field("end", "End", Day(partial=True))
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
        Field("visit", "Visit or time point", Text(40)),
        Field("systolic", "Systolic pressure (mmHg)", Number(30, 300)),
        Field("diastolic", "Diastolic pressure (mmHg)", Number(10, 200)),
        Field("pulse", "Pulse (beats/min)", Number(20, 300)),
        Field("respiration", "Respiration (breaths/min)", Number(2, 100)),
        Field("temperature", "Temperature (Celsius)", Number(25, 45, decimals=True)),
        Field("height", "Height (cm)", Number(30, 280, decimals=True)),
        Field("weight", "Weight (kg)", Number(1, 500, decimals=True)),
    ),
    key=("date", "visit"),
    log=True,
)
LABORATORY = Form(
    "laboratory",
    "Labs",
    (
        Field("test", "Test", Text(), required=True),
        Field("date", "Date", Day(), required=True),  # Whole, since it decides LBRFL.
        Field("result", "Result", Text()),
        Field("unit", "Unit", Text(40)),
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


def baseline_record(records: list[Record], field: str, start: str) -> Record | None:
    """The last record that has this field and may be on or before the day of `start`; with no `start`, the last.

    The records must be in order of date.
    """
    before = (each for each in reversed(records) if not start or day_span(each.text("date"))[0] <= day_span(start)[1])
    return next((each for each in before if each.text(field)), None)
