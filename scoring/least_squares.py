"""Least squares for two arms, with site and optionally baseline, in exact fractions.

Centring within each site removes the sites from the model, which leaves at most two slopes to solve for.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import scipy

from scoring.statistics import Figures, Incomputable, Interval, mean, t_quantile
from scoring.wording import listed

Vector = Sequence[Fraction]


class Response(NamedTuple):
    """One subject's value. Baseline is in the model if every response has one."""

    value: Fraction
    site: str
    baseline: Fraction | None = None


class LeastSquaresFit(NamedTuple):
    """The two arms' least-squares means: sites weighted equally, and baseline at its mean."""

    first: Fraction
    second: Fraction
    first_variance: Fraction
    second_variance: Fraction
    covariance: Fraction
    freedom: int
    note: str

    def difference(self) -> Figures:
        """First minus second, with the two-sided p."""
        variance = self.first_variance + self.second_variance - 2 * self.covariance
        if not variance:
            raise Incomputable("The values do not vary about the model, so there is no p-value.")
        estimate = self.first - self.second
        return Figures(estimate, p=2 * float(scipy.stats.t.sf(abs(estimate) / math.sqrt(variance), self.freedom)))

    def ratio(self, level: float = 0.90) -> Interval:
        """Fieller's interval for first over second."""
        squared_t = Fraction(t_quantile(level, self.freedom)) ** 2
        a = self.second**2 - squared_t * self.second_variance
        b = self.first * self.second - squared_t * self.covariance
        c = self.first**2 - squared_t * self.first_variance
        if a <= 0:
            raise Incomputable("Fieller's interval is unbounded: the reference's mean cannot be told from zero.")
        reach = math.sqrt((b * b - a * c) / (a * a)) or Fraction()  # A point stays exact.
        return Interval(self.first / self.second, b / a - reach, b / a + reach)


def fit(first: Sequence[Response], second: Sequence[Response]) -> LeastSquaresFit:
    if not first or not second:
        raise Incomputable("An arm has no subject to analyse.")
    responses = [*first, *second]
    sites: dict[str, list[int]] = defaultdict(list)
    for index, response in enumerate(responses):
        sites[response.site].append(index)

    def centred(column: Vector) -> tuple[list[Fraction], Fraction]:
        """Each value less its site's mean, and the unweighted mean of the sites' means."""
        means = {site: mean([column[index] for index in members]) for site, members in sites.items()}
        within = [value - means[response.site] for value, response in zip(column, responses, strict=True)]
        return within, mean(list(means.values()))

    values, centre = centred([response.value for response in responses])
    arm, arm_centre = centred([Fraction(index < len(first)) for index in range(len(responses))])
    if not any(arm):
        raise Incomputable("No site has subjects in both arms, so treatment cannot be told from site.")
    lopsided = sorted(site for site, members in sites.items() if not any(arm[index] for index in members))
    notes = [f"Sites with subjects in one arm only: {listed(lopsided)}."] if lopsided else []
    notes += ["There is one site, so the model has no site term."] if len(sites) == 1 else []

    # Orthogonal columns, each with where the first and the second arm's mean lies along it.
    terms = [(arm, 1 - arm_centre, -arm_centre)]
    baselines = [response.baseline for response in responses if response.baseline is not None]
    if len(baselines) == len(responses):
        within, baseline_centre = centred(baselines)
        overlap, offset = _dot(within, arm) / _dot(arm, arm), mean(baselines) - baseline_centre
        rest = [each - overlap * other for each, other in zip(within, arm, strict=True)]
        if any(rest):
            terms.append((rest, offset - overlap * (1 - arm_centre), offset + overlap * arm_centre))
        else:
            notes.append("Baseline adds nothing to site and treatment, so it is left out of the model.")
    freedom = len(responses) - len(sites) - len(terms)
    if freedom < 1:
        raise Incomputable("There are too few subjects for the model.")

    one = two = centre
    v11 = v22 = v12 = mean([Fraction(1, len(members)) for members in sites.values()]) / len(sites)
    residual = _dot(values, values)
    for column, at_one, at_two in terms:
        size = _dot(column, column)
        slope = _dot(column, values) / size
        one, two, residual = one + slope * at_one, two + slope * at_two, residual - slope**2 * size
        v11, v22, v12 = v11 + at_one**2 / size, v22 + at_two**2 / size, v12 + at_one * at_two / size
    variance = residual / freedom
    return LeastSquaresFit(one, two, variance * v11, variance * v22, variance * v12, freedom, " ".join(notes))


def _dot(left: Vector, right: Vector) -> Fraction:
    return sum((a * b for a, b in zip(left, right, strict=True)), Fraction())
