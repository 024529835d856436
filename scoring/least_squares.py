"""The parallel-arm model: two arms compared by least squares, with site and optionally baseline."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scoring.linear_models import fit_ols
from scoring.statistics import AnovaRow, Incomputable, Interval, t_quantile, tested_term
from scoring.wording import listed

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResults

Matrix = NDArray[np.float64]
Terms = Mapping[str, Matrix]
"""The model's columns by the name of their term, with a row for each subject."""
SiteWeights = Literal["subjects", "equal"]
"""How much each site counts in a least-squares mean: by its subjects in the fit, or as much as any other."""

_ROUNDING_ERROR = 1e-11  # More than a fit in floating point is ever off by, and far less than any score can show.
_NO_VARIATION = "The values do not vary about the model, so there is no p-value."


class Response(NamedTuple):
    """One subject's value. Baseline is in the model if every response has one."""

    value: Fraction
    site: str
    baseline: Fraction | None = None


@dataclass(frozen=True)
class LeastSquaresFit:
    """A fitted model, and the two arms' least-squares means, with baseline at its mean."""

    results: "RegressionResults"
    terms: Terms
    contrasts: Matrix  # Two rows, which turn the coefficients into the first and the second arm's mean.
    note: str  # How the data made the model depart from the usual one.

    @property
    def means(self) -> tuple[float, float]:
        first, second = self.contrasts @ self.results.params
        return float(first), float(second)

    @property
    def covariance(self) -> Matrix:
        """The 2×2 covariance matrix of the means. It is exactly 0 if the model fits every value."""
        if _fits_exactly(self.results):
            return np.zeros((2, 2))
        return np.asarray(self.results.cov_params(self.contrasts))

    def difference(self) -> Interval:
        """The first mean minus the second, with its 95% interval and p. Raises Incomputable if the fit is exact."""
        if _fits_exactly(self.results):
            raise Incomputable(_NO_VARIATION)
        test = self.results.t_test(self.contrasts[0] - self.contrasts[1])
        [(lower, upper)] = test.conf_int(alpha=0.05).tolist()
        return Interval(_without_rounding_error(test.effect.item()), lower, upper, float(test.pvalue))

    def ratio(self, level: float = 0.90) -> Interval:
        """Fieller's interval for the first mean over the second. Raises Incomputable if it is unbounded."""
        first, second = self.means
        (v11, v12), (_, v22) = (t_quantile(level, int(self.results.df_resid)) ** 2 * self.covariance).tolist()
        if _without_rounding_error(second) ** 2 <= v22:
            raise Incomputable("Fieller's interval is unbounded: the reference's mean cannot be told from zero.")
        ratio = first / second
        estimate = _without_rounding_error(ratio)
        if _fits_exactly(self.results):
            return Interval(estimate, estimate, estimate)
        # The ends solve (first - r * second)² = v11 - 2 * r * v12 + r² * v22. Solving for their distance from the
        # ratio avoids subtracting large and nearly equal numbers.
        a = second**2 - v22
        b = ratio * v22 - v12
        c = v11 - 2 * ratio * v12 + ratio**2 * v22
        root = math.sqrt(b**2 + a * c)
        return Interval(estimate, ratio + (b - root) / a, ratio + (b + root) / a)

    def anova(self) -> tuple[AnovaRow, ...]:
        return _anova(self.results, self.terms)


def fit(first: Sequence[Response], second: Sequence[Response], weights: SiteWeights = "subjects") -> LeastSquaresFit:
    """Fit treatment, site and baseline to two arms. Raises Incomputable, saying why, if the data cannot give that."""
    if not first or not second:
        raise Incomputable("An arm has no subject to analyse.")
    first_sites, second_sites = ({response.site for response in arm} for arm in (first, second))
    if not first_sites & second_sites:
        raise Incomputable("No site has subjects in both arms, so treatment cannot be told from site.")
    notes = []
    if one_arm_only := sorted(first_sites ^ second_sites):
        notes.append(f"Sites with subjects in only one of the two arms compared: {listed(one_arm_only)}.")
    if len(first_sites | second_sites) == 1:
        notes.append("There is one site, so the model has no site term.")

    terms = _terms(first, second)
    if "baseline" in terms and not _has_full_rank(terms):
        del terms["baseline"]
        notes.append("Baseline adds nothing to site and treatment, so it is left out of the model.")
    results = _fitted([*first, *second], terms)
    return LeastSquaresFit(results, terms, _mean_contrasts(terms, weights), " ".join(notes))


def shared_sites(first: Sequence[Response], second: Sequence[Response]) -> set[str]:
    """The sites that have subjects in both arms."""
    return {each.site for each in first} & {each.site for each in second}


def site_interaction(first: Sequence[Response], second: Sequence[Response]) -> AnovaRow:
    """The F test of adding treatment by site to the model. There must be two sites or more, each with both arms."""
    terms = _terms(first, second)
    terms["treatment by site"] = terms["site"] * terms["treatment"]
    if "baseline" in terms and not _has_full_rank(terms):
        del terms["baseline"]
    row = _anova(_fitted([*first, *second], terms), terms)[-2]
    if row.p is None:
        raise Incomputable(_NO_VARIATION)
    return row


def _fitted(responses: Sequence[Response], terms: Terms) -> "RegressionResults":
    design = _design(terms)
    subjects, coefficients = design.shape
    if subjects <= coefficients:
        raise Incomputable("There are too few subjects for the model.")
    return fit_ols([float(response.value) for response in responses], design)


def _fits_exactly(results: "RegressionResults") -> bool:
    return bool(abs(results.resid).max() <= _ROUNDING_ERROR * abs(results.model.endog).max())


def _anova(results: "RegressionResults", terms: Terms) -> tuple[AnovaRow, ...]:
    """Each term's sum of squares is what the residual's would gain if that term alone were dropped."""
    residual = AnovaRow("Residual", int(results.df_resid), 0.0 if _fits_exactly(results) else float(results.ssr))
    rows, start = [], 0
    for name, columns in terms.items():
        own = slice(start, start := start + columns.shape[1])
        if name != "intercept" and columns.size:
            effects = results.params[own]
            squares = float(effects @ np.linalg.solve(results.normalized_cov_params[own, own], effects))
            rows.append(tested_term(name.capitalize(), columns.shape[1], squares, residual))
    return *rows, residual


def _terms(first: Sequence[Response], second: Sequence[Response]) -> dict[str, Matrix]:
    responses = [*first, *second]
    sites, site_numbers = np.unique([response.site for response in responses], return_inverse=True)
    terms = {
        "intercept": np.ones((len(responses), 1)),
        "site": np.eye(len(sites))[site_numbers, 1:],  # The first site is the one that the intercept stands for.
        "treatment": np.repeat([[1.0], [0.0]], [len(first), len(second)], axis=0),
    }
    baselines = np.array([[float(each.baseline)] for each in responses if each.baseline is not None])
    if len(baselines) == len(responses):
        terms["baseline"] = baselines
    return terms


def _design(terms: Terms) -> Matrix:
    return np.hstack(list(terms.values()))


def _has_full_rank(terms: Terms) -> bool:
    design = _design(terms)
    return bool(np.linalg.matrix_rank(design) == design.shape[1])


def _mean_contrasts(terms: Terms, weights: SiteWeights) -> Matrix:
    """For each arm, the design's row for a subject of that arm who is average in every other term."""
    average = {name: columns.mean(axis=0) for name, columns in terms.items()}
    if weights == "equal":
        sites = terms["site"].shape[1] + 1
        average["site"] = np.full(sites - 1, 1 / sites)
    return np.array([_design(average | {"treatment": np.array([arm])}) for arm in (1.0, 0.0)])


def _without_rounding_error(number: float) -> Fraction | float:
    """The short decimal that a fitted number stands for, if any: a ratio of 0.8 must not fall just under that limit."""
    decimal = round(Fraction(number), 6)
    return decimal if abs(decimal - number) <= _ROUNDING_ERROR else number
