"""Timed readings, awaited results and yes/no endpoints, which lesion counts do not have."""

from datetime import UTC, datetime
from fractions import Fraction
from random import Random

import pytest

from scoring.kinds import Unreadable
from scoring.times import TimeOfDay
from tests.studies.visits.visit_examples import (
    DATES,
    Case,
    cultures,
    joined,
    pressures,
    rescue,
    sheets_of,
    visit,
)
from tests.support.studies_in_memory import trial_of

PRESSURES, CULTURES = pressures(), cultures()


def readings(pressure):
    return [
        visit(name, hour=hour, time=f"{8 + hour}:05", l=pressure + hour, r=pressure)
        for name in DATES
        for hour in (0, 2)
    ]


def test_timed_readings_have_a_baseline_for_each_hour_and_are_not_carried():
    case = Case(PRESSURES, readings(20)[:-1])
    assert case.of("M", "AVISITN", "ATPTN", "AVAL", "BASE")[2:] == [(2, 0, 20, 20), (2, 2, 21, 21), (3, 0, 20, 20)]
    assert f"{case.of('M', 'ADTM')[1]:%d %H:%M}" == "01 10:05"
    assert case.adsl["PPROTFL"] == "N"


def test_readings_after_a_rescue_are_not_tested():
    case = Case(PRESSURES, readings(20), medications=rescue("2026-03-08"))
    assert case.of("M", "ANL01FL") == ["", "", "Y", "Y", "", ""]
    assert case.of("M", "ANL02FL") == [None, None, "Y", "Y", None, None]


def test_verdict_on_all_times_counts_only_the_subjects_whose_readings_are_used():
    def person(number, arm, rescued_on=None):
        medications = rescue(rescued_on) if rescued_on else []
        return sheets_of(readings(20), subject=str(number), treatment=arm, medications=medications)

    sheets = joined([person(1, "A"), person(2, "A", "2026-03-02"), person(3, "B"), person(4, "B", "2026-03-09")])
    week_1, _, week_2, _, verdict = trial_of(PRESSURES, sheets).report().outcomes[:5]
    assert [[arm.subjects for arm in each.arms] for each in (week_1, week_2, verdict)] == [[1, 2], [1, 1], [1, 2]]
    assert (verdict.subjects, [each.subject for each in verdict.left_out]) == (3, ["2"])
    assert {each.reason for each in week_2.left_out} == {"Read after the start of a rescue"}


@pytest.mark.parametrize(("higher", "each", "overall"), [(1, True, True), (1.5, True, False), (2, False, False)])
def test_equivalence_needs_every_interval_within_the_margin_and_most_within_the_narrower(higher, each, overall):
    arms = [("A", 20 + higher)] * 2 + [("B", 20)] * 2
    sheets = joined([sheets_of(readings(mm), subject=str(n), treatment=arm) for n, (arm, mm) in enumerate(arms)])
    outcomes = trial_of(PRESSURES, sheets).report().outcomes[:5]
    names = ["M/Week 1/0", "M/Week 1/2", "M/Week 2/0", "M/Week 2/2"]
    assert {one.name: one.passed for one in outcomes} == dict.fromkeys(names, each) | {"M/equivalence": overall}


def test_time_of_day_is_read_as_people_type_it():
    assert [TimeOfDay().parse(text, UTC) for text in ("806", "8:06 pm", "08:06:30")] == ["08:06", "20:06", "08:06:30"]
    for text in ("25:00", "noon"):
        with pytest.raises(Unreadable):
            TimeOfDay().parse(text, UTC)


def test_culture_is_awaited_after_its_visit_and_not_asked_for_between():
    case = Case(CULTURES, [visit("Baseline", sign=2), visit("Week 1", sign=1)], end=None)
    assert [cell.text for cell in case.lane("Culture").cells] == ["awaited", "", ""]
    assert "Culture of Baseline is awaited, expected by 2026-03-29" in [task.label for task in case.status.tasks]
    assert case.findings("missed") == []
    assert case.status.standings[0].label == "mITT undecided"


def test_culture_still_awaited_after_the_end_of_study_is_carried_meanwhile():
    case = Case(CULTURES, [visit("Baseline", sign=2, cult=1), visit("Week 1", sign=1), visit("Week 2", sign=0)])
    assert case.of("SUM", "AVISITN", "AVAL", "DTYPE") == [(1, 3, None), (3, 1, "LOCF")]
    assert [task.label for task in case.status.tasks] == ["Culture of Week 2 is awaited, expected by 2026-04-12"]


def test_rescued_subject_is_tested_as_no_cure():
    cured = [visit("Baseline", sign=2, cult=1), visit("Week 2", sign=0, cult=0)]
    people = [("1", "A", []), ("2", "A", rescue("2026-03-05")), ("3", "B", [])]
    sheets = joined([sheets_of(cured, subject=n, treatment=arm, medications=drugs) for n, arm, drugs in people])
    trial = trial_of(CULTURES, sheets)
    assert list(trial.analysis()[0].columns["EP01FL"]) == ["Y", "N", "Y"]
    assert trial.report().outcomes[0].interval.estimate == Fraction(-1, 2)


@pytest.mark.parametrize("study", [PRESSURES, CULTURES])
def test_finished_simulation_leaves_no_work(study):
    trial = trial_of(study, study.simulate(24, Random(1), datetime(2026, 3, 9, tzinfo=UTC), finished=True))
    assert [task for subject in trial.subjects for task in study.status(subject.result).tasks] == []
    assert len(trial.analysis()[1]) > 24
