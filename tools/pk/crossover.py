"""The data of a 2×2 crossover, and the test of one of its parameters."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import scipy

from scoring.kinds import Choice, Number, Option, Text
from scoring.statistics import Incomputable, Interval, Outcome, crossover_interval
from scoring.wording import fixed
from tools.output import InputFile
from tools.pk.curves import Sample
from tools.settings import needed, optional

LIMITS = (Fraction(4, 5), Fraction(5, 4))
TEST_CODE = optional("test", "The test product's code, if not T, A or 1", Text())
_TRAPEZOIDS = Choice((Option("log-down", "Linear up, logarithmic down"), Option("linear", "Linear throughout")))
SETTINGS = (
    TEST_CODE,
    optional("limit", "The limit of quantification", Number(0, 10**6, decimals=True)),
    needed("trapezoids", "Trapezoids", _TRAPEZOIDS, "log-down"),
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
        return "Test" if self.is_test else "Reference"

    def __str__(self) -> str:
        return f"subject {self.subject}, period {self.period}"


class PkParameter(NamedTuple):
    name: str
    values: Mapping[SubjectPeriod, float]
    tested: bool = True  # If so, every value is over 0.


@dataclass(frozen=True)
class Crossover:
    """As read from a file: with samples, or else with parameters."""

    source: InputFile
    dosings: Sequence[SubjectPeriod]
    samples: Mapping[SubjectPeriod, Sequence[Sample]]
    parameters: Sequence[PkParameter]
    linear: bool = False


class Model(NamedTuple):
    """What least squares on the logarithms gives, beside the interval."""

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
    """Subjects with both periods. With subjects as fixed effects, any other adds nothing to the estimate."""
    values = parameter.values
    pairs: dict[str, tuple[float, float]] = {}
    logs: dict[str, list[tuple[float, float]]] = {"TR": [], "RT": []}
    for dosing, value in values.items():
        if dosing.is_test and (other := values.get(SubjectPeriod(dosing.subject, 3 - dosing.period, False))):
            pairs[dosing.subject] = value, other
            logs[dosing.sequence].append((math.log(value), math.log(other)))
    name, title = f"{parameter.name}/equivalence", f"{parameter.name}: test over reference"
    test_first, reference_first = ([Fraction(t - r) for t, r in each] for each in logs.values())
    try:
        logged = crossover_interval(test_first, reference_first)
        interval = Interval(math.exp(logged.estimate), math.exp(logged.lower), math.exp(logged.upper))
        model = _model(*logs.values())
    except Incomputable as reason:
        return PkComparison(parameter, Outcome(name, title, len(pairs), None, False, str(reason)), pairs, None)
    except OverflowError:
        note = "The ratios differ by too many orders of magnitude for an interval."
        return PkComparison(parameter, Outcome(name, title, len(pairs), None, False, note), pairs, None)
    # The limits are 80.00 and 125.00%: an interval is rounded to as many places before it is judged.
    passed = LIMITS[0] <= Fraction(fixed(interval.lower, 4)) and Fraction(fixed(interval.upper, 4)) <= LIMITS[1]
    note = "The ratios do not vary, so the interval is a point." if interval.lower == interval.upper else ""
    return PkComparison(parameter, Outcome(name, title, len(pairs), interval, passed, note), pairs, model)


def _model(*sequences: Sequence[tuple[float, float]]) -> Model:
    freedom = sum(map(len, sequences)) - 2

    def variance(groups: Sequence[Sequence[float]]) -> float:
        return sum(len(each) * statistics.pvariance(each) for each in groups) / freedom

    def p(groups: Sequence[Sequence[float]], sign: int) -> float | None:
        """Each effect is the sum or the difference of the two sequences' means."""
        error = math.sqrt(variance(groups) * sum(1 / len(each) for each in groups))
        effect = statistics.fmean(groups[0]) + sign * statistics.fmean(groups[1])
        return 2 * float(scipy.stats.t.sf(abs(effect) / error, freedom)) if error else None

    def geometric(index: int) -> float:
        return math.exp(statistics.fmean(statistics.fmean(pair[index] for pair in each) for each in sequences))

    differences = [[test - reference for test, reference in each] for each in sequences]
    totals = [[test + reference for test, reference in each] for each in sequences]
    within_cv = math.sqrt(math.expm1(variance(differences) / 2))
    return Model(geometric(0), geometric(1), within_cv, freedom, p(differences, 1), p(differences, -1), p(totals, -1))
