"""What must be assumed to plan each type of study. What only earlier data can tell has no default."""

from enum import Enum, auto
from typing import NamedTuple

from scoring.kinds import Choice, Number, Option
from tools.settings import Setting, needed, optional

MOST_SUBJECTS = 10_000


class PlannedEndpoint(Enum):
    SCORES = auto()
    MEANS = auto()
    RATES = auto()
    PRESSURES = auto()
    EXPOSURE = auto()


class Planned(NamedTuple):
    title: str
    endpoint: PlannedEndpoint
    settings: tuple[Setting, ...]
    top: int = 0  # Of a scale of scores.
    either_way: bool = False  # Whether better is whichever way the reference lies from placebo, and not only up.


def _real(name: str, label: str, lowest: int, highest: int, default: str = "") -> Setting:
    return needed(name, label, Number(lowest, highest, decimals=True), default)


_SHARED = (
    _real("dropout", "Left out of the analysis, %", 0, 90, "10"),
    _real("power", "Power wanted, %", 50, 99, "80"),
    optional("subjects", "Subjects, to find their power instead", Number(4, MOST_SUBJECTS)),
    needed("seed", "Seed of the simulation", Number(0, 10**9), "1"),
)
_CORRELATION = _real("correlation", "Correlation within a subject", 0, 1, "0.5")
_LAYOUT = needed(
    "layout", "Layout", Choice((Option("crossover", "Crossover"), Option("paired", "Paired"))), "crossover"
)


def _scores(title: str, top: int, times: str, margin: str, *more: Setting) -> Planned:
    settings = (
        _real("reference", "The reference's mean score", 0, top),
        _real("sd", "SD of a patch's mean score", 0, top),
        _real("difference", "Test minus reference", -top, top, "0"),
        _CORRELATION,
        needed("times", "Scores in a patch's mean", Number(1, 30), times),
        _real("margin", "Non-inferiority margin", 0, top, margin),
    )
    return Planned(title, PlannedEndpoint.SCORES, (*settings, *more, *_SHARED), top)


def _three_arms(endpoints: int) -> tuple[Setting, ...]:
    return (
        needed("per_placebo", "Subjects on each drug for one on placebo", Number(1, 5), "2"),
        needed("endpoints", "Primary endpoints, all alike", Number(1, 4), str(endpoints)),
        *_SHARED,
    )


def _means(title: str, fall: str, highest: int, endpoints: int) -> Planned:
    settings = (
        _real("reference", f"Mean fall {fall} on the reference", 0, highest),
        _real("placebo", f"Mean fall {fall} on placebo", -highest, highest),
        _real("sd", "SD of the fall, about the model", 0, 10 * highest),
        _real("ratio", "Test over reference", 0, 2, "0.95"),
    )
    return Planned(title, PlannedEndpoint.MEANS, (*settings, *_three_arms(endpoints)))


def _rates(title: str, endpoints: int = 1) -> Planned:
    settings = (
        _real("reference", "Success on the reference, %", 0, 100),
        _real("placebo", "Success on placebo, %", 0, 100),
        _real("difference", "Test minus reference, in points", -100, 100, "0"),
    )
    return Planned(title, PlannedEndpoint.RATES, (*settings, *_three_arms(endpoints)))


_ANY_ARMS = (
    needed("per_placebo", "Subjects on each drug for one on placebo; 0 with no placebo", Number(0, 5), "2"),
    needed("endpoints", "Primary endpoints, all alike", Number(1, 4), "1"),
    *_SHARED,
)
_ANY_NUMBER = Number(-(10**9), 10**9, decimals=True)
_DECLARED_NUMBER = (
    needed("reference", "The endpoint's mean on the reference", _ANY_NUMBER),
    optional("placebo", "Its mean on placebo", _ANY_NUMBER),
    _real("sd", "Its SD about the model", 0, 10**9),
    _real("ratio", "Test over reference", 0, 2, "0.95"),
    *_ANY_ARMS,
)
_DECLARED_YES_NO = (
    _real("reference", "Success on the reference, %", 0, 100),
    optional("placebo", "Success on placebo, %", Number(0, 100, decimals=True)),
    _real("difference", "Test minus reference, in points", -100, 100, "0"),
    *_ANY_ARMS,
)
_PRESSURES = (
    _real("sd", "SD of the pressure, mmHg", 0, 80),
    _real("difference", "Test minus reference, mmHg", -80, 80, "0"),
    _CORRELATION,
    needed("times", "Time points compared", Number(1, 30), "4"),
    _real("margin", "Margin for every interval", 0, 80, "1.5"),
    _real("majority_margin", "Margin for most intervals", 0, 80, "1"),
)
_EXPOSURE = _real("cv", "Within-subject CV, %", 0, 300), _real("ratio", "Test over reference", 0, 2, "0.95")

PLANNED = {
    "adhesion": _scores("Adhesion", 4, "6", "0.15", _LAYOUT),
    "irritation": _scores("Irritation", 10, "9", "0.2"),
    "tnss": _means("Nasal symptom diary", "in rTNSS", 12, endpoints=1),
    "lesion-count": _means("Lesion counts", "in %", 100, endpoints=2),
    "actinic-keratosis": _rates("Actinic keratosis"),
    "iop": Planned("Intraocular pressure", PlannedEndpoint.PRESSURES, (*_PRESSURES, *_SHARED)),
    "tinea-pedis": _rates("Tinea pedis"),
    "psoriasis": _rates("Psoriasis", endpoints=2),
    "atopic-dermatitis": _rates("Atopic dermatitis"),
    "visits": Planned("Declared study of a number", PlannedEndpoint.MEANS, _DECLARED_NUMBER, either_way=True),
    "visits-yes-no": Planned("Declared study of a yes/no endpoint", PlannedEndpoint.RATES, _DECLARED_YES_NO),
    "pk": Planned("Pharmacokinetic crossover", PlannedEndpoint.EXPOSURE, (*_EXPOSURE, *_SHARED)),
}
