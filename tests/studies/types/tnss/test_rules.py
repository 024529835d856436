"""The means, placebo response and populations, against hand-worked diaries."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring.errors import UserError
from studies.types.tnss.forms import INSTANTANEOUS, REFLECTIVE
from tests.support.studies_in_memory import study_type_of
from tests.support.tnss_examples import RUN_IN, STUDY, TREATMENT, diary, line, result_of


def undosed(*days):
    return {(day, "AM"): {"total": 4, "dosed": "N"} for day in days}


def unrated(slots):
    return {slot: {"total": None} for slot in slots}


def until(day, lines):
    return {slot: each for slot, each in lines.items() if slot.day < day}


def test_baseline_is_the_last_seven_scheduled_and_a_gap_does_not_reach_back():
    changed = {(-4, "PM"): {"total": 0}, (-2, "AM"): {"total": 8, "r_runny": "ND"}, (1, "AM"): {"total": 11}}
    endpoints = result_of(diary(changed=changed)).endpoints
    assert endpoints[REFLECTIVE].baseline == (5 * 8 + 11, 6, 7)
    assert endpoints[INSTANTANEOUS].baseline == (6 * 8 + 11, 7, 7)
    assert endpoints[REFLECTIVE].change == 4 - Fraction(51, 6)


def test_treatment_mean_runs_from_the_evening_of_day_1_to_that_of_day_14():
    changed = {(1, "PM"): {"total": 10}, (14, "PM"): {"total": 1}, (15, "AM"): {"total": 12}}
    assert result_of(diary(changed=changed)).endpoints[REFLECTIVE].treatment == (25 * 4 + 11, 27, 27)


@pytest.mark.parametrize(("last", "responder"), [(6, False), (5, True)])
def test_a_baseline_of_exactly_six_qualifies(last, responder):
    assert result_of(diary(6, changed={(1, "AM"): {"total": last}})).responder is responder


@pytest.mark.parametrize(
    ("lines", "details", "reason"),
    [
        (diary(), {}, ""),
        (diary(5), {}, "Placebo responder"),
        (diary(changed=unrated(RUN_IN[-7:])), {}, "No baseline mean"),
        (diary(changed=unrated(RUN_IN[-1:])), {}, ""),
        (diary(changed=unrated(RUN_IN[-2:])), {}, "Too few baseline ratings"),
        (diary(changed=unrated(TREATMENT[:5])), {}, ""),
        (diary(changed=unrated(TREATMENT[:6])), {}, "Too few ratings on treatment"),
        (diary(changed=undosed(3, 4)), {}, ""),
        (diary(changed=undosed(3, 6, 9)), {}, "Dosing compliance outside the limits"),
        (diary(changed=undosed(*range(1, 15))), {}, "Never treated"),
        (diary(), {"randomized": ""}, "Not randomized"),
        (until(3, diary()), {"end": "LACK OF EFFICACY", "on_day": 12}, ""),
        (diary(treatment=None), {"end": "LACK OF EFFICACY", "on_day": 2}, ""),
        (until(5, diary()), {"end": "ADVERSE EVENT", "on_day": 5}, ""),
        (until(5, diary()), {"end": "ADVERSE EVENT", "on_day": 6}, "Too few ratings on treatment"),  # 7 of 9.
        (until(6, diary(changed=undosed(2))), {"end": "ADVERSE EVENT", "on_day": 6}, ""),  # 4 of 5 is 80%.
        (until(5, diary()), {"end": "LOST TO FOLLOW-UP", "on_day": 5}, "Lost to follow-up"),
        (until(5, diary()), {"end": ""}, "Study not yet completed"),
    ],
)
def test_per_protocol(lines, details, reason):
    assert result_of(lines, **details).populations.pp.reason == reason


@pytest.mark.parametrize(("days", "included"), [((11, 12, 13), True), ((11, 12, 13, 14), False)])
def test_days_in_a_row_without_a_dose(days, included):
    lenient = study_type_of("tnss", min_compliance=50)
    assert result_of(diary(changed=undosed(*days)), lenient).populations.pp.included is included


def test_a_dose_on_an_evening_line_is_no_dose():
    lines = diary(changed=undosed(*range(1, 15)) | {(2, "PM"): {"total": 4, "dosed": "Y"}})
    assert not result_of(lines).populations.safety.included


def test_a_baseline_longer_than_the_run_in_is_refused():
    with pytest.raises(UserError, match="the run-in has only 5 ratings"):
        study_type_of("tnss", run_in_days=2)


def test_departures_from_the_guidance_are_cautioned():
    assert study_type_of("tnss", treatment_days=7).cautions() == ["The guidance recommends 14 days of treatment."]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.none() | st.integers(0, 12), min_size=42, max_size=42))
def test_means_are_those_of_the_totals_present_in_their_windows(totals):
    lines = {slot: line(slot, total) for slot, total in zip(STUDY.design.schedule, totals, strict=True)}
    for average, window in zip(result_of(lines).endpoints[REFLECTIVE][:2], (totals[8:15], totals[15:]), strict=True):
        present = [total for total in window if total is not None]
        assert average.mean == (Fraction(sum(present), len(present)) if present else None)
