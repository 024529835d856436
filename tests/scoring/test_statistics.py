import pytest

from scoring.statistics import cumulative_incidence


def test_patch_censored_at_an_event_is_still_at_risk_of_it():
    hours, risks = zip(*cumulative_incidence(events=[12, 36], censored=[12, 48]), strict=True)
    assert hours == (12, 36, 48)
    assert risks == pytest.approx((1 / 4, 1 - 3 / 4 * 1 / 2, 5 / 8))
    assert cumulative_incidence([], []) == []
