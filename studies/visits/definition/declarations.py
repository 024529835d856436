"""What a type of visit study declares: its parameters, its plain fields and its endpoints."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import time
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from scoring.datasets import Row
from scoring.forms import Field
from scoring.kinds import Kind, Number, Option, Scale
from scoring.least_squares import SiteWeights

VISITS, UNSCHEDULED, BASELINE, DOSING = "visits", "unscheduled", "baseline", "dosing"

Quantity = Fraction | int
Quantities = Mapping[str, Quantity]
"""Values by parameter code."""


def scale(*meanings: str) -> Scale:
    """A scale with these meanings, scored from 0."""
    return Scale(tuple(Option(str(score), meaning) for score, meaning in enumerate(meanings)))


COUNT = Number(0, 9999, may_be_not_done=True)
REACTION_SCALE = scale(
    "Absent", "Mild: slight, barely perceptible", "Moderate: distinct presence", "Severe: marked, intense"
)


class ParameterCategory(Enum):
    """A parameter's PARCAT1. Only efficacy parameters are ever carried forward."""

    EFFICACY = "Efficacy"
    REACTION = "Skin reaction"
    SUPPORTING = "Supporting"


class CollectedAt(Enum):
    """The visits at which a parameter is expected. One entered at another is kept and analysed."""

    EVERY_VISIT = auto()
    BASELINE = auto()
    BASELINE_AND_PRIMARY = auto()
    AFTER_BASELINE = auto()
    REQUEST = auto()  # At none, unless the protocol's `collected_at` names some.


class DemoProfile(NamedTuple):
    """For the demo: the range at baseline, and the share of it left at the primary visit."""

    lowest: float
    highest: float
    on_drug: float = 1
    on_placebo: float = 1
    scatter: float = 0.15  # The standard deviation of that share.


class SdtmMapping(NamedTuple):
    """Where a parameter or plain field goes in SDTM, if not to FA under its own code and label."""

    domain: str
    constants: Row  # Named as --ORRESU is.
    test: tuple[str, str] | None = None  # --TESTCD and --TEST.


_SLIGHT = DemoProfile(0, 1.2, scatter=0.5)


@dataclass(frozen=True)
class EnteredParameter:
    """A parameter that is observed. Its column in a sheet is its code in lower case."""

    code: str
    label: str  # PARAM: up to 40 ASCII characters.
    row_label: str  # Its short name on screen.
    kind: Scale | Number
    category: ParameterCategory = ParameterCategory.EFFICACY
    at: CollectedAt = CollectedAt.EVERY_VISIT
    awaited_days: int = 0  # For a result that comes back from a laboratory: how long it may take.
    demo_profile: DemoProfile = _SLIGHT
    sdtm_mapping: SdtmMapping | None = None

    @cached_property
    def field(self) -> Field:
        return Field(self.code.lower(), self.row_label, self.kind)

    @property
    def whole(self) -> bool:
        return not (isinstance(self.kind, Number) and self.kind.decimals)


def reaction(code: str, name: str) -> EnteredParameter:
    """A skin reaction, scored from 0 to 3 and never carried forward."""
    return EnteredParameter(
        code, f"Skin reaction {name.lower()} score", name, REACTION_SCALE, ParameterCategory.REACTION
    )


SKIN_REACTIONS = (
    reaction("ERY", "Erythema"),
    reaction("BURSTI", "Burning/stinging"),
    reaction("EROSION", "Erosion"),
    reaction("EDEMA", "Edema"),
    reaction("PAIN", "Pain"),
    reaction("ITCH", "Itching"),
)
"""The skin reactions of ADLC and ADAK."""


@dataclass(frozen=True)
class DerivedParameter:
    """A parameter that exists wherever all its inputs have a value, observed or carried."""

    code: str
    label: str
    row_label: str
    inputs: tuple[str, ...]  # Entered parameters, or derived ones declared before this.
    compute: Callable[[Quantities, Quantities], Quantity]  # From the inputs now, and `baseline_inputs` at baseline.
    rule: str  # Words that complete “Yes if …” for a yes/no parameter, and “It is …” for another.
    yes_no: bool = False  # It exists only after baseline, and is No in the end for a treatment failure.
    baseline_inputs: tuple[str, ...] = ()
    derivation_type: str = ""  # DTYPE, unless an input is carried.
    flag: tuple[str, str] | None = None  # The name and label of the ADSL variable for a yes/no outcome.


@dataclass(frozen=True)
class CrfField:
    """A plain field. On the visit form it is a variable of the visit's rows; on `baseline` or `dosing`, of ADSL."""

    name: str  # The variable's. Its column in a sheet is this in lower case.
    label: str
    kind: Kind
    form: str = VISITS
    examples: tuple[str, ...] = ()  # For the demo.
    original: str = ""  # The guidance's label, where that is too long.
    shortcut: str = ""  # The key that asks for it in the grid.
    sdtm_mapping: SdtmMapping | None = None

    @cached_property
    def field(self) -> Field:
        return Field(self.name.lower(), self.label, self.kind, shortcut=self.shortcut)


@dataclass(frozen=True)
class Endpoint:
    """A primary endpoint. PP needs each of its entered inputs observed at the primary visit."""

    code: str  # Its parameter, and the first part of its tests' names.
    title: str


@dataclass(frozen=True)
class PercentChange(Endpoint):
    """An endpoint with PCHG, tested by Fieller's interval in PP and by least squares against placebo in mITT."""

    site_weights: SiteWeights = "subjects"


@dataclass(frozen=True)
class Success(Endpoint):
    """A yes/no endpoint, tested by Yates's interval in PP and by Fisher's test against placebo in mITT."""


@dataclass(frozen=True)
class EachTime(Endpoint):
    """A 95% interval at every time after baseline: all within `margin`, and over half within `majority_margin`."""

    margin: Fraction
    majority_margin: Fraction


@dataclass(frozen=True)
class Declaration:
    """Everything that sets one type of visit study apart from the others."""

    dataset: str
    dataset_label: str
    parameters: tuple[EnteredParameter | DerivedParameter, ...]  # In the order of the grid's lanes.
    endpoints: tuple[Endpoint, ...]
    condition: str = "CONDITION UNDER STUDY"  # What the scores are about, as FAOBJ.
    crf_fields: tuple[CrfField, ...] = ()
    hours: tuple[Fraction, ...] = ()  # Of the readings within a visit, where it has several.
    hour_zero: time = time(8)  # On the site's clock.
    window_minutes: int = 30  # How far from its hour a reading may be without a finding.
    clocked: bool = False  # Whether a visit has a time of day, and ADTM. With `hours` it always has.
    carries: bool = True  # Whether a missed efficacy parameter takes its last value.
    categories: Mapping[str, str] = field(
        default_factory=dict
    )  # PARCAT1 by code, where it is not the parameter's category.
    laboratory: tuple[str, ...] = ()  # The visit form's columns that hold a laboratory's results, for LBRFL.
