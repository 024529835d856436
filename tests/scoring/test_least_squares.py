from fractions import Fraction

import pytest

from scoring.least_squares import Response, fit
from scoring.statistics import Incomputable


def arm(**sites):
    return [Response(Fraction(value), site) for site, values in sites.items() for value in values]


def test_means_weight_sites_by_their_subjects():
    # The sites' means are 3 and 11, with four subjects and two.
    assert fit(arm(a=[3, 5], b=[12]), arm(a=[1, 3], b=[10])).means == pytest.approx((17 / 3 + 1, 17 / 3 - 1))


def test_means_can_weight_sites_equally_and_their_covariance_is_as_worked_by_hand():
    # The arms differ by 2 at both sites. The residuals' squares sum to 4, on 3 degrees of freedom.
    model = fit(arm(a=[3, 5], b=[12]), arm(a=[1, 3], b=[10]), "equal")
    assert model.means == pytest.approx((8, 6))
    # The sites' mean has the variance 4/3 * (1/4 + 1/2) / 4, and half of the difference 4/3 * (1/3 + 1/3) / 4.
    assert model.covariance.ravel() == pytest.approx([1 / 4 + 2 / 9, 1 / 4 - 2 / 9, 1 / 4 - 2 / 9, 1 / 4 + 2 / 9])


@pytest.mark.parametrize("limit", [Fraction(4, 5), Fraction(5, 4)])
def test_a_model_that_fits_every_value_gives_a_ratio_exactly_on_its_limit(limit):
    def responses(mean):
        # Sites and baselines each average 0 in their effects, in sevenths and thirds that no float can hold.
        sites = {"a": Fraction(-1, 7), "b": Fraction(-2, 7), "c": Fraction(3, 7)}
        return [
            Response(mean + effect + Fraction(step, 3), site, Fraction(50 + step, 7))
            for site, effect in sites.items()
            for step in (-1, -2, 3)
        ]

    model = fit(responses(limit * Fraction(-31, 9)), responses(Fraction(-31, 9)))
    assert model.ratio()[:3] == (limit,) * 3
    with pytest.raises(Incomputable, match="no p-value"):
        model.difference()


def test_a_difference_that_is_a_short_decimal_is_exact_so_that_its_half_rounds_up():
    assert fit(arm(a=["0.1", "0.3001"]), arm(a=["0.1", "0.3"])).difference().estimate == Fraction("0.00005")


def test_a_baseline_that_follows_from_site_and_arm_is_left_out():
    first = [Response(Fraction(value), site, Fraction(int(site), 7)) for site in "12" for value in (4, 6)]
    second = [Response(Fraction(value), site, Fraction(int(site) + 3, 7)) for site in "12" for value in (1, 3)]
    model = fit(first, second)
    assert "Baseline adds nothing" in model.note
    assert model.difference().estimate == 3
