"""What is scored at a visit: the scales of the tacrolimus guidance's Tables 1 and 2, and its skin reactions."""

from scoring.kinds import YES_NO, Choice, Number, Option
from studies.adgs.declarations import BURNING, DRYNESS, EDEMA, EROSION, PAIN, Asked
from studies.visits.declarations import BASELINE, Entered, Trend, scale

IGA = Entered(
    "IGA",
    "IGA score",
    "IGA",
    scale(
        "Clear: at most a little discoloration",
        "Almost clear: trace of pink, barely raised",
        "Mild: faint pink, slightly raised, dry",
        "Moderate: pink-red, raised, may ooze",
        "Severe: deep red, very raised, oozing",
    ),
    trend=Trend(2.6, 4, on_drug=0.4, on_placebo=0.72),
)


def _sign(code: str, name: str, mild: str, moderate: str, severe: str) -> Entered:
    grades = scale("None", f"Mild: {mild}", f"Moderate: {moderate}", f"Severe: {severe}")
    return Entered(
        code,
        f"AD {name.lower()} score",
        name.partition("/")[0],
        grades,
        trend=Trend(1.6, 3, on_drug=0.4, on_placebo=0.72),
    )


SIGNS = (
    _sign("AD_ERYTH", "Erythema", "very light pink", "a distinct dull red", "deep or dark red"),
    _sign("AD_INDUR", "Induration/papulation", "barely raised", "raised, not widely", "much and widely raised"),
    _sign("AD_LICH", "Lichenification", "thicker to the touch only", "visible criss-cross", "hard, deep criss-cross"),
    _sign("AD_PRUR", "Pruritus", "slight, now and then", "sleep not disturbed", "sleep disturbed"),
)
BSA = Entered(
    "BSA",
    "Body surface area involved (%)",
    "Body surface %",
    Number(0, 100, decimals=True, may_be_not_done=True),
    trend=Trend(20, 45, on_drug=0.45, on_placebo=0.8),
)
REACTIONS = (DRYNESS, BURNING, EROSION, EDEMA, PAIN)

REASON_FOR_USE = Asked(
    "USE_RS",
    "Specific Reason for Use of the Product",
    Choice((Option("A", "Other topical prescriptions failed"), Option("B", "Other topical prescriptions inadvisable"))),
    BASELINE,
    examples=("A", "A", "B"),
    question="Reason for using this product",
)
TREATED_BEFORE = Asked(
    "PREV_AD",
    "Previous Use of AD Treatment",
    YES_NO,
    BASELINE,
    examples=("Y",),
    question="Treated for atopic dermatitis before",
)
