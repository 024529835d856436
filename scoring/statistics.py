"""What a statistical test gives, and the tests that need no linear model."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from fractions import Fraction
from statistics import stdev
from typing import Any, NamedTuple

import scipy  # Its submodules load on first use, which keeps them off the window's start-up.

FEWEST_SUBJECTS = 12
"""With fewer, no test of patches or of pharmacokinetics passes."""


class Incomputable(ValueError):
    """The data cannot give this statistic, for the reason in the message."""


class Interval(NamedTuple):
    estimate: Fraction | float
    lower: Fraction | float
    upper: Fraction | float
    p: float | None = None


class Figures(NamedTuple):
    """The result of a test that has no interval: an estimate, a p or an upper bound. A joint verdict has none."""

    estimate: Fraction | float | None = None
    lower: None = None
    upper: float | None = None
    p: float | None = None


class Weight(StrEnum):
    """How much a test counts towards the study's conclusion."""

    PRIMARY = "primary"  # The study succeeds only if all of these pass.
    PART = "part"  # An analysis or a time point that a primary test is decided from.
    SECONDARY = "secondary"
    SENSITIVITY = "sensitivity"  # A primary test again, on other data or with another model.
    DESCRIPTIVE = "descriptive"  # It neither passes nor fails.
    CONCLUSION = "conclusion"


class ArmFigures(NamedTuple):
    """One arm or product in one test. The mean is the model's where there is one; for yes or no, it is the rate."""

    arm: str  # Its name, such as Test.
    subjects: int
    mean: Fraction | float | None = None
    standard_error: float | None = None


class SiteFigures(NamedTuple):
    site: str
    arms: tuple[ArmFigures, ...]  # Unadjusted.


class AnovaRow(NamedTuple):
    """A term of the analysis of variance, adjusted for all the others. The residual has no F or p."""

    term: str
    degrees_of_freedom: int
    sum_of_squares: float
    f: float | None = None
    p: float | None = None


class LeftOut(NamedTuple):
    """A subject of the arms compared whom a test does not use."""

    subject: str  # Their number.
    arm: str  # Blank where a subject has both products.
    reason: str
    in_population: bool  # If so, the reason is the test's own, such as a baseline of 0.


@dataclass(frozen=True, slots=True)
class Outcome:
    """One entry of results.json, with what a report shows of it. If it has no interval, its note says why."""

    name: str
    title: str
    subjects: int  # Those whose values it uses.
    interval: Interval | Figures | None
    passed: bool | None  # None for a descriptive test.
    note: str = ""
    _: KW_ONLY
    weight: Weight = Weight.PRIMARY
    parent: str = ""  # The name of the test that this is a part of, or a sensitivity test of.
    population: str = ""  # Such as PP.
    estimand: str = ""  # What the estimate is, such as “Test over reference”.
    level: float | None = None  # Of the interval.
    limits: tuple[Fraction | None, Fraction | None] = (None, None)  # Within which the interval must lie.
    exact_bound: float | None = None  # Where every difference is 0: the one-sided 95% bound on their mean.
    arms: tuple[ArmFigures, ...] = ()
    anova: tuple[AnovaRow, ...] = ()
    sites: tuple[SiteFigures, ...] = ()
    left_out: tuple[LeftOut, ...] = ()


def mean(values: Sequence[Fraction | int]) -> Fraction:
    return Fraction(sum(values), len(values))


def arm_figures(arm: str, values: Sequence[Fraction]) -> ArmFigures:
    """The plain mean of an arm's values, with its standard error if there are two or more."""
    error = stdev(map(float, values)) / math.sqrt(len(values)) if len(values) > 1 else None
    return ArmFigures(arm, len(values), mean(values) if values else None, error)


def tested_term(term: str, degrees_of_freedom: int, sum_of_squares: float, error: AnovaRow) -> AnovaRow:
    """A term's row, with its F test against the error term. If that is 0, there is no test."""
    if not error.sum_of_squares:
        return AnovaRow(term, degrees_of_freedom, sum_of_squares)
    f = sum_of_squares / degrees_of_freedom / (error.sum_of_squares / error.degrees_of_freedom)
    p = float(scipy.stats.f.sf(f, degrees_of_freedom, error.degrees_of_freedom))
    return AnovaRow(term, degrees_of_freedom, sum_of_squares, f, p)


def yates_interval(first: Sequence[bool], second: Sequence[bool], z: float = 1.645) -> Interval:
    """The interval for a difference of success rates, with Yates's correction. The guidances round 90%'s z to 1.645."""
    one, two = _rates(first, second)
    variance = one * (1 - one) / len(first) + two * (1 - two) / len(second)
    correction = (Fraction(1, len(first)) + Fraction(1, len(second))) / 2
    half_width = z * math.sqrt(variance) + correction if variance else correction
    return Interval(one - two, one - two - half_width, one - two + half_width)


def fisher_test(first: Sequence[bool], second: Sequence[bool]) -> Interval:
    """The difference of success rates, with Yates's 95% interval and the two-sided p of Fisher's exact test."""
    interval = yates_interval(first, second, z=1.96)
    counts: Any = [[sum(arm), len(arm) - sum(arm)] for arm in (first, second)]  # scipy's stubs ask for an array.
    return interval._replace(p=float(scipy.stats.fisher_exact(counts).pvalue))


def t_quantile(level: float, degrees_of_freedom: int) -> float:
    """The half-width of a two-sided t interval, in standard errors."""
    return float(scipy.stats.t.ppf((1 + level) / 2, degrees_of_freedom))


def cumulative_incidence(events: Sequence[float], censored: Sequence[float]) -> list[tuple[float, float]]:
    """One minus the Kaplan-Meier estimate, at each time of an event or a censoring."""
    if not events and not censored:
        return []
    curve = scipy.stats.ecdf(scipy.stats.CensoredData(uncensored=events, right=censored)).cdf
    return list(zip(map(float, curve.quantiles), map(float, curve.probabilities), strict=True))


def _rates(first: Sequence[bool], second: Sequence[bool]) -> tuple[Fraction, Fraction]:
    if not first or not second:
        raise Incomputable("An arm has no subject to analyse.")
    return mean(first), mean(second)
