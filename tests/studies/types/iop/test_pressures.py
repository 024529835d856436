from fractions import Fraction
from random import Random

import pytest

from scoring.errors import UserError
from tests.studies.visits.visit_examples import DATES, SCHEDULE, Case, joined, sheets_of, visit
from tests.support.r_program import requires_r, run_r
from tests.support.studies_in_memory import study_type_of, trial_of

STUDY = study_type_of("iop", **SCHEDULE)


def reading(name, hour, time, left=24, right=25, **values):
    return visit(name, hour=hour, time=time, iopl=left, iopr=right, **values)


def test_mean_needs_both_eyes_and_baseline_is_the_first_hour():
    visits = [reading("Baseline", 0, "8:00", 24.5, 25), reading("Baseline", 2, "10:00", 22, "ND")]
    case = Case(STUDY, visits, baseline=[{"iriscol": "hazel", "vislbl": "Y", "visrbl": "N"}])
    assert case.of("MEANIOP", "ATPTN", "AVAL") == [(0, Fraction(99, 4))]
    names = ("IOPLBL", "IOPRBL", "IRISCOL", "VISLBL", "VISRBL")
    assert [case.adsl[name] for name in names] == [24.5, 25, "HAZEL", "Y", "N"]


def test_minutes_off_schedule_count_days_and_a_clock_change():
    visits = [
        reading("Baseline", 0, "7:50"),
        reading("Baseline", 2, ""),
        reading("Week 1", 0, "8:00", date="2026-03-07"),  # The clocks went forward before the scheduled morning.
        reading("Week 2", 2, "10:15", date="2026-03-16"),
    ]
    assert Case(STUDY, visits).of("IOPL", "AWTIME", "AWCLOCK") == [(-10, -10), (None, None), (-1380, 0), (1455, 15)]


def test_reading_off_its_hour_is_a_finding_and_is_still_analysed():
    study = study_type_of("iop", **SCHEDULE, hour_zero="09:00", hours=[0, 0.5], window_minutes=10)
    case = Case(study, [reading("Baseline", 0, "9:10"), reading("Baseline", 0.5, "9:41")], end=None)
    assert case.findings("out-of-window") == ["Baseline, 0.5 h was read 11 minutes late."]
    assert [cell.text for cell in case.lane("Time").cells[:3]] == ["09:10", "09:41, out", "due 09:00"]
    assert case.of("MEANIOP", "AWFL") == ["Y", "Y"]


def test_late_visit_is_one_finding_for_all_its_hours():
    late = [reading("Week 1", hour, f"{8 + hour}:00", date="2026-03-10") for hour in (0, 2)]
    (message,) = Case(STUDY, [reading("Baseline", 0, "8:00"), *late]).findings("out-of-window")
    assert message.startswith("Week 1 was 2 days late")


def test_visit_is_one_task_until_it_begins_and_then_each_hour_has_its_time():
    tasks = Case(STUDY, [reading("Baseline", 0, "8:00")], end=None).status.tasks
    assert [(task.label, f"{task.due:%d %H:%M}", task.window_minutes) for task in tasks if task.due] == [
        ("Read Baseline, 2 h", "01 10:00", 30),
        ("Week 1 visit: 2026-03-07 to 2026-03-09", "08 12:00", 36 * 60),
        ("Week 2 visit: 2026-03-13 to 2026-03-17", "15 12:00", 60 * 60),
    ]


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        ({"hours": [2, 2]}, "must rise"),
        ({"hours": []}, "design.hours"),
        ({"hours": [0, 0.001]}, "whole number of minutes"),
        ({"hours": [0, 16]}, "on one day"),
        ({"hour_zero": "8 am"}, "not a time of day"),
        ({"majority_margin": 2}, "cannot be over margin"),
    ],
)
def test_unusable_design_is_refused(design, cause):
    with pytest.raises(UserError, match=cause):
        study_type_of("iop", **design)


def outcomes(arms, study=STUDY):
    """Each subject has one pressure throughout."""
    people = [(arm, mm) for arm, pressures in arms.items() for mm in pressures]
    sheets = [
        sheets_of([reading(name, hour, "", mm, mm) for name in DATES for hour in (0, 2)], str(n), treatment=arm)
        for n, (arm, mm) in enumerate(people)
    ]
    return trial_of(study, joined(sheets)).report().outcomes[:5]  # Those in PP.


@requires_r
def test_intervals_agree_with_r():
    random = Random(4)
    arms = {arm: [random.randint(32, 44) / 2 for _ in range(size)] for arm, size in (("A", 9), ("B", 12))}
    test, reference = (f"c({', '.join(map(str, each))})" for each in arms.values())
    printed = run_r(f'cat(sprintf("%.12g", t.test({test}, {reference}, var.equal = TRUE)$conf.int))')
    assert list(map(float, outcomes(arms)[0].interval[1:3])) == pytest.approx(list(map(float, printed.split())))


def test_margins_are_settings_and_an_empty_arm_fails():
    arms = {"A": [22, 22], "B": [20, 20]}
    wider = study_type_of("iop", **SCHEDULE, margin=2, majority_margin=2)
    assert [outcomes(arms, study)[-1].passed for study in (STUDY, wider)] == [False, True]
    assert {(each.interval, each.passed) for each in outcomes({"A": [22, 23]})} == {(None, False)}
