"""What an irritation study collects: each patch's phases, and the readings of its skin site."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

from scoring.forms import Field, Form, Stamp, row_key
from scoring.kinds import YES_NO, Choice, Number, Option, Scale, Text
from scoring.times import Moment
from studies.cdisc.terminology import PATCH_LOCATIONS
from studies.crf.forms import COMPLETED, DISCONTINUED
from studies.patch.bedside import HANDLERS, LOT
from studies.patch.forms import ADHESION_SCALE, STOPPING_REASON
from studies.types.irritation.design import IrritationDesign, Phase

PHASES, READINGS = "phases", "irritation"
MOST_MOVES = 9  # The datasets give a move one digit: SCORE9, MOV9DTM.

DERMAL_SCALE = Scale(
    (
        Option("0", "No irritation"),
        Option("1", "Barely visible erythema"),
        Option("2", "Definite erythema, minimal edema or papules"),
        Option("3", "Erythema and papules"),
        Option("4", "Definite edema"),
        Option("5", "Erythema, edema and papules"),
        Option("6", "Vesicles"),
        Option("7", "Strong reaction beyond the site"),
    )
)
OTHER_SCALE = Scale(
    (
        Option("N", "None"),
        Option("A", "Slight glazing"),
        Option("B", "Marked glazing"),
        Option("C", "Glazing, peeling and cracking"),
        Option("F", "Glazing with fissures"),
        Option("G", "Dried serous film"),
        Option("H", "Petechial erosions or scabs"),
    )
)
OTHER_POINTS = {"A": 0, "B": 1, "C": 2, "F": 3, "G": 3, "H": 3}
DERMAL, OTHER = Field("dermal", "Dermal response", DERMAL_SCALE), Field("other", "Other effects", OTHER_SCALE)


@dataclass(frozen=True)
class ZeroIfBlank(Field):
    """A field that reads a blank as 0, so that a sheet with no move names the same record as one with move 0."""

    def parse(self, text: str, zone: ZoneInfo) -> str:
        return super().parse(text, zone) or "0"


@dataclass(frozen=True)
class ClinicTime(Moment):
    """A moment that may be known only to its day or month. Never to its year: at the bedside, 2003 is 20:03."""

    @property
    def hint(self) -> str:
        return "YYYY-MM-DD HH:MM, or the date alone"

    def parse(self, text: str, zone: ZoneInfo) -> str:
        return Moment(partial=len(text) > len("2003")).parse(text, zone)


@dataclass(frozen=True)
class _ReadingsForm(Form):
    def describe(self, row: str) -> str:
        """Such as “Patch 1, induction day 5”."""
        key = self.key_of(row)
        if not all(map(key.get, self.key)):
            return super().describe(row)
        time = f"day {key['time']}" if key["phase"] == Phase.INDUCTION else f"{key['time']} h"
        moved = "" if key["move"] == "0" else f", after move {key['move']}"
        return f"Patch {key['patch']}, {key['phase'].lower()} {time}{moved}"


def reading_row(patch: str, phase: Phase, time: str, move: int) -> str:
    return row_key(patch, phase, time, move)


def irritation_forms(design: IrritationDesign) -> tuple[Form, Form]:
    patches = Choice(tuple(Option(number, f"Patch {number}") for number in design.patch_numbers))
    patch = Field("patch", "Patch", patches, required=True)
    phase = Field("phase", "Phase", Choice.of(*map(str, Phase)), required=True)
    times = sorted({code for codes in design.schedule.values() for code in codes}, key=float)
    readings = (
        patch,
        phase,
        Field("time", "Time", Choice.of(*times), required=True),
        ZeroIfBlank("move", "Move", Number(0, MOST_MOVES)),
        DERMAL,
        OTHER,
        Field("assessed", "Assessed", ClinicTime()),
        Field("evaluator", "Evaluator", Text(20)),
        Field("applied", "This patch had been on since", ClinicTime()),
        Field("removed", "Removed", ClinicTime()),
        Field("adhesion", "Adhesion", ADHESION_SCALE),
        Field("detached", "Detached", ClinicTime(), shortcut="D"),
        Field("reapplied", "Reapplied", ClinicTime(), shortcut="R"),
        Field("reinforced", "Reinforced", YES_NO),
        Field("moved", "Moved after reading", YES_NO, shortcut="M"),
        Field("moved_to", "Moved to", Text(terms=PATCH_LOCATIONS)),
        *HANDLERS,
    )
    result = (
        patch,
        phase,
        Field("location", "Location", Text(terms=PATCH_LOCATIONS)),
        Field("applied", "First applied", ClinicTime()),
        Field("removed", "Last removed", ClinicTime()),
        Field("outcome", "Outcome", Choice.of(COMPLETED, DISCONTINUED)),
        Field("reason", "Reason for discontinuing", STOPPING_REASON),
        Field("detail", "Detail", Text()),
        LOT,
        *HANDLERS,
    )
    key, stamp = ("patch", "phase", "time", "move"), Stamp("assessed", "evaluator")
    return (
        _ReadingsForm(READINGS, "Irritation", readings, key=key, stamp=stamp, in_grid=True),
        Form(PHASES, "Phases", result, key=("phase", "patch")),
    )
