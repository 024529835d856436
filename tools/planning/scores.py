"""Patch studies, simulated on their discrete scale, where most scores are 0 and a mean is far from normal."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from scoring.errors import UserError
from scoring.statistics import FEWEST_SUBJECTS
from scoring.wording import plain
from tools.planning.trials import Numbers, Passes, Simulator, completers, t_quantiles

_CONCENTRATIONS = (-9.0, 16.0)  # Logarithms of a beta distribution's a + b: from two spikes to one.


@dataclass(frozen=True)
class PatchSimulator(Simulator):
    """A patch's mean of `times` scores, each 0 to `top`, can only be a multiple of 1 / `times`."""

    top: int
    times: int
    mean: float  # The reference's.
    difference: float
    sd: float
    correlation: float
    margin: float
    crossover: bool
    dropout: float

    @property
    def unit(self) -> int:
        return 2

    def chances(self, mean: float) -> Numbers:
        """Of each possible mean score: a beta distribution, shared between neighbours so that mean and SD are exact."""
        if not 0 < mean < self.top:
            raise UserError(f"A product's mean score must be over 0 and under {self.top}, not {plain(mean)}.")
        steps, centre = self.top * self.times, mean / self.top
        grid = np.linspace(0, 1, steps + 1)

        def shared(concentration: float) -> Numbers:
            a, b = math.exp(concentration) * centre, math.exp(concentration) * (1 - centre)
            area = grid * scipy.special.betainc(a, b, grid) - centre * scipy.special.betainc(a + 1, b, grid)
            return np.diff(steps * np.diff(area), prepend=0, append=1).clip(0)

        def sd(concentration: float) -> float:
            return self.top * math.sqrt(shared(concentration) @ (grid - centre) ** 2)

        widest, narrowest = map(sd, _CONCENTRATIONS)
        if not narrowest < self.sd < widest:
            raise UserError(
                f"Scores from 0 to {self.top} with a mean of {plain(mean)} can only have an SD between "
                f"{narrowest:.3f} and {widest:.3f}, not {plain(self.sd)}."
            )
        return shared(scipy.optimize.brentq(lambda each: sd(each) - self.sd, *_CONCENTRATIONS))

    @cached_property
    def differences(self) -> tuple[Numbers, Numbers]:
        """Each value of test minus reference, and its chance, the likeliest first.

        A share of subjects, the correlation, has both patches at the same quantile. The rest have independent ones.
        """
        test, reference = self.chances(self.mean + self.difference), self.chances(self.mean)
        steps, below_test, below_reference = len(test) - 1, test.cumsum()[:-1], reference.cumsum()[:-1]
        edges = np.unique(np.concatenate([[0, 1], below_test, below_reference]).clip(0, 1))
        gaps = np.searchsorted(below_test, edges[:-1], "right") - np.searchsorted(below_reference, edges[:-1], "right")
        alike = np.bincount(gaps + steps, np.diff(edges), 2 * steps + 1)
        chances = self.correlation * alike + (1 - self.correlation) * np.convolve(test, reference[::-1])
        order = np.argsort(-chances, kind="stable")
        return (order - steps) / self.times, chances[order] / chances.sum()

    @property
    def difference_sd(self) -> float:
        values, chances = self.differences
        return math.sqrt(chances @ (values - self.difference) ** 2)

    def normal_size(self, power: float) -> int:
        reach = float(scipy.stats.norm.ppf(0.95) + scipy.stats.norm.ppf(power))
        return math.ceil((reach * self.difference_sd / (self.margin - self.difference)) ** 2 / (1 - self.dropout))

    def run(self, subjects: int, random: np.random.Generator, trials: int) -> Passes:
        values, chances = self.differences
        sizes = completers([subjects // 2] * 2 if self.crossover else [subjects], self.dropout, random, trials)
        estimate, squares, weight = np.zeros((3, trials))
        for size in sizes:
            counts = random.multinomial(size, chances)
            mean = counts @ values / size.clip(1)
            estimate += mean / len(sizes)
            squares += counts @ values**2 - size * mean**2
            weight += 1 / size.clip(1) / len(sizes) ** 2
        freedom = sizes.sum(0) - len(sizes)
        upper = estimate + t_quantiles(0.95, freedom) * np.sqrt(squares.clip(0) / freedom.clip(1) * weight)
        return {"Non-inferiority": sizes.all(0) & (sizes.sum(0) >= FEWEST_SUBJECTS) & (upper <= self.margin)}
