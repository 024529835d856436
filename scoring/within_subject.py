"""Test against reference where each subject wears both: on the complete pairs, or on every patch."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from scoring.linear_models import (
    CROSSOVER_PERIOD,
    DIFFERENCE,
    GroupMeans,
    Weights,
    crossover_interval,
    paired_interval,
)
from scoring.statistics import AnovaRow, Incomputable, Interval, mean, t_quantile, tested_term


class ProductMeans(NamedTuple):
    """One subject's mean score with each product. One of them may be lacking."""

    test: Fraction | None
    reference: Fraction | None


Groups = Sequence[Sequence[ProductMeans]]
"""A crossover's two sequences, the one with the test product first coming first; or a paired study's one group."""


def differences(groups: Groups) -> list[list[Fraction]]:
    """In each group, test minus reference for the subjects who have both."""
    return [[test - reference for test, reference in _complete(group)] for group in groups]


def pairs_interval(groups: Groups) -> Interval:
    """The 90% interval from the subjects with both products: the paired t's, or the crossover's by least squares."""
    found = differences(groups)
    return paired_interval(found[0]) if len(found) == 1 else crossover_interval(found[0], found[1])


def all_patches_interval(groups: Groups) -> Interval:
    """The 90% interval from every patch, with or without a partner. Each group counts equally."""
    gaps, variances = zip(*map(_gap_and_variance, groups), strict=True)
    estimate, variance = mean(gaps), sum(variances) / len(groups) ** 2
    if not variance:
        return Interval(estimate, estimate, estimate)
    half_width = t_quantile(0.90, sum(map(len, groups)) - len(groups)) * math.sqrt(variance)
    return Interval(estimate, estimate - half_width, estimate + half_width)


def pairs_anova(groups: Groups) -> tuple[AnovaRow, ...]:
    """The analysis of variance behind `pairs_interval`, which must be computable.

    Sequence is tested against the variance between subjects, and the other terms against the residual.
    """
    within = differences(groups)
    totals = [[test + reference for test, reference in _complete(group)] for group in groups]
    residual, subjects = _error_term("Residual", within), _error_term("Subject", totals)
    treatment = _contrast_term("Treatment", within, [1] * len(groups), residual)
    subjects_tested = tested_term(subjects.term, subjects.degrees_of_freedom, subjects.sum_of_squares, residual)
    if len(groups) == 1:
        return subjects_tested, treatment, residual
    sequence = _contrast_term("Sequence", totals, DIFFERENCE, subjects)
    return sequence, subjects_tested, _contrast_term("Period", within, CROSSOVER_PERIOD, residual), treatment, residual


def _complete(group: Sequence[ProductMeans]) -> list[tuple[Fraction, Fraction]]:
    return [(test, reference) for test, reference in group if test is not None and reference is not None]


def _gap_and_variance(group: Sequence[ProductMeans]) -> tuple[Fraction, Fraction]:
    """The mean of a group's test patches minus that of its reference patches, and the variance of that."""
    tests = [each.test for each in group if each.test is not None]
    references = [each.reference for each in group if each.reference is not None]
    if len(tests) < 2 or len(references) < 2:
        raise Incomputable("It needs at least two test and two reference patches, in each sequence of a crossover.")
    test_mean, reference_mean = mean(tests), mean(references)
    squares = Fraction()
    for test, reference in group:
        test_share = 0 if test is None else (test - test_mean) / len(tests)
        reference_share = 0 if reference is None else (reference - reference_mean) / len(references)
        squares += (test_share - reference_share) ** 2
    return test_mean - reference_mean, squares * len(group) / (len(group) - 1)


def _error_term(term: str, groups: Sequence[Sequence[Fraction]]) -> AnovaRow:
    """A sum or a difference of two values has twice their variance, so its sums of squares are halved."""
    model = GroupMeans(*groups)
    return AnovaRow(term, model.degrees_of_freedom, model.residual_variance * model.degrees_of_freedom / 2)


def _contrast_term(term: str, groups: Sequence[Sequence[Fraction]], weights: Weights, error: AnovaRow) -> AnovaRow:
    weighted = list(zip(weights, groups, strict=True))
    estimate = sum(weight * mean(group) for weight, group in weighted)
    scale = sum(Fraction(weight**2, len(group)) for weight, group in weighted)
    return tested_term(term, 1, float(estimate**2 / scale / 2), error)
