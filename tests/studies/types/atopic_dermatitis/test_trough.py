import pytest

from scoring.wording import wall_clock
from tests.studies.types.adgs.adgs_examples import atopic, table, trial, visits_of
from tests.studies.visits.visit_examples import Case

STUDY = atopic()
MORNING = {"wgt_bef": "50", "dosed": "2026-03-04 08:00", "wgt_aft": "47.5"}
TAKEN = MORNING | {"sampled": "2026-03-04 20:00"}


def of_trough(items):
    return [each for each in items if each.address.form == "trough"]


def tasks(trough, study=STUDY):
    status = Case(study, visits_of(study, 3), end=None, trough=[trough]).status
    return [
        (task.address.field, wall_clock(task.due.astimezone(study.protocol.zone())), task.window_minutes)
        for task in of_trough(status.tasks)
    ]


def test_today_asks_for_the_weights_then_for_blood_twelve_hours_after_the_dose():
    assert tasks({}) == [("wgt_bef", "2026-03-04 12:00", 720), ("sampled", "2026-03-04 12:00", 720)]
    assert tasks(MORNING) == [("sampled", "2026-03-04 20:00", 60)]
    assert tasks(TAKEN) == tasks({"not_taken": "Refused"}) == tasks({}, atopic(trough_day=0)) == []


@pytest.mark.parametrize(
    ("trough", "expected"),
    [
        (TAKEN, []),
        ({"not_taken": "Refused"}, []),
        (TAKEN | {"sampled": "2026-03-04 21:00"}, []),
        (TAKEN | {"dosed": "2026-03-04 12:30", "sampled": "2026-03-05 00:30"}, []),
        ({}, [("missed", "sampled")]),
        (TAKEN | {"sampled": "2026-03-04 21:01"}, [("out-of-window", "sampled")]),
        (TAKEN | {"sampled": "2026-03-04 07:00"}, [("out-of-window", "sampled")]),
        (TAKEN | {"dosed": "2026-03-05 08:00", "sampled": "2026-03-05 20:00"}, [("out-of-window", "dosed")]),
        (TAKEN | {"wgt_aft": "50.1"}, [("contradiction", "wgt_aft")]),
        (TAKEN | {"wgt_aft": ""}, [("incomplete", "wgt_aft")]),
        (TAKEN | {"not_taken": "Refused"}, [("contradiction", "not_taken")]),
        (TAKEN | {"pktrgh": "0.4", "blq": "Y"}, [("contradiction", "blq")]),
        ({"not_taken": "Refused", "pktrgh": "0.4"}, [("incomplete", "sampled")]),
    ],
)
def test_odd_samples_are_findings_and_cost_no_place_in_pp(trough, expected):
    case = Case(STUDY, visits_of(STUDY, 3, 2, 1), trough=[trough])
    assert [(each.rule, each.address.field) for each in of_trough(case.status.findings)] == expected
    assert case.adsl["PPROTFL"] == "Y"


def test_no_sample_is_missed_by_a_subject_who_left_before_its_day():
    case = Case(STUDY, visits_of(STUDY, 3), end={"status": "DISCONTINUED", "date": "2026-03-03"})
    assert not of_trough([*case.status.findings, *case.status.tasks])


def test_hours_are_elapsed_time_across_a_clock_change():
    case = Case(STUDY, [], trough=[MORNING | {"dosed": "2026-03-07 20:00", "sampled": "2026-03-08 08:00", "blq": "Y"}])
    (row,) = case.listings["ATTROUGH"]
    assert [row[name] for name in ("HOURS", "DOSEWGT", "RESULT", "SER_TAC")] == [11, 2.5, None, 0]
    assert (case.adsl["PKTRGH"], case.adsl["PKTRGHU"]) == (0, "ng/mL")


def test_levels_are_reported_by_arm_but_never_while_blind():
    results = [("A", {"pktrgh": 3}), ("A", {"blq": "Y"}), ("C", {})]
    people = [(arm, (3, 2), {"trough": [TAKEN | result]}) for arm, result in results]
    assert table(trial(STUDY, *people), "Trough").rows[3:] == (
        ("Measurable, n/N (%)", "1/2 (50.0)", "–", "–"),
        ("Level (ng/mL): mean ± SD (n)", "1.50 ± 2.12 (2)", "–", "–"),
        ("Level (ng/mL): median (range)", "1.50 (0 to 3)", "–", "–"),
    )
    assert table(trial(STUDY, *people, blind=True), "Trough").rows == (
        ("Sampled, n (%)", "3 (100)"),
        ("Morning dose (g): mean ± SD (n)", "2.50 ± 0.00 (3)"),
        ("Hours after it: median (range)", "12.0 (12 to 12)"),
    )
