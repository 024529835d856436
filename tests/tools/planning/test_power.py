"""A proposed size is put to trials simulated subject by subject, and judged by the code that judges real studies."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy

from scoring.errors import UserError
from scoring.least_squares import Response
from scoring.linear_models import crossover_interval, paired_interval, pooled_interval
from studies.parallel.outcomes import mean_outcomes, success_outcomes
from studies.registry import STUDY_TYPES
from tests.support.parallel_cases import cases
from tools.planning.assumptions import PLANNED
from tools.planning.plan import plan_study
from tools.planning.sizing import power_of, simulator_for, size_for
from tools.planning.trials import fisher_rejects
from tools.settings import read_settings


def answers(type_name, **typed):
    return read_settings(PLANNED[type_name].settings, {name: str(value) for name, value in typed.items()})


def simulator(type_name, **typed):
    return simulator_for(PLANNED[type_name], answers(type_name, **typed))


def assert_as_promised(planned, passes, trials=1500):
    proposed, random = size_for(planned, 0.8, seed=1), np.random.default_rng(7)
    found = np.mean([bool(passes(proposed.subjects, random)) for _ in range(trials)])
    assert 0.8 <= proposed.overall < 0.88
    assert found == pytest.approx(proposed.overall, abs=3 * math.sqrt(0.16 / trials))


def staying(count, random):
    return int((random.random(count) >= 0.1).sum())


def exact(values):
    return [Fraction(round(1000 * value), 1000) for value in values]


def test_every_study_type_can_be_planned():
    assert PLANNED.keys() == {*STUDY_TYPES, "visits-yes-no", "pk"}


@pytest.mark.parametrize("trials", [150, pytest.param(2500, marks=pytest.mark.thorough)])
@pytest.mark.parametrize(("type_name", "layout"), [("adhesion", {"layout": "crossover"}), ("irritation", {})])
def test_power_of_a_patch_study_is_as_promised(type_name, layout, trials):
    planned = simulator(type_name, reference=0.4, sd=0.35, difference=0.03, **layout)
    test, reference = (planned.chances(mean).cumsum() for mean in (0.43, 0.4))

    def differences(count, random):
        first, second, alike = random.random((3, staying(count, random)))
        steps = np.searchsorted(test, first) - np.searchsorted(reference, np.where(alike < 0.5, first, second))
        return [Fraction(int(each), planned.times) for each in steps]

    def passes(subjects, random):
        if layout:
            return crossover_interval(*(differences(subjects // 2, random) for _ in "12")).upper <= Fraction("0.15")
        return paired_interval(differences(subjects, random)).upper <= Fraction("0.2")

    assert_as_promised(planned, passes, trials)


@pytest.mark.thorough
def test_power_of_a_diary_study_is_as_promised():
    def passes(subjects, random):
        arms = {
            letter: [
                Response(each, "01") for each in exact(random.normal(-fall, 0.8, staying(subjects // 5 * n, random)))
            ]
            for letter, fall, n in (("A", 3.8, 2), ("B", 4, 2), ("C", 3, 1))
        }
        return all(each.passed for each in mean_outcomes("X", "X", cases(arms), "subjects"))

    assert_as_promised(simulator("tnss", reference=4, placebo=3, sd=0.8), passes)


@pytest.mark.thorough
def test_power_of_two_rates_of_success_is_as_promised():
    def passes(subjects, random):
        sizes = [staying(subjects // 5 * share, random) for share in (2, 2, 1)]
        endpoints = (
            {
                arm: (random.random(n) < rate).tolist()
                for arm, n, rate in zip("ABC", sizes, (0.42, 0.4, 0.2), strict=True)
            }
            for _ in "12"
        )
        return all(each.passed for arms in endpoints for each in success_outcomes("X", "X", cases(arms))[:3])

    assert_as_promised(simulator("psoriasis", reference=40, placebo=20, difference=2), passes)


@pytest.mark.thorough
def test_power_of_a_pressure_study_is_as_promised():
    def passes(subjects, random):
        test, reference = (
            random.multivariate_normal([mean] * 4, 0.5 * (np.eye(4) + 1), staying(subjects // 2, random))
            for mean in (0.2, 0)
        )
        intervals = [pooled_interval(exact(one), exact(two)) for one, two in zip(test.T, reference.T, strict=True)]
        far = sorted(max(-each.lower, each.upper) for each in intervals)
        return far[3] <= 1.5 and far[2] <= 1

    assert_as_promised(simulator("iop", sd=1, difference=0.2), passes)


def test_pharmacokinetic_power_matches_numerical_integration():
    error, reach = math.sqrt(2 * math.log1p(0.3**2) / 40), scipy.stats.t.ppf(0.95, 38)
    half_widths = reach * error * np.sqrt(scipy.stats.chi2.ppf((np.arange(2000) + 0.5) / 2000, 38) / 38)
    below = scipy.stats.norm(math.log(0.95), error).cdf
    expected = (below(math.log(1.25) - half_widths) - below(math.log(0.8) + half_widths)).clip(0).mean()
    planned = simulator("pk", cv=30, dropout=0)
    assert size_for(planned, 0.8, seed=1).subjects == 40
    assert power_of(planned, 40, seed=1, trials=200_000).overall == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize(("name", "given"), [("pk", {"cv": 2}), ("adhesion", {"reference": 1, "sd": 0.1, "margin": 1})])
def test_no_study_is_planned_or_passes_with_under_twelve_subjects(name, given):
    planned = simulator(name, dropout=0, **given)
    assert size_for(planned, 0.8, seed=1).subjects == 12
    assert power_of(planned, 10, seed=1).overall == 0


def test_scores_have_exactly_the_mean_and_sd_assumed():
    planned = simulator("adhesion", reference=0.2, sd=0.5, correlation=0.3)
    chances, means = planned.chances(0.2), np.arange(25) / 6
    assert (chances.sum(), chances @ means, chances @ (means - 0.2) ** 2) == pytest.approx((1, 0.2, 0.25))
    assert chances[0] > 0.6
    assert planned.difference_sd == pytest.approx(0.5 * math.sqrt(2 * 0.7))


def test_adhesion_asks_for_more_than_the_normal_approximation():
    output = plan_study("adhesion", answers("adhesion", reference=0.5, sd=0.4, dropout=20))
    assert output.details["power"]["normal_approximation"] == math.ceil((2.4865 * 0.4 / 0.15) ** 2 / 0.8) == 55
    assert output.outcomes[0].subjects > 55


def test_fishers_test_agrees_with_scipy_on_every_table():
    tables = [(first, 13, second, 7) for first in range(14) for second in range(8)]
    expected = [scipy.stats.fisher_exact([[a, m - a], [b, n - b]]).pvalue < 0.05 for a, m, b, n in tables]
    assert fisher_rejects(*np.array(tables).T).tolist() == expected


@pytest.mark.parametrize(
    ("type_name", "typed", "cause"),
    [
        ("adhesion", {"sd": 1}, r"--reference \(The reference's mean score\): this is needed"),
        ("adhesion", {"reference": 1, "sd": 1, "cv": 3}, "--cv: this does not apply"),
        ("adhesion", {"reference": 0.1, "sd": 1}, "can only have an SD between"),
        ("adhesion", {"reference": 0, "sd": 1}, "must be over 0 and under 4"),
        ("adhesion", {"reference": 1, "sd": 1, "difference": 0.15}, "worse by the margin or more"),
        ("iop", {"sd": 0}, "must be over 0"),
        ("iop", {"sd": 1, "correlation": 1}, "must be under 1"),
        ("psoriasis", {"reference": 95, "placebo": 5, "difference": 10}, "105%, which cannot be"),
        ("tnss", {"reference": 3, "placebo": 3, "sd": 1}, "Even 10,000 subjects"),
        ("pk", {"cv": 20, "ratio": 1.25}, "Even 10,000 subjects"),
        ("pk", {"cv": 20, "subjects": 25}, "give a multiple of 2"),
    ],
)
def test_assumptions_that_cannot_hold_are_refused_with_the_cause(type_name, typed, cause):
    with pytest.raises(UserError, match=cause):
        plan_study(type_name, answers(type_name, **typed))


def declared_power(name, **typed):
    simulator = simulator_for(PLANNED[name], read_settings(PLANNED[name].settings, typed))
    return power_of(simulator, 200, seed=1, trials=2000).by_test


def test_declared_number_may_be_negative_and_better_either_way():
    fall = declared_power("visits", reference="-6", placebo="-3", sd="3")
    assert fall == declared_power("tnss", reference="6", placebo="3", sd="3")
    assert declared_power("visits", reference="6", placebo="9", sd="3")["Reference against placebo"] > 0.99


def test_declared_study_with_no_placebo_has_only_equivalence():
    # With 90 analysed in each arm, the interval reaches 0.134 either way, so the difference has 0.066, or 0.88 SE.
    assert declared_power("visits-yes-no", reference="50", per_placebo="0") == {
        "Equivalence": pytest.approx(0.62, abs=0.05)
    }
    with pytest.raises(UserError, match="what placebo is assumed to do"):
        declared_power("visits-yes-no", reference="50")
