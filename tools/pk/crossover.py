"""The data of a 2×2 crossover, and the test of one of its parameters."""

import math
import statistics
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from scoring.kinds import YES_NO, Choice, Number, Option, Text
from scoring.linear_models import (
    CROSSOVER_PERIOD,
    CROSSOVER_TREATMENT,
    DIFFERENCE,
    GroupMeans,
    crossover_model,
)
from scoring.statistics import FEWEST_SUBJECTS, Incomputable, Interval, Outcome
from scoring.wording import fixed
from tools.output import InputFile
from tools.pk.curves import Sample
from tools.products import TEST_CODE, product_name
from tools.settings import needed, optional

LIMITS = (Fraction(4, 5), Fraction(5, 4))

_TRAPEZOIDS = Choice((Option("log-down", "Linear up, logarithmic down"), Option("linear", "Linear throughout")))
SETTINGS = (
    TEST_CODE,
    optional("limit", "The limit of quantification", Number(0, 10**6, decimals=True)),
    needed("trapezoids", "Trapezoids", _TRAPEZOIDS, "log-down"),
    needed("endogenous", "The analyte is endogenous: keep high levels before the dose", YES_NO, "N"),
    optional("analyte", "The analyte or matrix, if the file has several", Text()),
)


class SubjectPeriod(NamedTuple):
    """One subject in one period."""

    subject: str
    period: int
    is_test: bool

    @property
    def sequence(self) -> str:
        return "TR" if self.is_test == (self.period == 1) else "RT"

    @property
    def treatment(self) -> str:
        return product_name(self.is_test)

    def __str__(self) -> str:
        return f"subject {self.subject}, period {self.period}"


class PkParameter(NamedTuple):
    name: str
    values: Mapping[SubjectPeriod, float]
    tested: bool = True  # If so, every value is over 0.

    def without(self, periods: Collection[SubjectPeriod]) -> "PkParameter":
        return self._replace(values={key: value for key, value in self.values.items() if key not in periods})


@dataclass(frozen=True)
class Crossover:
    """A crossover's data as read from a file: concentrations, or else parameters already derived."""

    source: InputFile
    periods: Sequence[SubjectPeriod]
    samples: Mapping[SubjectPeriod, Sequence[Sample]]
    parameters: Sequence[PkParameter]
    linear: bool = False
    endogenous: bool = False  # If so, a period is kept whatever its level before the dose.


class Model(NamedTuple):
    """What least squares on the logarithms gives, beside the interval. The fields' names are keys of results.json."""

    test_mean: float  # Geometric, with the sequences weighted equally.
    reference_mean: float
    within_cv: float
    freedom: int
    treatment_p: float | None  # None where nothing varies.
    period_p: float | None
    sequence_p: float | None


class PkComparison(NamedTuple):
    parameter: PkParameter
    outcome: Outcome
    pairs: Mapping[str, tuple[float, float]]  # Test and reference, of each subject who has both.
    model: Model | None


def compare(parameter: PkParameter) -> PkComparison:
    """Test one parameter for equivalence. If the data cannot give an interval, the outcome's note says why.

    Only subjects with both periods are used: with subjects as fixed effects, any other adds nothing to the estimate.
    """
    values = parameter.values
    pairs: dict[str, tuple[float, float]] = {}
    logs: dict[str, list[tuple[float, float]]] = {"TR": [], "RT": []}
    for subject_period, value in values.items():
        if subject_period.is_test and (
            other := values.get(SubjectPeriod(subject_period.subject, 3 - subject_period.period, False))
        ):
            pairs[subject_period.subject] = value, other
            logs[subject_period.sequence].append((math.log(value), math.log(other)))
    name, title = f"{parameter.name}/equivalence", f"{parameter.name}: test over reference"
    try:
        interval, model = _fit(*logs.values())
    except Incomputable as reason:
        return PkComparison(parameter, Outcome(name, title, len(pairs), None, False, str(reason)), pairs, None)
    except OverflowError:
        note = "The ratios differ by too many orders of magnitude for an interval."
        return PkComparison(parameter, Outcome(name, title, len(pairs), None, False, note), pairs, None)
    passed = is_within_limits(interval)
    note = "The ratios do not vary, so the interval is a point." if interval.lower == interval.upper else ""
    if len(pairs) < FEWEST_SUBJECTS:
        passed, note = False, f"It cannot pass with fewer than {FEWEST_SUBJECTS} subjects. {note}".rstrip()
    outcome = Outcome(
        name, title, len(pairs), interval, passed, note, estimand="Test over reference", level=0.90, limits=LIMITS
    )
    return PkComparison(parameter, outcome, pairs, model)


def is_within_limits(interval: Interval) -> bool:
    """The limits are 80.00 and 125.00%: an interval is rounded to as many places before it is judged."""
    return LIMITS[0] <= Fraction(fixed(interval.lower, 4)) and Fraction(fixed(interval.upper, 4)) <= LIMITS[1]


def _fit(*sequences: Sequence[tuple[float, float]]) -> tuple[Interval, Model]:
    """The 90% interval for the ratio, and the model, from each sequence's logarithms of test and reference."""

    def geometric_mean(product: int) -> float:
        return math.exp(statistics.fmean(statistics.fmean(pair[product] for pair in each) for each in sequences))

    differences = crossover_model(*([Fraction(test - reference) for test, reference in each] for each in sequences))
    # The sequence effect is tested between subjects, so it comes from each subject's total.
    totals = GroupMeans(*([Fraction(test + reference) for test, reference in each] for each in sequences))
    logged = differences.interval(CROSSOVER_TREATMENT, 0.90)
    interval = Interval(math.exp(logged.estimate), math.exp(logged.lower), math.exp(logged.upper))
    return interval, Model(
        test_mean=geometric_mean(0),
        reference_mean=geometric_mean(1),
        within_cv=math.sqrt(math.expm1(differences.residual_variance / 2)),
        freedom=differences.degrees_of_freedom,
        treatment_p=differences.p_value(CROSSOVER_TREATMENT),
        period_p=differences.p_value(CROSSOVER_PERIOD),
        sequence_p=totals.p_value(DIFFERENCE),
    )
