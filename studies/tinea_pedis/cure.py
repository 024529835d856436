"""The signs, symptoms and fungal tests of tinea pedis, and what makes a cure or qualifies a subject."""

from studies.common.observations import MICROBIOLOGY
from studies.common.parallel_populations import Cause
from studies.tinea_pedis.design import TineaPedisDesign
from studies.visits.declarations import Computed, Entered, Tabulated, Trend, scale
from studies.visits.scores import Scores, State

SEVERITY = scale("None: absent", "Mild: slight", "Moderate: definitely present", "Severe: marked, intense")
RESULT = scale("Negative", "Positive")
CLEARS = Trend(1, 1, on_drug=0.25, on_placebo=0.75, scatter=0.3)

NO_CULTURE = Cause("No positive culture at baseline")
CULTURE_AWAITED = Cause("Baseline culture not yet recorded", awaited=True)


def _sign(code: str, name: str, usual_at_baseline: float) -> Entered:
    trend = Trend(usual_at_baseline, usual_at_baseline + 1, on_drug=0.1, on_placebo=0.5)
    return Entered(code, f"{name} score", name, SEVERITY, trend=trend)


SIGNS = (
    _sign("FISCRA", "Fissuring/cracking", 0.5),
    _sign("ERY", "Erythema", 1.8),
    _sign("MAC", "Maceration", 0.5),
    _sign("SCA", "Scaling", 1.8),
    _sign("PRU", "Pruritus", 1),
    _sign("BURSTI", "Burning/stinging", 0),
)
_CODES = tuple(sign.code for sign in SIGNS)
TOTAL = Computed(
    "TOTAL",
    "Total severity score",
    "Total",
    inputs=_CODES,
    compute=lambda now, _: sum(now.values()),
    rule="the sum of the six signs and symptoms",
    derivation_type="SUM",
)
CULTURED = Tabulated(MICROBIOLOGY, {"--METHOD": "MICROBIAL CULTURE"})
KOH = Entered(
    "KOH", "KOH test", "KOH", RESULT, trend=CLEARS, tabulated=Tabulated(MICROBIOLOGY, {"--METHOD": "MICROSCOPY"})
)


def culture(design: TineaPedisDesign) -> Entered:
    return Entered(
        "CULTUR",
        "Fungal culture test",
        "Culture",
        RESULT,
        awaited_days=design.culture_days,
        trend=CLEARS,
        tabulated=CULTURED,
    )


def cures(design: TineaPedisDesign) -> tuple[Computed, Computed, Computed]:
    """Mycological, clinical and therapeutic: the order of ACON1 to ACON3."""
    mycological = Computed(
        "MYCCURE",
        "Mycological cure",
        "Mycological cure",
        inputs=("KOH", "CULTUR"),
        compute=lambda now, _: not any(now.values()),
        rule="KOH and culture are both negative",
        yes_no=True,
        flag=("MYCCURFL", "Mycological Cure Flag"),
    )
    clinical = Computed(
        "CLICURE",
        "Clinical cure",
        "Clinical cure",
        inputs=_CODES,
        compute=lambda now, _: sum(now.values()) <= design.cure_total and max(now.values()) <= design.cure_each,
        rule=f"the six scores total at most {design.cure_total} and none is over {design.cure_each}",
        yes_no=True,
        flag=("CLICURFL", "Clinical Cure Flag"),
    )
    therapeutic = Computed(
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
    return (
        f"the baseline total is at least {design.entry_total}, erythema at least {design.entry_erythema}, "
        f"and scaling or pruritus at least {design.entry_either}"
    )


def qualifies(design: TineaPedisDesign, scores: Scores) -> bool | None:
    """By `entry_rule`; None until all six are scored at baseline."""
    at = {code: number for code in _CODES if (number := scores.baseline.observed(code)) is not None}
    if len(at) < len(_CODES):
        return None
    return (
        sum(at.values()) >= design.entry_total
        and at["ERY"] >= design.entry_erythema
        and max(at["SCA"], at["PRU"]) >= design.entry_either
    )


def mitt_causes(scores: Scores) -> list[Cause]:
    if scores.baseline.observed("CULTUR"):
        return []
    state = scores.baseline.states["CULTUR"]
    if state == State.AWAITED:
        return [CULTURE_AWAITED]
    return [NO_CULTURE._replace(settled=state in (State.OBSERVED, State.NOT_DONE))]
