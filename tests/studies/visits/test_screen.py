from datetime import timedelta

import pytest

from scoring.grid import Mark
from tests.studies.visits.visit_examples import DOSING, Case, counts, lesions, rescue, visit

STUDY = lesions()


def test_window_shows_its_dates_before_the_visit_and_the_days_off_after():
    case = Case(STUDY, [*counts(40), visit("Week 1", date="2026-03-10", numinf=3)], end=None)
    assert [cell.text for cell in case.lane("Window").cells] == ["on the day", "+2 d, out", "Mar 13–17"]
    assert case.findings("out-of-window") == ["Week 1 was 2 days late, outside its window (2026-03-07 to 2026-03-09)."]


def test_visit_is_due_from_the_first_day_of_its_window_to_the_last():
    (task,) = [each for each in Case(STUDY, counts(40), end=None).status.tasks if "Week 2" in each.label]
    reach = timedelta(minutes=task.window_minutes)
    assert task.label == "Week 2 visit: 2026-03-13 to 2026-03-17"
    assert [f"{edge:%d %H:%M}" for edge in (task.due - reach, task.due + reach)] == ["13 00:00", "18 00:00"]


def test_carried_and_tested_values_are_explained():
    case = Case(STUDY, counts(40, None, 10), medications=rescue("2026-03-09"))
    missed = case.lane("Inflammatory").cells[1]
    assert missed[1:3] == (Mark.MISSED, "It was missed. It is analysed as 40, carried from Baseline.")
    final = case.lane("% change").summary.explanation
    assert final == "The tests use 0.0%, from Baseline: nothing after the start of a rescue counts."
    assert [each.label for each in case.status.standings] == ["In mITT", "In PP", "Treatment failure"]


def test_visits_after_discontinuing_are_not_findings():
    case = Case(STUDY, counts(40), end={"status": "DISCONTINUED", "date": "2026-03-12", "reason": "OTHER"})
    assert not [message for message in case.findings("missed") if "Week" in message]
    assert not case.status.tasks


def test_visits_undated_out_of_order_or_after_the_end_are_findings():
    case = Case(STUDY, [visit("Baseline", date="", iga=1), visit("Week 1", date="2026-03-21"), visit("Week 2")])
    assert case.findings("incomplete") == ["Baseline has no date."]
    assert case.findings("out-of-order") == ["Week 2 is not dated after Week 1."]
    assert case.findings("after-end") == ["Week 1 is dated after the end of study."]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"first_dose": ""}, "The first dose has no date."),
        ({"doses_taken": 0}, "There is a first dose, yet no dose was taken."),
        ({"last_dose": "2026-02-01"}, "The last dose is before the first."),
        ({"last_dose": "2026-03-21"}, "The last dose is after the end of study."),
        ({"longest_gap_days": ""}, "The subject has left, and the dosing form is incomplete."),
    ],
)
def test_odd_dosing_is_a_finding(change, message):
    findings = Case(STUDY, counts(4, 3, 2), dosing=DOSING | change).status.findings
    assert [each.message for each in findings if each.address.form == "dosing" and each.rule != "implausible"] == [
        message
    ]
