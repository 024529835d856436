"""What is scored at a visit: the scales of the tacrolimus guidance's Tables 1 and 2, and its skin reactions."""

from scoring.kinds import YES_NO, Choice, Number, Option
from studies.types.adgs.declarations import BURNING, DRYNESS, EDEMA, EROSION, PAIN, PromptedField
from studies.visits.definition.declarations import BASELINE, DemoProfile, EnteredParameter, scale

IGA = EnteredParameter(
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
    demo_profile=DemoProfile(2.6, 4, on_drug=0.4, on_placebo=0.72),
)


def _sign(code: str, name: str, mild: str, moderate: str, severe: str) -> EnteredParameter:
    grades = scale("None", f"Mild: {mild}", f"Moderate: {moderate}", f"Severe: {severe}")
    return EnteredParameter(
        code,
        f"AD {name.lower()} score",
        name.partition("/")[0],
        grades,
        demo_profile=DemoProfile(1.6, 3, on_drug=0.4, on_placebo=0.72),
    )


SIGNS = (
    _sign("AD_ERYTH", "Erythema", "very light pink", "a distinct dull red", "deep or dark red"),
    _sign("AD_INDUR", "Induration/papulation", "barely raised", "raised, not widely", "much and widely raised"),
    _sign("AD_LICH", "Lichenification", "thicker to the touch only", "visible criss-cross", "hard, deep criss-cross"),
    _sign("AD_PRUR", "Pruritus", "slight, now and then", "sleep not disturbed", "sleep disturbed"),
)
BSA = EnteredParameter(
    "BSA",
    "Body surface area involved (%)",
    "Body surface %",
    Number(0, 100, decimals=True, may_be_not_done=True),
    demo_profile=DemoProfile(20, 45, on_drug=0.45, on_placebo=0.8),
)
REACTIONS = (DRYNESS, BURNING, EROSION, EDEMA, PAIN)

REASON_FOR_USE = PromptedField(
    "USE_RS",
    "Specific Reason for Use of the Product",
    Choice((Option("A", "Other topical prescriptions failed"), Option("B", "Other topical prescriptions inadvisable"))),
    BASELINE,
    examples=("A", "A", "B"),
    prompt="Reason for using this product",
)
TREATED_BEFORE = PromptedField(
    "PREV_AD",
    "Previous Use of AD Treatment",
    YES_NO,
    BASELINE,
    examples=("Y",),
    prompt="Treated for atopic dermatitis before",
)
