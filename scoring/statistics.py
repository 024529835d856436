"""Intervals and tests. Sums are exact fractions; only the square root and the quantile are floats."""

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
    """What a test with no interval gives: an estimate with a p or an upper bound, or for a joint verdict nothing."""

    estimate: Fraction | float | None = None
    lower: None = None
    upper: float | None = None
    p: float | None = None


@dataclass(frozen=True, slots=True)
class Outcome:
    """One entry of results.json. With no interval, the note says why."""

    name: str
    title: str
    subjects: int
    interval: Interval | Figures | None
    passed: bool
    note: str = ""


def mean(values: Sequence[Fraction | int]) -> Fraction:
    return Fraction(sum(values), len(values))


def paired_interval(differences: Sequence[Fraction], level: float = 0.90) -> Interval:
    """The paired t interval for the mean difference."""
    count = len(differences)
    if count < 2:
        raise Incomputable("It needs at least two subjects with both treatments.")
    return _t_interval(mean(differences), _squares(differences) / (count - 1) / count, count - 1, level)


def crossover_interval(ab: Sequence[Fraction], ba: Sequence[Fraction], level: float = 0.90) -> Interval:
    """The 2×2 crossover's interval for A minus B, from each sequence's within-subject differences A - B.

    It equals least squares with sequence, subject, period and treatment.
    """
    freedom = len(ab) + len(ba) - 2
    if not ab or not ba or freedom < 1:
        raise Incomputable("It needs at least three subjects with both treatments, and one in each sequence.")
    variance = (_squares(ab) + _squares(ba)) / freedom * (Fraction(1, len(ab)) + Fraction(1, len(ba))) / 4
    return _t_interval((mean(ab) + mean(ba)) / 2, variance, freedom, level)


def pooled_interval(first: Sequence[Fraction], second: Sequence[Fraction], level: float = 0.95) -> Interval:
    """The two-sample t interval for the difference of means, with one variance for both arms."""
    freedom = len(first) + len(second) - 2
    if not first or not second or freedom < 1:
        raise Incomputable("It needs at least three subjects, and one in each arm.")
    variance = (_squares(first) + _squares(second)) / freedom * (Fraction(1, len(first)) + Fraction(1, len(second)))
    return _t_interval(mean(first) - mean(second), variance, freedom, level)


def yates_interval(first: Sequence[bool], second: Sequence[bool], z: float = 1.645) -> Interval:
    """The interval for a difference of success rates, with Yates's correction. The guidances round 90%'s z to 1.645."""
    one, two = _rates(first, second)
    variance = one * (1 - one) / len(first) + two * (1 - two) / len(second)
    correction = (Fraction(1, len(first)) + Fraction(1, len(second))) / 2
    reach = z * math.sqrt(variance) + correction if variance else correction
    return Interval(one - two, one - two - reach, one - two + reach)


def fisher_test(first: Sequence[bool], second: Sequence[bool]) -> Figures:
    """The difference of success rates, with the two-sided p of Fisher's exact test."""
    one, two = _rates(first, second)
    counts: Any = [[sum(arm), len(arm) - sum(arm)] for arm in (first, second)]  # scipy's stubs ask for an array.
    return Figures(one - two, p=float(scipy.stats.fisher_exact(counts).pvalue))


def t_quantile(level: float, freedom: int) -> float:
    """How many standard errors a two-sided interval reaches."""
    return float(scipy.stats.t.ppf((1 + level) / 2, freedom))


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


def _squares(values: Sequence[Fraction]) -> Fraction:
    centre = mean(values)
    return sum(((value - centre) ** 2 for value in values), Fraction())


def _t_interval(estimate: Fraction, variance: Fraction, freedom: int, level: float) -> Interval:
    if not variance:
        return Interval(estimate, estimate, estimate)
    reach = t_quantile(level, freedom) * math.sqrt(variance)
    return Interval(estimate, estimate - reach, estimate + reach)
