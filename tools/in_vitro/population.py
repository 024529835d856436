"""Population bioequivalence: the 95% upper bound of the linearized criterion, on natural logarithms."""

import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import scipy

from scoring.statistics import Incomputable, t_quantile

SIGMA_T0 = 0.1
THETA_P = (math.log(1.11) ** 2 + 0.01) / SIGMA_T0**2  # 2.0891, which the worked example does not round.
Units = Sequence[Sequence[float]]
"""For each unit of a product, a value at each of the same life stages."""


class ProductAnova(NamedTuple):
    """One product's one-way analysis of variance."""

    units: int
    stages: int
    mean: float
    between: float  # Mean squares.
    within: float

    @classmethod
    def of(cls, units: Units) -> "ProductAnova":
        if len(units) < 2:
            raise Incomputable("It needs at least two units of each product.")
        means, stages = [statistics.fmean(unit) for unit in units], len(units[0])
        within = statistics.fmean(map(statistics.variance, units)) if stages > 1 else 0.0
        return cls(len(units), stages, statistics.fmean(means), stages * statistics.variance(means), within)

    @property
    def variance(self) -> float:
        return (self.between + (self.stages - 1) * self.within) / self.stages


class VarianceTerm(NamedTuple):
    """A part of the criterion: its estimate E, and its one-sided 95% limit H."""

    name: str  # As in FDA's worked example: D, 1, 2, 3s, 4s, 3c, 4c.
    meaning: str
    estimate: float
    limit: float

    @property
    def uncertainty(self) -> float:
        return (self.limit - self.estimate) ** 2


class PbeCriterion(NamedTuple):
    terms: Sequence[VarianceTerm]
    allowance: float = 0

    @property
    def estimate(self) -> float:
        return math.fsum(term.estimate for term in self.terms) - self.allowance

    @property
    def uncertainty(self) -> float:
        return math.fsum(term.uncertainty for term in self.terms)

    @property
    def bound(self) -> float:
        return self.estimate + math.sqrt(self.uncertainty)


class PbeResult(NamedTuple):
    test: ProductAnova
    reference: ProductAnova
    scaled: PbeCriterion
    constant: PbeCriterion

    @property
    def reference_scaled(self) -> bool:
        return math.sqrt(self.reference.variance) > SIGMA_T0

    @property
    def criterion(self) -> PbeCriterion:
        return self.scaled if self.reference_scaled else self.constant


def population_bioequivalence(test_units: Units, reference_units: Units, one_sided: bool = False) -> PbeResult:
    test, reference = ProductAnova.of(test_units), ProductAnova.of(reference_units)
    means = [] if one_sided and test.mean < reference.mean else [_mean_term(test, reference)]
    shared = [*means, *_variance_terms(test, "Test", ("1", "2"), 1)]
    scaled = _variance_terms(reference, "Reference", ("3s", "4s"), -(1 + THETA_P))
    constant = _variance_terms(reference, "Reference", ("3c", "4c"), -1)
    return PbeResult(
        test, reference, PbeCriterion([*shared, *scaled]), PbeCriterion([*shared, *constant], THETA_P * SIGMA_T0**2)
    )


def _mean_term(test: ProductAnova, reference: ProductAnova) -> VarianceTerm:
    gap = abs(test.mean - reference.mean)
    error = math.sqrt(sum(each.between / (each.units * each.stages) for each in (test, reference)))
    half_width = t_quantile(0.90, test.units + reference.units - 2) * error
    return VarianceTerm("D", "Squared difference of means", gap**2, (gap + half_width) ** 2)


def _variance_terms(anova: ProductAnova, product: str, names: tuple[str, str], weight: float) -> Iterator[VarianceTerm]:
    """A product's terms for variance between and within units. With one life stage, there is none within."""
    units, stages = anova.units, anova.stages
    parts = ("between", anova.between, units - 1), ("within", (stages - 1) * anova.within, units * (stages - 1))
    for name, (where, squares, degrees_of_freedom) in zip(names, parts, strict=True):
        if degrees_of_freedom:
            estimate = weight * squares / stages
            quantile = float(scipy.stats.chi2.ppf(0.05 if weight > 0 else 0.95, degrees_of_freedom))
            yield VarianceTerm(name, f"{product}, {where} units", estimate, degrees_of_freedom * estimate / quantile)
