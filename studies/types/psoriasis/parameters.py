"""What is scored at a psoriasis visit, and what follows from the scores."""

from studies.types.adgs.columns import CriterionFlag
from studies.types.adgs.declarations import (
    BURNING,
    DRYNESS,
    EDEMA,
    EROSION,
    ERYTHEMA,
    ITCHING,
    PAIN,
    global_criterion,
    global_success,
)
from studies.types.psoriasis.design import PsoriasisDesign
from studies.visits.definition.declarations import DemoProfile, DerivedParameter, EnteredParameter, scale

_GRADES = scale("Clear", "Almost clear", "Mild", "Moderate", "Severe", "Very severe")
_DEMO_PROFILE = DemoProfile(2.6, 4.2, on_drug=0.33, on_placebo=0.7)

PGA = EnteredParameter("PGA", "Physician Global Assessment score", "PGA", _GRADES, demo_profile=_DEMO_PROFILE)
_SIGNS = (
    EnteredParameter("PASI_E", "PASI Erythema score", "PASI erythema", _GRADES, demo_profile=_DEMO_PROFILE),
    EnteredParameter("PASI_S", "PASI Scaling score", "PASI scaling", _GRADES, demo_profile=_DEMO_PROFILE),
    EnteredParameter("PASI_P", "PASI Plaque elevation score", "PASI elevation", _GRADES, demo_profile=_DEMO_PROFILE),
)
_SIGN_CODES = tuple(sign.code for sign in _SIGNS)
_TOTAL = DerivedParameter(
    "PASI_TOT",
    "PASI Total score",
    "PASI total",
    _SIGN_CODES,
    lambda now, _: sum(now.values()),
    "the sum of erythema, scaling and plaque elevation",
)
CATEGORIES = dict.fromkeys(("PGA", "PGA_TS"), "PGA") | dict.fromkeys((*_SIGN_CODES, "PASI_TOT", "PASI_CS"), "PASI")


def parameters(design: PsoriasisDesign) -> tuple[EnteredParameter | DerivedParameter, ...]:
    flag = ("PGAFL", "PGA Treatment Success Flag")
    treatment_success = global_success(
        "PGA_TS", "PGA treatment success", PGA, design.pga_at_most, design.pga_drop, flag
    )
    clinical_success = DerivedParameter(
        "PASI_CS",
        "PASI clinical success",
        "PASI success",
        _SIGN_CODES,
        lambda now, _: max(now.values()) <= design.pasi_at_most,
        f"each of the three PASI signs is at most {design.pasi_at_most}",
        yes_no=True,
        flag=("PASIFL", "PASI Clinical Success Flag"),
    )
    reactions = (ERYTHEMA, DRYNESS, BURNING, EROSION, EDEMA, PAIN, ITCHING)
    return PGA, treatment_success, *_SIGNS, _TOTAL, clinical_success, *reactions


def criteria(design: PsoriasisDesign) -> tuple[CriterionFlag, CriterionFlag]:
    return (
        CriterionFlag("PGA_TS", global_criterion(PGA, design.pga_at_most, design.pga_drop)),
        CriterionFlag("PASI_CS", " and ".join(f"{code} <= {design.pasi_at_most}" for code in _SIGN_CODES)),
    )
