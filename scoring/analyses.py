"""A test as plain values: which dataset, rows, variables and procedure. A program can repeat it from these alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

Conditions = Mapping[str, str | int | tuple[str, ...]]
"""Each variable has this value, or one of these."""


class Procedure(Enum):
    """A statistical procedure. Each compares the first arm with the second."""

    PAIRED = auto()  # The paired t's 90% interval, whose upper end is at most the limit.
    CROSSOVER = auto()  # The same, by least squares with subject, period and treatment.
    ALL_PATCHES = auto()  # The same, from every patch, with or without a partner.
    STRICTER = auto()  # The pairs if no patch lacks a partner; else the worse of the pairs and all patches.
    LOG_CROSSOVER = auto()  # The crossover's 90% interval for the ratio of geometric means, within the limits.
    TWO_SAMPLE = auto()  # The pooled-variance 95% interval, within the limits.
    FIELLER = auto()  # The 90% interval for the ratio of least-squares means, within the limits.
    LEAST_SQUARES = auto()  # Their difference, below 0 with p under 0.05.
    HIGHER_MEAN = auto()  # The same, above 0.
    SITE_INTERACTION = auto()  # The p of treatment by site, where two sites or more have both arms.
    YATES = auto()  # The 90% interval for the difference in the share of Y, within the limits.
    FISHER = auto()  # That difference, above 0 with an exact p under 0.05.


class Having(NamedTuple):
    """The subjects who have such a row in an ADaM dataset."""

    dataset: str
    where: Conditions


class PastRemoval(NamedTuple):
    """How a patch's mean is taken from its time points, once those that a removal left empty are filled."""

    hours: tuple[Fraction, ...]
    periods: tuple[int, ...]  # Of each patch, from patch 1.
    worst_case: bool  # Whether a test patch takes 4 there. Otherwise a patch takes its highest score before.


@dataclass(frozen=True)
class Rows:
    """The rows of an ADaM dataset that a test uses, and the names of the variables that it reads."""

    meaning: str
    dataset: str
    where: Conditions
    arm: str
    value: str
    blank_is_zero: bool = False  # Otherwise a row with no value is left out.
    period: str = ""
    baseline: str = ""
    site: str = ""  # A variable of ADSL.
    among: tuple[Having, ...] = ()
    without: tuple[Having, ...] = ()
    past_removal: PastRemoval | None = None


@dataclass(frozen=True)
class Comparison:
    """One test of two arms, with the limits within which it passes."""

    name: str  # As in results.json.
    procedure: Procedure
    rows: Rows
    arms: tuple[str, str]
    limits: tuple[Fraction, ...] = ()
    options: Mapping[str, str | int] = field(default_factory=dict)  # The procedure's further arguments.
    primary: bool = False
    only_if: Having | None = None  # The test is made only if there is such a subject.


@dataclass(frozen=True)
class JointVerdict:
    """A verdict that passes if all its comparisons do, and over half of their intervals are within `majority`."""

    name: str
    comparisons: tuple[str, ...]
    majority: tuple[Fraction, Fraction]
    subjects: Having  # Those whom any of the comparisons uses.
    primary: bool = False


Analysis = Comparison | JointVerdict
