"""Linear models, fitted by statsmodels, and the t intervals that come from the simplest of them."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from scoring.statistics import AnovaRow, Incomputable, Interval, mean, tested_term

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResults

Weights = Sequence[Fraction | int]
"""A contrast: a multiplier for each group's mean."""

CROSSOVER_TREATMENT: Weights = (Fraction(1, 2), Fraction(1, 2))
CROSSOVER_PERIOD: Weights = (Fraction(1, 2), Fraction(-1, 2))
DIFFERENCE: Weights = (1, -1)


def fit_ols(values: ArrayLike, design: ArrayLike) -> "RegressionResults":
    """Ordinary least squares. The design must have full rank, and include a constant or columns that sum to one."""
    # Imported here because it takes over a second, which no key press or start-up should wait for.
    from statsmodels.regression.linear_model import OLS

    return OLS(np.asarray(values, dtype=float), np.asarray(design, dtype=float), hasconst=True).fit()


class GroupMeans:
    """The model with a mean for each group, and one variance. No group may be empty.

    Estimates are exact fractions, so that where no value differs from its group's mean, the interval is a point that
    compares exactly with a limit.
    """

    def __init__(self, *groups: Sequence[Fraction]) -> None:
        self._groups = groups
        self.degrees_of_freedom = sum(map(len, groups)) - len(groups)

    @cached_property
    def residual_variance(self) -> float:
        varies = any(value != group[0] for group in self._groups for value in group)
        return float(self._results.scale) if varies else 0.0

    def interval(self, weights: Weights, level: float) -> Interval:
        """The two-sided t interval for a contrast."""
        estimate = sum((weight * mean(group) for weight, group in zip(weights, self._groups, strict=True)), Fraction())
        if not self.residual_variance:
            return Interval(estimate, estimate, estimate)
        [(lower, upper)] = self._results.t_test(np.array(weights, dtype=float)).conf_int(alpha=1 - level)
        return Interval(estimate, float(lower), float(upper))

    def p_value(self, weights: Weights) -> float | None:
        """The two-sided p for a contrast being 0, or None if the values do not vary."""
        if not self.residual_variance:
            return None
        return float(self._results.t_test(np.array(weights, dtype=float)).pvalue)

    @cached_property
    def _results(self) -> "RegressionResults":
        values = [float(value) for group in self._groups for value in group]
        membership = np.eye(len(self._groups)).repeat([len(group) for group in self._groups], axis=0)
        return fit_ols(values, membership)


def paired_interval(differences: Sequence[Fraction], level: float = 0.90) -> Interval:
    """The paired t interval for the mean difference."""
    if len(differences) < 2:
        raise Incomputable("It needs at least two subjects with both treatments.")
    return GroupMeans(differences).interval([1], level)


def pooled_interval(first: Sequence[Fraction], second: Sequence[Fraction], level: float = 0.95) -> Interval:
    """The two-sample t interval for the difference of means, with one variance for both arms."""
    if not first or not second or len(first) + len(second) < 3:
        raise Incomputable("It needs at least three subjects, and one in each arm.")
    return GroupMeans(first, second).interval(DIFFERENCE, level)


def one_way_anova(first: Sequence[Fraction], second: Sequence[Fraction]) -> tuple[AnovaRow, ...]:
    """The analysis of variance behind `pooled_interval`, which must be computable."""
    model = GroupMeans(first, second)
    residual = AnovaRow("Residual", model.degrees_of_freedom, model.residual_variance * model.degrees_of_freedom)
    between = (mean(first) - mean(second)) ** 2 / (Fraction(1, len(first)) + Fraction(1, len(second)))
    return tested_term("Treatment", 1, float(between), residual), residual


def crossover_model(ab: Sequence[Fraction], ba: Sequence[Fraction]) -> GroupMeans:
    """The 2×2 crossover, from each sequence's within-subject differences A - B.

    Its contrasts CROSSOVER_TREATMENT and CROSSOVER_PERIOD equal those of least squares with sequence, subject, period
    and treatment, and it needs no column for each subject. Its residual variance is twice that model's.
    """
    if not ab or not ba or len(ab) + len(ba) < 3:
        raise Incomputable("It needs at least three subjects with both treatments, and one in each sequence.")
    return GroupMeans(ab, ba)


def crossover_interval(ab: Sequence[Fraction], ba: Sequence[Fraction], level: float = 0.90) -> Interval:
    """The 2×2 crossover's interval for A minus B, from each sequence's within-subject differences A - B."""
    return crossover_model(ab, ba).interval(CROSSOVER_TREATMENT, level)
