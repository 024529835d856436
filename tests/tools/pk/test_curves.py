import math

import pytest

from tools.pk.curves import Sample, curve_of


def curve(levels, linear=False):
    return curve_of([Sample(time, level, time) for time, level in levels.items()], linear)


def test_logarithmic_trapezoids_are_exact_for_exponential_decay():
    found = curve({time: 80 * math.exp(-0.2 * time) for time in (0, 1, 3, 8, 24)})
    assert found.auc_last == pytest.approx(400 * (1 - math.exp(-4.8)), rel=1e-12)
    assert (found.auc_infinity, found.half_life) == pytest.approx((400, math.log(2) / 0.2), rel=1e-12)
    assert found.extrapolated == pytest.approx(math.exp(-4.8))


@pytest.mark.parametrize("linear", [False, True])
def test_areas_match_the_integral_of_an_absorption_curve(linear):
    found = curve({n / 10: 50 * (math.exp(-0.15 * n / 10) - math.exp(-1.2 * n / 10)) for n in range(241)}, linear)
    to_24 = 50 * ((1 - math.exp(-0.15 * 24)) / 0.15 - (1 - math.exp(-1.2 * 24)) / 1.2)
    assert (found.auc_last, found.auc_infinity) == pytest.approx((to_24, 50 * (1 / 0.15 - 1 / 1.2)), rel=3e-4)
    assert (found.tmax, found.slope.rate) == pytest.approx((2.0, 0.15), rel=0.01)  # The peak is at ln 8 / 1.05.


def test_values_below_the_limit_are_zero_before_the_rise_and_left_out_after_it():
    found = curve({0: 0, 1: 0, 2: 8, 3: 0, 4: 4, 5: None, 6: 2, 8: 0}, linear=True)
    assert (found.auc_last, found.last) == (4 + 12 + 6, 2)


def test_time_zero_has_the_last_value_before_the_dose_or_else_zero():
    assert curve({1: 6, 2: 6}, linear=True).auc_last == 3 + 6
    assert curve({-1: 9, -0.5: 2, 1: 6}, linear=True).auc_last == 4


def test_tmax_is_the_first_of_equal_peaks():
    assert curve({1: 3, 2: 7, 3: 7})[:2] == (7, 2)


def test_slope_takes_the_longest_straight_tail_after_the_peak():
    slope = curve({1: 200, 2: 150, 3: 16, 4: 8, 5: 4, 6: 2}).slope
    assert slope == pytest.approx((math.log(2), 4, 1))


def test_slope_passes_over_a_zero_that_follows_a_peak_before_the_dose():
    found = curve({0: 9, 0.5: 0, 1: 4, 2: 2, 3: 1})
    assert (found.before_dose, *found.slope) == pytest.approx((9, math.log(2), 3, 1))


@pytest.mark.parametrize("tail", [(4, 2), (1, 2, 3), (2, 2, 2)])
def test_short_rising_or_flat_tail_has_no_area_to_infinity(tail):
    assert curve(dict(enumerate((0, 8, *tail)))).auc_infinity is None


@pytest.mark.parametrize("levels", [{}, {0: 0, 1: 0, 2: None}, {0: 5, 1: 0}])
def test_nothing_quantified_after_the_dose_gives_no_curve(levels):
    assert curve(levels) is None
