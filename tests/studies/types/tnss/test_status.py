"""What the screen says of a diary: standings, findings, tasks and cells."""

import re

import pytest

from scoring.grid import Mark
from studies.types.tnss import Tnss
from tests.support.studies_in_memory import status_of, study_type_of, trial_of
from tests.support.tnss_examples import STUDY, diary, result_of, sheets

SCREENING = {"end": "", "randomized": "", "run_in_start": "2026-04-08"}
UNSCORED = {"total": None, "dosed": ""}


def at_the_visit(run_in, morning, changed=None):
    return result_of(diary(run_in, None, {(1, "AM"): {"dosed": "", **morning}, **(changed or {})}), **SCREENING)


def messages(result):
    return [finding.message for finding in status_of(STUDY, result).findings]


@pytest.mark.parametrize(
    ("result", "label", "words", "task"),
    [
        (
            at_the_visit(6, {"total": 6, "r_itching": ""}),
            "In run-in",
            "6.00 (6 of 7 ratings) so far",
            "Type the run-in",
        ),
        (at_the_visit(6, {"total": 6}), "Qualifies", "6.00 (7 of 7 ratings) is at least 6", "Randomize"),
        (at_the_visit(6, {"total": 5}), "Placebo responder", "5.86 (7 of 7 ratings) is under 6", "Record the screen"),
        (at_the_visit(9, {"total": 9}, {(-1, "AM"): UNSCORED, (-1, "PM"): UNSCORED}), "Too few ratings", "80%", "Rand"),
    ],
)
def test_the_day_1_visit(result, label, words, task):
    status = STUDY.status(result)
    ((shown, _, reason),) = status.standings
    assert shown == label
    assert words in reason
    assert status.tasks[0].label.startswith(task)


def test_compliance_counts_only_what_has_passed():
    lines = diary(changed={(2, "AM"): {"total": 1, "dosed": "N"}})
    result = result_of({slot: each for slot, each in lines.items() if slot.day < 4}, end="")
    reason = "Treatment rTNSS 3.40, a change of -4.60. Rated 5 of 5, dosed 2 of 3."
    assert STUDY.status(result).standings[1] == ("Compliance 66%", False, reason)


def test_standings_give_no_mean_where_scores_are_hidden():
    hiding = Tnss(STUDY.protocol.model_copy(update={"hide_earlier_scores": True}))
    assert not re.search(r"\d\.\d", repr(hiding.status(result_of(diary())).standings))


def test_a_diary_not_yet_typed_is_pending_though_the_subject_is_randomized():
    status = status_of(STUDY, result_of({}, end=""))
    assert (status.pending, status.findings) == (42 * 8, ())


@pytest.mark.parametrize(
    ("slot", "values", "expected"),
    [
        ((3, "AM"), {"recorded": "2026-04-17 10:00"}, []),
        ((3, "AM"), {"recorded": "2026-04-17 10:01"}, ["Day 3 AM was rated 121 minutes late."]),
        ((3, "PM"), {"recorded": "2026-04-18 00:30"}, ["Day 3 PM was rated 270 minutes late."]),
        ((3, "AM"), {"recorded": "2026-04-18 08:00"}, ["Day 3 AM falls on 2026-04-17, but is dated 2026-04-18."]),
        ((3, "PM"), {"r_runny": ""}, ["Day 3 PM lacks 1 score, not marked as not done."]),
        ((3, "PM"), {"r_runny": "ND"}, []),
        ((3, "PM"), {"dosed": "Y"}, ["Day 3 PM has a dose, which counts only on the morning's line."]),
        ((16, "AM"), {}, ["Day 16 AM falls on 2026-04-30, after the end of study."]),
        (
            (3, "AM"),
            {"recorded": "2026-04-17 08:00", "dosed_at": "2026-04-17 07:00"},
            ["Day 3 AM was rated after the dose, not before it."],
        ),
    ],
)
def test_findings_of_a_rating(slot, values, expected):
    assert messages(result_of(diary(changed={slot: {"total": 4, **values}}))) == expected


def test_a_randomized_responder_and_a_rescue_are_findings():
    rescued = sheets(diary(5)) | {
        "medications": [{"subject": "001", "drug": "X", "start": "2026-04-20", "rescue": "Y"}]
    }
    result = trial_of(STUDY, rescued, blind=True).subjects[0].result
    assert [finding.rule for finding in status_of(STUDY, result).findings] == ["ineligible", "rescue"]


def test_missed_scores_are_marked_not_done_and_pending_ones_left():
    lines = diary(treatment=None, changed={(-6, "PM"): UNSCORED, (-2, "AM"): {"total": 8, "i_runny": ""}})
    result = result_of(lines, end="")
    (action,) = STUDY.actions(result)
    assert "9 missed scores in 2 ratings, from Day -6 PM" in action.explanation
    after = STUDY.derive_subject(result.casebook.after(action.edits))
    assert (messages(after), STUDY.actions(after), STUDY.status(after).pending) == ([], (), 27 * 8)
    assert after.endpoints == result.endpoints


@pytest.mark.parametrize(("clock_times", "mark"), [(False, Mark.COMPUTED), (True, Mark.PENDING)])
def test_the_cursor_stops_for_the_time_only_if_the_diary_has_one(clock_times, mark):
    study = study_type_of("tnss", clock_times=clock_times)
    cell = study.grids(result_of({}, study, **SCREENING))[0].lanes[0].cells[0]
    assert (cell.text, cell.mark) == ("04-08", mark)


def test_one_minute_is_singular():
    study = study_type_of("tnss", window_minutes=0)
    result = result_of(diary(changed={(3, "AM"): {"total": 4, "recorded": "2026-04-17 08:01"}}), study)
    assert [each.message for each in status_of(study, result).findings] == ["Day 3 AM was rated 1 minute late."]
