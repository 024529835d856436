"""A visit study's parameters, plain fields and endpoints, as the rules use them. `declaring.py` makes them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import time
from enum import Enum
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from scoring.datasets import Row
from scoring.forms import Field
from scoring.formulas.dialect import Quantity as Quantity
from scoring.formulas.formula import Formula
from scoring.kinds import Kind, Number, Option, Scale
from scoring.least_squares import SiteWeights
from scoring.transliteration import to_ascii

VISITS, UNSCHEDULED, BASELINE, DOSING = "visits", "unscheduled", "baseline", "dosing"

Hours = tuple[Fraction | None, ...]
"""When within a visit a parameter has its values."""
ONCE: Hours = (None,)
_LONGEST_LABEL = 40


def scale(*meanings: str) -> Scale:
    """A scale with these meanings, scored from 0."""
    return Scale(tuple(Option(str(score), meaning) for score, meaning in enumerate(meanings)))


def transport_label(label: str, code: str) -> str:
    """The label if it fits a transport file. Otherwise its start, and the code to tell it from others."""
    text = to_ascii(label)
    unpaired = any(text.count(left) != text.count(right) for left, right in ("()", "[]", "{}"))
    if 0 < len(text) <= _LONGEST_LABEL and not (unpaired or text.count("'") % 2 or text.count('"') % 2):
        return text
    start = re.sub(r"[][(){}'\"]", "", text)[: _LONGEST_LABEL - len(f" ({code})")]
    return f"{start.rstrip()} ({code})".lstrip()


class ParameterCategory(Enum):
    """A parameter's PARCAT1. Only efficacy parameters are ever carried forward."""

    EFFICACY = "Efficacy"
    REACTION = "Skin reaction"
    SUPPORTING = "Supporting"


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


@dataclass(frozen=True)
class VisitParameter:
    code: str
    label: str  # PARAM.
    row_label: str  # Its short name on screen.

    @cached_property
    def short_label(self) -> str:
        return transport_label(self.label, self.code)


@dataclass(frozen=True)
class EnteredParameter(VisitParameter):
    """A parameter that is observed. Its column in a sheet is its code in lower case."""

    kind: Scale | Number
    category: ParameterCategory = ParameterCategory.EFFICACY
    visits: frozenset[str] | None = None  # Where it is expected, if not at all. Elsewhere it is kept and analysed.
    hours: Mapping[str, Hours] = field(default_factory=dict, hash=False)  # By visit, where it is not read just once.
    unit: str = ""
    awaited_days: int = 0  # For a result that comes back from a laboratory: how long it may take.
    demo_profile: DemoProfile | None = None
    sdtm_mapping: SdtmMapping | None = None

    @cached_property
    def field(self) -> Field:
        return Field(self.code.lower(), self.row_label, self.kind)

    @property
    def whole(self) -> bool:
        return not (isinstance(self.kind, Number) and self.kind.decimals)


@dataclass(frozen=True)
class DerivedParameter(VisitParameter):
    """A parameter that exists wherever every value that its formula names does, observed or carried."""

    formula: Formula
    after_baseline: bool  # Whether it exists only then.
    words: str = ""  # A template's wording of the formula.
    derivation_type: str = ""  # DTYPE, unless an input is carried.
    flag: tuple[str, str] | None = None  # The name and label of the ADSL variable for a yes/no outcome.
    criterion: str = ""  # The rule as CRITy spells it.

    @property
    def yes_no(self) -> bool:
        return self.formula.yes_no

    @property
    def rule(self) -> str:
        """What completes “Yes if …” for a yes/no parameter, and “It is …” for another."""
        return self.words or self.formula.text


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
    prompt: str = ""  # What the screen asks, where that says more than the label, such as the unit.

    @cached_property
    def field(self) -> Field:
        return Field(self.name.lower(), self.prompt or self.label, self.kind, shortcut=self.shortcut)


@dataclass(frozen=True)
class Endpoint:
    code: str  # Its parameter.
    title: str
    name: str  # The first part of its tests' names.
    visit: int  # The number of the visit at which it is judged.
    primary: bool
    position: int  # Among the study's endpoints, from 1.

    def variable(self, ending: str) -> str:
        """The name of one of its variables in ADSL."""
        return f"EP{self.position:02d}{ending}"


@dataclass(frozen=True)
class PercentChange(Endpoint):
    """An endpoint with PCHG, tested by Fieller's interval in PP and by least squares against placebo in mITT."""

    site_weights: SiteWeights


@dataclass(frozen=True)
class OwnValue(Endpoint):
    """A number that has the same tests, on its own value."""

    site_weights: SiteWeights
    covariate: Formula | None
    higher_is_better: bool


@dataclass(frozen=True)
class Success(Endpoint):
    """A yes/no endpoint, tested by Yates's interval in PP and by Fisher's test against placebo in mITT."""

    flag: str  # The name of its variable in ADSL.


@dataclass(frozen=True)
class EachTime(Endpoint):
    """A 95% interval at every time after baseline: all within `margin`, and over half within `majority_margin`."""

    margin: Fraction
    majority_margin: Fraction


class MittRule(NamedTuple):
    """What must be true of the baseline visit's values in mITT, and the words for one who is out."""

    formula: Formula
    reason: str
    awaited: str


class BaselineFlag(NamedTuple):
    """A yes/no formula of the baseline visit's values, which is a variable of ADSL and a measure for criteria."""

    name: str
    label: str
    formula: Formula
    words: str
    lacking: str  # When it is blank.
    measure: str


class BaselineValue(NamedTuple):
    """A variable of ADSL that holds a measure's value at baseline."""

    name: str
    label: str
    code: str
    original: str
    codelist: tuple[str, str] | None  # Its name and title, where the variable holds a score's meaning.


@dataclass(frozen=True)
class Declaration:
    """Everything that sets one visit study's measurements and tests apart from another's."""

    dataset: str
    dataset_label: str
    parameters: tuple[EnteredParameter | DerivedParameter, ...]  # A formula names only those before it.
    endpoints: tuple[Endpoint, ...]
    treatments: tuple[str, ...]
    condition: str  # What the scores are about, as FAOBJ.
    mitt: MittRule | None
    mitt_words: str  # The whole rule, for ADSL.
    allows_rescue: bool
    carries: bool  # Whether a missed efficacy parameter takes its last value.
    hours: Mapping[str, Hours]  # Those of a sign that the protocol adds, by visit.
    hour_zero: time | None  # On the site's clock. With none, hours count from something else, such as a dose.
    window_minutes: int  # How far from its hour a reading may be without a finding.
    order: tuple[str, ...] = ()  # The codes that come first in the grid and the datasets.
    crf_fields: tuple[CrfField, ...] = ()
    baseline_variables: tuple[BaselineValue | BaselineFlag, ...] = ()
    clocked: bool = False  # Whether a visit has a time of day, and ADTM. With hours it always has.
    categories: Mapping[str, str] = field(default_factory=dict)  # PARCAT1 by code, where it is not the usual.
    laboratory: tuple[str, ...] = ()  # The visit form's columns that hold a laboratory's results, for LBRFL.
