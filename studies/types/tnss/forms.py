"""What a nasal symptom study collects: the diary, and when the run-in began."""

from typing import NamedTuple

from scoring.forms import Field, Form
from scoring.kinds import YES_NO, Choice, Option, Scale, Text
from scoring.times import Day, Moment
from studies.types.tnss.design import AM, PM, TnssDesign

DIARY = "diary"
SCALE = Scale(
    (
        Option("0", "Absent"),
        Option("1", "Mild: there, but easy to bear"),
        Option("2", "Moderate: a bother, but bearable"),
        Option("3", "Severe: hard to bear; upsets the day or sleep"),
    )
)


class Symptom(NamedTuple):
    name: str
    code: str  # Ends its PARAMCD.
    words: str
    heading: str


class Recall(NamedTuple):
    """One of the two ways in which every symptom is rated."""

    letter: str  # Begins its PARAMCDs.
    name: str
    heading: str

    @property
    def total(self) -> str:
        return f"{self.letter.lower()}TNSS"

    @property
    def code(self) -> str:
        return f"{self.letter}TNSS"


SYMPTOMS = (
    Symptom("congestion", "NC", "nasal congestion", "cong."),
    Symptom("runny", "RN", "runny nose", "runny"),
    Symptom("sneezing", "SN", "sneezing", "sneeze"),
    Symptom("itching", "IN", "itchy nose", "itch"),
)
REFLECTIVE, INSTANTANEOUS = RECALLS = Recall("R", "Reflective", "12 h"), Recall("I", "Instantaneous", "Now")
SCORES = {
    recall: tuple(
        Field(f"{recall.letter.lower()}_{symptom.name}", f"{recall.name} {symptom.words}", SCALE)
        for symptom in SYMPTOMS
    )
    for recall in RECALLS
}
SCORE_NAMES = tuple(field.name for fields in SCORES.values() for field in fields)
RECORDED = Field("recorded", "Rated by the subject at", Moment())
DOSED = Field("dosed", "Dose taken", YES_NO)
DOSED_AT = Field("dosed_at", "Dose taken at", Moment())
RUN_IN_START = "run_in_start"


def diary_form(design: TnssDesign) -> Form:
    """The diary's form. It has no stamp: the subject rates at home, long before the diary is typed."""
    days = Choice.of(*dict.fromkeys(str(slot.day) for slot in design.slots))
    key = (Field("day", "Day", days, required=True), Field("time", "Time", Choice.of(AM, PM), required=True))
    fields = (*key, RECORDED, *SCORES[REFLECTIVE], *SCORES[INSTANTANEOUS], DOSED, DOSED_AT)
    return Form(DIARY, "Diary", fields, key=("day", "time"), in_grid=True)


def subject_fields(design: TnssDesign) -> tuple[Field, ...]:
    return (
        Field(RUN_IN_START, f"Run-in start (day -{design.run_in_days})", Day()),
        Field("evaluator", "Evaluator's initials", Text(20)),
    )
