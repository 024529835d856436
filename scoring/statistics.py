"""Intervals and tests. Sums are exact fractions; only the square root and the quantile are floats."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import scipy  # Its submodules load on first use, which keeps them off the window's start-up.


class Incomputable(ValueError):
    """The data cannot give this statistic, for the reason in the message."""


class Interval(NamedTuple):
    estimate: Fraction | float
    lower: Fraction | float
    upper: Fraction | float
    p: float | None = None


@dataclass(frozen=True, slots=True)
class Outcome:
    """One entry of results.json. With no interval, the note says why."""

    name: str
    title: str
    subjects: int
    interval: Interval | None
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


def cumulative_incidence(events: Sequence[float], censored: Sequence[float]) -> list[tuple[float, float]]:
    """One minus the Kaplan-Meier estimate, at each time of an event or a censoring."""
    if not events and not censored:
        return []
    curve = scipy.stats.ecdf(scipy.stats.CensoredData(uncensored=events, right=censored)).cdf
    return list(zip(map(float, curve.quantiles), map(float, curve.probabilities), strict=True))


def _squares(values: Sequence[Fraction]) -> Fraction:
    centre = mean(values)
    return sum(((value - centre) ** 2 for value in values), Fraction())


def _t_interval(estimate: Fraction, variance: Fraction, freedom: int, level: float) -> Interval:
    if not variance:
        return Interval(estimate, estimate, estimate)
    reach = float(scipy.stats.t.ppf((1 + level) / 2, freedom)) * math.sqrt(variance)
    return Interval(estimate, estimate - reach, estimate + reach)
