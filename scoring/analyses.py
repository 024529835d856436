"""A test as plain values: which dataset, rows, variables and procedure. A program can repeat it from these alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction


class Procedure(Enum):
    """A statistical procedure. Each compares the first arm with the second."""

    PAIRED = auto()  # The paired t's 90% interval, whose upper end is at most the limit.
    CROSSOVER = auto()  # The same, by least squares with subject, period and treatment.
    TWO_SAMPLE = auto()  # The pooled-variance 95% interval, within the limits.
    FIELLER = auto()  # The 90% interval for the ratio of least-squares means, within the limits.
    LEAST_SQUARES = auto()  # Their difference, below 0 with p under 0.05.
    YATES = auto()  # The 90% interval for the difference in the share of Y, within the limits.
    FISHER = auto()  # That difference, above 0 with an exact p under 0.05.


@dataclass(frozen=True)
class Rows:
    """The rows of an ADaM dataset that a test uses, and the names of the variables that it reads."""

    meaning: str
    dataset: str
    where: Mapping[str, str | int | tuple[str, ...]]  # Each variable has this value, or one of these.
    arm: str
    value: str
    blank_is_zero: bool = False  # Otherwise a row with no value is left out.
    period: str = ""
    baseline: str = ""
    site: str = ""  # A variable of ADSL.


@dataclass(frozen=True)
class Comparison:
    """One test of two arms, with the limits within which it passes."""

    name: str  # As in results.json.
    procedure: Procedure
    rows: Rows
    arms: tuple[str, str]
    limits: tuple[Fraction, ...] = ()


@dataclass(frozen=True)
class JointVerdict:
    """A verdict that passes if all its comparisons do, and over half of their intervals are within `majority`."""

    name: str
    comparisons: tuple[str, ...]
    majority: tuple[Fraction, Fraction]
    population: str  # The flag in ADSL of the subjects that it counts.


Analysis = Comparison | JointVerdict
