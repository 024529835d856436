"""What a statistical test gives, and the tests that need no linear model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import scipy  # Its submodules load on first use, which keeps them off the window's start-up.


class Incomputable(ValueError):
    """The data cannot give this statistic, for the reason in the message."""


class Interval(NamedTuple):
    estimate: Fraction | float
    lower: Fraction | float
    upper: Fraction | float
    p: float | None = None


class Figures(NamedTuple):
    """The result of a test that has no interval: an estimate with a p or an upper bound. A joint verdict has none."""

    estimate: Fraction | float | None = None
    lower: None = None
    upper: float | None = None
    p: float | None = None


@dataclass(frozen=True, slots=True)
class Outcome:
    """One entry of results.json. If it has no interval, its note says why."""

    name: str
    title: str
    subjects: int
    interval: Interval | Figures | None
    passed: bool
    note: str = ""


def mean(values: Sequence[Fraction | int]) -> Fraction:
    return Fraction(sum(values), len(values))


def yates_interval(first: Sequence[bool], second: Sequence[bool], z: float = 1.645) -> Interval:
    """The interval for a difference of success rates, with Yates's correction. The guidances round 90%'s z to 1.645."""
    one, two = _rates(first, second)
    variance = one * (1 - one) / len(first) + two * (1 - two) / len(second)
    correction = (Fraction(1, len(first)) + Fraction(1, len(second))) / 2
    half_width = z * math.sqrt(variance) + correction if variance else correction
    return Interval(one - two, one - two - half_width, one - two + half_width)


def fisher_test(first: Sequence[bool], second: Sequence[bool]) -> Figures:
    """The difference of success rates, with the two-sided p of Fisher's exact test."""
    one, two = _rates(first, second)
    counts: Any = [[sum(arm), len(arm) - sum(arm)] for arm in (first, second)]  # scipy's stubs ask for an array.
    return Figures(one - two, p=float(scipy.stats.fisher_exact(counts).pvalue))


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
