"""Many simulated trials at once, each judged by the test that its study type applies.

Normal data is drawn as its means and sums of squares, so a large trial takes no longer than a small one.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from scoring.statistics import FEWEST_SUBJECTS
from studies.parallel.outcomes import RATIO_LIMITS, SUCCESS_MARGIN

Numbers = NDArray[np.float64]
Counts = NDArray[np.int64]
Truths = NDArray[np.bool_]
Passes = dict[str, Truths]
"""For each test that a trial must pass, which trials did."""
_LOWEST, _HIGHEST = map(float, RATIO_LIMITS)


class Simulator(ABC):
    @property
    @abstractmethod
    def unit(self) -> int:
        """The number of subjects is a multiple of this."""

    @abstractmethod
    def run(self, subjects: int, random: np.random.Generator, trials: int) -> Passes: ...


def completers(arms: Sequence[int], dropout: float, random: np.random.Generator, trials: int) -> Counts:
    """A row for each arm. Each subject drops out by chance, so some trials lose more than others."""
    return np.array([random.binomial(arm, 1 - dropout, trials) for arm in arms])


def t_quantiles(share: float, freedom: Counts) -> Numbers:
    distinct, places = np.unique(freedom.clip(1), return_inverse=True)
    return np.asarray(scipy.stats.t.ppf(share, distinct))[places]


@dataclass(frozen=True)
class PkSimulator(Simulator):
    """A pharmacokinetic parameter in a 2×2 crossover."""

    ratio: float
    cv: float
    dropout: float

    @property
    def unit(self) -> int:
        return 2

    def run(self, subjects: int, random: np.random.Generator, trials: int) -> Passes:
        sizes = completers([subjects // 2] * 2, self.dropout, random, trials)
        freedom, error = (sizes.sum(0) - 2).clip(1), np.sqrt(math.log1p(self.cv**2) / 2 * (1 / sizes.clip(1)).sum(0))
        estimate = random.normal(math.log(self.ratio), error)
        reach = t_quantiles(0.95, freedom) * error * np.sqrt(random.chisquare(freedom) / freedom)
        inside = (math.log(_LOWEST) <= estimate - reach) & (estimate + reach <= math.log(_HIGHEST))
        return {"Equivalence": _enough(sizes) & (sizes.sum(0) >= FEWEST_SUBJECTS) & inside}


@dataclass(frozen=True)
class PressureSimulator(Simulator):
    """Two arms, compared at several times whose readings are equally correlated."""

    difference: float
    sd: float
    correlation: float
    times: int
    margin: float
    majority_margin: float
    dropout: float

    @property
    def unit(self) -> int:
        return 2

    def run(self, subjects: int, random: np.random.Generator, trials: int) -> Passes:
        sizes = completers([subjects // 2] * 2, self.dropout, random, trials)
        freedom, error = (sizes.sum(0) - 2).clip(1), self.sd * np.sqrt((1 / sizes.clip(1)).sum(0))
        shape, shared, own = (self.times, trials), self.correlation, 1 - self.correlation
        noise = math.sqrt(shared) * random.normal(size=trials) + math.sqrt(own) * random.normal(size=shape)
        squares = own * random.noncentral_chisquare(freedom, shared / own * random.chisquare(freedom), shape)
        far = abs(self.difference + error * noise) + t_quantiles(0.975, freedom) * error * np.sqrt(squares / freedom)
        return {
            "All within the margin": _enough(sizes) & (far <= self.margin).all(0),
            "Most within the narrower one": _enough(sizes) & (2 * (far <= self.majority_margin).sum(0) > self.times),
        }


@dataclass(frozen=True)
class ThreeArmSimulator(Simulator):
    """Test, reference and placebo. Several endpoints are independent, which understates the power."""

    truths: tuple[float, float, float]  # Each arm's mean or rate.
    per_placebo: int  # With 0 there is no placebo arm.
    endpoints: int
    dropout: float

    @property
    def unit(self) -> int:
        return 2 * self.per_placebo + 1 if self.per_placebo else 2

    def arms(self, subjects: int) -> list[int]:
        return [
            subjects // self.unit * share
            for share in ((self.per_placebo, self.per_placebo, 1) if self.per_placebo else (1, 1))
        ]

    def run(self, subjects: int, random: np.random.Generator, trials: int) -> Passes:
        sizes = completers(self.arms(subjects), self.dropout, random, trials)
        passed = np.all([self.endpoint(sizes.clip(1), random) for _ in range(self.endpoints)], axis=0) & _enough(sizes)
        return dict(zip(("Equivalence", "Test against placebo", "Reference against placebo"), passed, strict=False))

    @abstractmethod
    def endpoint(self, sizes: Counts, random: np.random.Generator) -> Sequence[Truths]: ...


@dataclass(frozen=True)
class MeansSimulator(ThreeArmSimulator):
    """The reference's mean is over 0."""

    sd: float
    lower_is_better: bool = False

    def endpoint(self, sizes: Counts, random: np.random.Generator) -> Sequence[Truths]:
        means = random.normal(np.array(self.truths[: len(sizes)])[:, None], self.sd / np.sqrt(sizes))
        squares = self.sd**2 * random.gamma((sizes - 1) / 2, 2)

        def beats(first: int, second: int, times: float, share: float) -> Truths:
            """Whether one arm's mean is significantly over so many times the other's."""
            freedom = (sizes[first] + sizes[second] - 2).clip(1)
            variance = (squares[first] + squares[second]) / freedom * (1 / sizes[first] + times**2 / sizes[second])
            return np.asarray(means[first] - times * means[second] > t_quantiles(share, freedom) * np.sqrt(variance))

        # Fieller's interval is within its limits exactly when both of these one-sided tests reject.
        equivalent = beats(0, 1, _LOWEST, 0.95) & beats(1, 0, 1 / _HIGHEST, 0.95)
        pairs = [(2, drug) if self.lower_is_better else (drug, 2) for drug in (0, 1) if self.per_placebo]
        return equivalent, *(beats(higher, lower, 1, 0.975) for higher, lower in pairs)


@dataclass(frozen=True)
class RatesSimulator(ThreeArmSimulator):
    def endpoint(self, sizes: Counts, random: np.random.Generator) -> Sequence[Truths]:
        successes = random.binomial(sizes, np.array(self.truths[: len(sizes)])[:, None])
        rates = successes / sizes
        reach = 1.645 * np.sqrt((rates * (1 - rates) / sizes)[:2].sum(0)) + (1 / sizes[:2]).sum(0) / 2
        better = (
            (rates[drug] > rates[2]) & fisher_rejects(successes[drug], sizes[drug], successes[2], sizes[2])
            for drug in (0, 1)
            if self.per_placebo
        )
        return abs(rates[0] - rates[1]) + reach <= float(SUCCESS_MARGIN), *better


def fisher_rejects(first: Counts, first_size: Counts, second: Counts, second_size: Counts) -> Truths:
    """Whether each table's two-sided exact p is under 0.05."""
    total, size = first + second, first_size + second_size
    factorials = scipy.special.gammaln(np.arange(size.max() + 1) + 1)

    def ways(among: Counts, chosen: Counts) -> Numbers:
        kept = chosen.clip(0, among)
        return np.where(kept == chosen, factorials[among] - factorials[kept] - factorials[among - kept], -np.inf)

    own = np.exp(ways(first_size, first) + ways(second_size, second) - ways(size, total))
    # The p is at least the table's own chance, and at most that for each possible table: few are left to sum.
    rejects = own * (second_size + 1) < 0.05
    unsure = np.flatnonzero(~rejects & (own < 0.05))
    others = np.arange(second_size.max() + 1)[:, None]
    for rows in np.array_split(unsure, len(unsure) // 500 + 1):
        logs = ways(first_size[rows], total[rows] - others) + ways(second_size[rows], others)
        chances = np.exp(logs - ways(size[rows], total[rows]))
        rejects[rows] = (chances * (chances <= own[rows] * (1 + 1e-7))).sum(0) < 0.05
    return np.asarray(rejects)


def _enough(sizes: Counts) -> Truths:
    """A trial with an empty arm, or no degree of freedom, cannot pass."""
    return np.asarray(sizes.all(0) & (sizes.sum(0) > len(sizes)))
