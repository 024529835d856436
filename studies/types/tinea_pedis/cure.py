"""The signs, symptoms and fungal tests of tinea pedis, and what makes a cure or qualifies a subject."""

from studies.crf.observations import MICROBIOLOGY
from studies.parallel.populations import Cause
from studies.types.tinea_pedis.design import TineaPedisDesign
from studies.visits.definition.declarations import DemoProfile, DerivedParameter, EnteredParameter, SdtmMapping, scale
from studies.visits.rules.scores import ValueState, VisitScores

SEVERITY = scale("None: absent", "Mild: slight", "Moderate: definitely present", "Severe: marked, intense")
RESULT = scale("Negative", "Positive")
CLEARS = DemoProfile(1, 1, on_drug=0.25, on_placebo=0.75, scatter=0.3)

NO_CULTURE = Cause("No positive culture at baseline")
CULTURE_AWAITED = Cause("Baseline culture not yet recorded", awaited=True)


def _sign(code: str, name: str, usual_at_baseline: float) -> EnteredParameter:
    demo_profile = DemoProfile(usual_at_baseline, usual_at_baseline + 1, on_drug=0.1, on_placebo=0.5)
    return EnteredParameter(code, f"{name} score", name, SEVERITY, demo_profile=demo_profile)


SIGNS = (
    _sign("FISCRA", "Fissuring/cracking", 0.5),
    _sign("ERY", "Erythema", 1.8),
    _sign("MAC", "Maceration", 0.5),
    _sign("SCA", "Scaling", 1.8),
    _sign("PRU", "Pruritus", 1),
    _sign("BURSTI", "Burning/stinging", 0),
)
_CODES = tuple(sign.code for sign in SIGNS)
TOTAL = DerivedParameter(
    "TOTAL",
    "Total severity score",
    "Total",
    inputs=_CODES,
    compute=lambda now, _: sum(now.values()),
    rule="the sum of the six signs and symptoms",
    derivation_type="SUM",
)
CULTURED = SdtmMapping(MICROBIOLOGY, {"--METHOD": "MICROBIAL CULTURE"})
KOH = EnteredParameter(
    "KOH",
    "KOH test",
    "KOH",
    RESULT,
    demo_profile=CLEARS,
    sdtm_mapping=SdtmMapping(MICROBIOLOGY, {"--METHOD": "MICROSCOPY"}),
)


def culture(design: TineaPedisDesign) -> EnteredParameter:
    return EnteredParameter(
        "CULTUR",
        "Fungal culture test",
        "Culture",
        RESULT,
        awaited_days=design.culture_days,
        demo_profile=CLEARS,
        sdtm_mapping=CULTURED,
    )


def cures(design: TineaPedisDesign) -> tuple[DerivedParameter, DerivedParameter, DerivedParameter]:
    """The mycological, clinical and therapeutic cures, in the order of ACON1 to ACON3."""
    mycological = DerivedParameter(
        "MYCCURE",
        "Mycological cure",
        "Mycological cure",
        inputs=("KOH", "CULTUR"),
        compute=lambda now, _: not any(now.values()),
        rule="KOH and culture are both negative",
        yes_no=True,
        flag=("MYCCURFL", "Mycological Cure Flag"),
    )
    clinical = DerivedParameter(
        "CLICURE",
        "Clinical cure",
        "Clinical cure",
        inputs=_CODES,
        compute=lambda now, _: sum(now.values()) <= design.cure_total and max(now.values()) <= design.cure_each,
        rule=f"the six scores total at most {design.cure_total} and none is over {design.cure_each}",
        yes_no=True,
        flag=("CLICURFL", "Clinical Cure Flag"),
    )
    therapeutic = DerivedParameter(
        "CURE",
        "Therapeutic cure",
        "Therapeutic cure",
        inputs=(mycological.code, clinical.code),
        compute=lambda now, _: all(now.values()),
        rule="there is both mycological and clinical cure",
        yes_no=True,
        flag=("THECURFL", "Therapeutic Cure Flag"),
    )
    return mycological, clinical, therapeutic


def entry_rule(design: TineaPedisDesign) -> str:
    """The signs that qualify a subject at baseline, in words."""
    return (
        f"the baseline total is at least {design.entry_total}, erythema at least {design.entry_erythema}, "
        f"and scaling or pruritus at least {design.entry_either}"
    )


def qualifies(design: TineaPedisDesign, scores: VisitScores) -> bool | None:
    """Whether the baseline signs meet `entry_rule`. None until all six are scored."""
    at = {code: number for code in _CODES if (number := scores.baseline.observed(code)) is not None}
    if len(at) < len(_CODES):
        return None
    return (
        sum(at.values()) >= design.entry_total
        and at["ERY"] >= design.entry_erythema
        and max(at["SCA"], at["PRU"]) >= design.entry_either
    )


def mitt_causes(scores: VisitScores) -> list[Cause]:
    """Why the baseline culture keeps the subject out of mITT. Empty if it is positive."""
    if scores.baseline.observed("CULTUR"):
        return []
    state = scores.baseline.states["CULTUR"]
    if state == ValueState.AWAITED:
        return [CULTURE_AWAITED]
    return [NO_CULTURE._replace(permanent=state in (ValueState.OBSERVED, ValueState.NOT_DONE))]
