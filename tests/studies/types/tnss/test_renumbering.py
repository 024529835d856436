"""A run-in that is numbered for the wrong day 1."""

from datetime import timedelta

import pytest

from studies.types.tnss.design import DiarySlot
from studies.types.tnss.forms import REFLECTIVE
from tests.support.studies_in_memory import status_of
from tests.support.tnss_examples import DAY_ONE, STUDY, line, result_of

START = DAY_ONE - timedelta(7)


def run_in(days, dated):
    """As typed down the grid from day -7 to the morning of the visit. Each day's total is its count, to 12."""
    lines = {}
    for index in range(2 * days + 1):
        slot = DiarySlot.after_day_one(index // 2 - 7, ("AM", "PM")[index % 2])
        recorded = f"{START + timedelta(index // 2)} {8 + slot.hour}:00" if dated else ""
        lines[slot] = line(slot, min(12, index // 2), recorded=recorded)
    return lines


def renumbered(result):
    (action,) = STUDY.actions(result)
    assert action.label == "Renumber the run-in"
    return STUDY.derive_subject(result.casebook.after(action.edits))


def entered(result):
    return {slot: each.record.values for slot, each in result.diary.items() if each.record.values}


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("days", [4, 6, 8, 9, 14])
def test_the_visit_becomes_day_1_and_nothing_else_changes(days, dated):
    result = result_of(run_in(days, dated), end="", run_in_start=str(START), randomized=str(START + timedelta(days)))
    assert [finding.rule for finding in status_of(STUDY, result).findings if finding.rule != "missed"] == [
        "day-1-moved"
    ]
    after = renumbered(result)
    assert list(entered(after).values()) == list(entered(result).values())
    assert (min(entered(after)), max(entered(after))) == ((-days, "AM"), (1, "AM"))
    assert after.diary[DiarySlot(-days, "AM")].on == START
    assert after.slip is None


@pytest.mark.parametrize("dated", [True, False])
def test_a_late_visit_is_judged_before_randomization(dated):
    result = result_of(run_in(9, dated), end="", run_in_start=str(START), randomized="")
    assert STUDY.status(result).standings[0].label == "Day 1 moved"
    after = renumbered(result)
    assert after.endpoints[REFLECTIVE].baseline == (2 * (6 + 7 + 8) + 9, 7, 7)
    assert (STUDY.status(after).standings[0].label, after.day_one) == ("Qualifies", START + timedelta(9))


def test_a_diary_typed_under_the_right_numbers_is_left_alone():
    lines = {slot: line(slot, 8) for slot in STUDY.design.slots if (-9, "AM") <= slot <= (1, "AM")}
    assert STUDY.actions(result_of(lines, end="", run_in_start=str(DAY_ONE - timedelta(9)))) == ()


def test_one_mistyped_date_is_no_slip():
    lines = run_in(7, dated=True)
    lines[DiarySlot(-7, "AM")]["recorded"] = "2026-04-06 08:00"
    assert result_of(lines, end="").slip is None


def test_two_ratings_are_never_put_on_one_line():
    lines = run_in(9, dated=True)
    lines[DiarySlot(-7, "AM")]["recorded"] = lines[DiarySlot(-6, "AM")]["recorded"]
    result = result_of(lines, end="", randomized=str(START + timedelta(9)))
    assert result.slip
    assert STUDY.actions(result) == ()
