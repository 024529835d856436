"""What an adhesion study collects: each patch's wear, and its scores."""

from fractions import Fraction

from scoring.forms import Field, Form, Stamp
from scoring.kinds import Choice, Number, Option, Text
from scoring.times import Moment
from studies.cdisc.terminology import PATCH_LOCATIONS
from studies.patch.bedside import HANDLERS, LOT
from studies.patch.forms import ADHESION_SCALE, OFF, STOPPING_REASON
from studies.types.adhesion.design import AdhesionDesign

PATCHES, ADHESION = "patches", "adhesion"
WORN, DETACHED, REMOVED = "WORN", "DETACHED", "REMOVED"

SCORE = Field("score", "Score", ADHESION_SCALE)
PERCENT = Field("percent", "Percent adhered", Number(0, 100, decimals=True), shortcut="P")
REINFORCEMENTS = Choice((Option("TAPE", "Taped"), Option("OVERLAY", "Overlaid"), Option("PRESSED", "Pressed back")))
REINFORCED = Field("reinforced", "Tape or pressing", REINFORCEMENTS, shortcut="R")
_OUTCOME = Choice((Option(WORN, "Worn to the end"), Option(DETACHED, "Detached"), Option(REMOVED, "Removed early")))


def score_for(percent: Fraction) -> int:
    """The adhesion score that a percent adhered gives."""
    return 0 if percent >= 90 else 1 if percent >= 75 else 2 if percent >= 50 else 3 if percent > 0 else OFF


def adhesion_forms(design: AdhesionDesign) -> tuple[Form, Form]:
    articles = Choice(tuple(Option(article.number, article.label) for article in design.articles))
    patch = Field("patch", "Patch", articles, required=True)
    scores = (
        patch,
        Field("hour", "Hour", Choice.of(*design.hour_codes), required=True),
        SCORE,
        PERCENT,
        Field("assessed", "Assessed", Moment()),
        Field("evaluator", "Evaluator", Text(20)),
        REINFORCED,
    )
    wear = (
        patch,
        Field("location", "Location", Text(terms=PATCH_LOCATIONS)),
        Field("applied", "Applied", Moment()),
        Field("outcome", "Outcome", _OUTCOME),
        Field("ended", "Ended", Moment()),
        Field("reason", "Reason for removal", STOPPING_REASON),
        Field("detail", "Detail", Text()),
        LOT,
        *HANDLERS,
    )
    return (
        Form(ADHESION, "Adhesion", scores, key=("patch", "hour"), stamp=Stamp("assessed", "evaluator"), in_grid=True),
        Form(PATCHES, "Patches", wear, key=("patch",)),
    )
