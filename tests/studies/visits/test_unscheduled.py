"""Unscheduled visits are observations. Baseline is on March 1, and the windows end on March 9 and 17."""

import pytest

from storage.entry.subject_views import without_scores
from tests.studies.visits.visit_examples import Case, counts, lesions, rescue, visit

STUDY = lesions()
LEFT = {"status": "DISCONTINUED", "date": "2026-03-11", "reason": "WITHDRAWAL BY SUBJECT"}


def seen(**by_day):
    return [{"date": f"2026-03-{day[1:]}", "numinf": count, "reason": "Stinging"} for day, count in by_day.items()]


def test_early_termination_visit_is_a_row_and_is_carried_with_its_source():
    case = Case(STUDY, counts(40), end=LEFT, unscheduled=seen(d11=10))
    assert case.of("NUMINF", "AVISIT", "AVISITN", "DTYPE", "ADY", "AWFL", "PCHG", "BLCFFL", "ANL01FL") == [
        ("Baseline", 1, None, 1, "Y", None, None, ""),
        ("Week 1", 2, "LOCF", None, None, 0, "Y", ""),
        ("Week 2", 3, "LOCF", None, None, -75, None, "Y"),
        ("Unscheduled", 99, None, 11, "", -75, None, ""),
    ]
    baseline, week_1, week_2, unscheduled = case.of("NUMINF", "SRCSEQ")
    assert baseline == week_1 != week_2 == unscheduled
    assert [(row["NUMINF"], row["REASON"]) for row in case.listings["UNSLIST"]] == [(10, "Stinging")]


@pytest.mark.parametrize(
    ("extra", "carried"),
    [({"d07": 5}, 30), ({"d08": 5}, 5), ({"d17": 5, "d10": 6}, 5), ({"d18": 5}, 30), ({"d10": 6, "d12": "ND"}, 6)],
)
def test_latest_by_date_up_to_the_end_of_the_window_is_carried(extra, carried):
    assert Case(STUDY, counts(40, 30), unscheduled=seen(**extra)).of("NUMINF", "AVAL")[2] == carried


def test_visit_on_the_day_of_baseline_is_only_listed():
    case = Case(STUDY, counts(40), unscheduled=seen(d01=5))
    assert (case.of("NUMINF", "AVAL"), len(case.listings["UNSLIST"])) == ([40, 40, 40], 1)


def test_nothing_is_derived_there_and_no_blank_becomes_missed():
    case = Case(STUDY, [visit("Baseline", iga=4)], end=None, unscheduled=[{"date": "2026-03-12", "iga": 0}])
    assert (case.of("IGA", "AVAL"), case.of("SUCC", "AVAL")) == ([4, 0], [])


@pytest.mark.parametrize(("start", "tested"), [("09", ("Week 1", -25)), ("10", ("Unscheduled", 50))])
def test_rescued_subject_is_tested_on_the_latest_count_up_to_that_day(start, tested):
    case = Case(STUDY, counts(40, 30, 4), unscheduled=seen(d10=60), medications=rescue(f"2026-03-{start}"))
    assert [row[:2] for row in case.of("NUMINF", "AVISIT", "PCHG", "ANL01FL") if row[2]] == [tested]


def test_count_after_a_late_rescue_is_not_tested_though_it_is_carried():
    case = Case(STUDY, counts(40, 30, "ND"), unscheduled=seen(d17=4), medications=rescue("2026-03-15"))
    assert not case.result.rescued
    assert (case.of("NUMINF", "AVAL")[2], case.result.percent_change("NUMINF").number) == (4, -25)


def test_grid_shows_them_after_the_scheduled_visits_unless_scores_are_hidden():
    grid = Case(STUDY, counts(40), end=LEFT, unscheduled=seen(d11=10)).grid
    window, count, change, *_ = grid.with_unscheduled().lanes
    assert grid.with_unscheduled().times == ("Baseline", "Week 1", "Week 2", "Unscheduled 1")
    assert [lane.cells[3].text for lane in (window, count, change)] == ["day 11", "10", "-75.0%"]
    assert "carried from the unscheduled visit of 2026-03-11" in count.cells[2].explanation
    assert "10" not in without_scores(grid).with_unscheduled().lanes[0].cells[3].text
