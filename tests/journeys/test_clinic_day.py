"""A cohort's adhesion day and irritation visit, once by keys alone and once by clicks alone."""

import pytest

from storage.entry import subject_views
from tests.support.bedside_studies import IRRITATION, PAIRED, Ward

pytestmark = pytest.mark.thorough


THREE_PATCHES = IRRITATION.replace("patches = 2", "patches = 3")
PLACES = "Left upper back", "Right upper back", "Left mid back"
THREE_IN_INDUCTION = {
    ("phases", f"Induction|{patch}"): {"location": place, "applied": "2026-02-28 08:00"}
    for patch, place in enumerate(PLACES, 1)
}


def at(day, time):
    return f"2026-03-{day:02}T{time}-05:00"


@pytest.fixture
def nurse(user):
    user.window.setFixedSize(1366, 705)
    return user


def adhesion_day_by_keys(nurse):
    nurse.type("{Ctrl+G}{Tab}today{Tab}today{Tab}today{Tab}B{Tab}")
    nurse.type("201{Tab}42{Tab}f{Tab}w{Tab}y{Tab}1{Enter}")
    assert nurse.count(lambda: nurse.type("{Tab}35{Tab}m{Tab}as{Tab}y{Tab}2{Enter}")) == 13
    yield
    nurse.type("{Ctrl+Shift+P}201{Enter}aoL-17{Enter}boL-23{Enter}p")
    nurse.set_clock(at(2, "08:04"))
    assert nurse.count(lambda: nurse.type("{Enter}bbaap")) == 6
    nurse.set_clock(at(3, "08:01"))
    nurse.type("{@Round}{Enter}01{Enter}10")
    nurse.set_clock(at(5, "08:02"))
    nurse.type("{Ctrl+Shift+P}{Enter}12t{Enter}3xat")


def adhesion_day_by_clicks(nurse):
    nurse.click_page("Subjects")
    nurse.press("Enrol a group")
    nurse.click_field("Consented")
    nurse.press("Today", "Today", "Today")
    nurse.spell("B")
    nurse.press("Hide")
    nurse.click_field("Subject")
    nurse.press(*"201", "Next", *"42", "Next", "Female", "WHITE", "Yes", "1", "OK")
    further = "Next", *"35", "Next", "Male", "ASIAN", "Yes", "2", "OK"
    assert nurse.count(lambda: nurse.press(*further)) == 9
    nurse.press("Hide")
    yield
    nurse.click_page("Today")
    nurse.press("Patch round")
    nurse.click_line(nurse.page.table, "201")
    for place, lot in (("A Left upper arm", "L-17"), ("B Right upper arm", "L-23")):
        nurse.press(place, "O Type or scan")
        nurse.spell(lot)
        nurse.press("OK")
    nurse.press("P Put on")
    nurse.set_clock(at(2, "08:04"))
    applying = "Next subject", "B Right upper arm", "B L-23", "A Left upper arm", "A L-17", "P Put on"
    assert nurse.count(lambda: nurse.press(*applying)) == 6
    nurse.set_clock(at(3, "08:01"))
    nurse.click_page("Round")
    nurse.press("Next subject", "0 ≥", "1 75%", "Next subject", "1 75%", "0 ≥")
    nurse.set_clock(at(5, "08:02"))
    nurse.press("Patch round", "Next subject", "1 75%", "2 50%", "T Taken off")
    nurse.press("Next subject", "3 > 0%", "Not done", "Subject absent", "T Taken off")


@pytest.mark.parametrize("day", [adhesion_day_by_keys, adhesion_day_by_clicks])
def test_a_cohort_is_enrolled_and_its_patches_are_applied_scored_and_removed(nurse, tmp_path, day):
    with Ward(tmp_path, nurse, PAIRED, {}, numbers=()) as ward:
        for _ in day(nurse):
            ward.ids = {each.number: each.id for each in subject_views.subjects(ward.session("monitor"))}

        shared = {"site": "01", "cohort": "B", "eligible": "Y"}
        shared |= dict.fromkeys(("consented", "enrolled", "randomized"), "2026-03-02")
        assert [ward.records(number, "subjects")[""] for number in ward.ids] == [
            {"subject": "201", "age": "42", "sex": "F", "race": "WHITE", "number": "1", **shared},
            {"subject": "202", "age": "35", "sex": "M", "race": "ASIAN", "number": "2", **shared},
        ]
        worn = {"applied_by": "ST", "outcome": "WORN", "ended": at(5, "08:02"), "removed_by": "ST"}
        left, right = {"location": "Left upper arm", "lot": "L-17"}, {"location": "Right upper arm", "lot": "L-23"}
        first, second = {"applied": at(2, "08:00"), **worn}, {"applied": at(2, "08:04"), **worn}
        assert ward.records("201", "patches") == {"1": left | first, "2": right | first}
        assert ward.records("202", "patches") == {"1": right | second, "2": left | second}
        assert ward.scores("201") == {"1|24": "0", "2|24": "1", "1|72": "1", "2|72": "2"}
        assert ward.scores("202") == {"1|24": "1", "2|24": "0", "1|72": "3", "2|72": "ND: Subject absent"}
        assert ward.records("202", "adhesion")["1|72"] == {"score": "3", "assessed": at(5, "08:02"), "evaluator": "ST"}


def visit_by_keys(nurse):
    nurse.type("{Ctrl+Shift+P}")
    before_the_wait = nurse.count(lambda: nurse.type("{Enter}010t"))
    nurse.type("{Enter}200t")
    nurse.set_clock(at(2, "08:30"))
    assert before_the_wait + nurse.count(lambda: nurse.type("{Enter}102p")) == 10
    nurse.type("{Enter}02b1{Enter}ygp")


def visit_by_clicks(nurse):
    nurse.press("Patch round")
    before_the_wait = nurse.count(lambda: nurse.press("Next subject", "0 ≥", "1 75%", "0 ≥", "T Taken off"))
    nurse.press("Next subject", "2 50%", "0 ≥", "0 ≥", "T Taken off")
    nurse.set_clock(at(2, "08:30"))
    reading = "Next subject", "1 Barely", "N None", "0 No irr", "N None", "2 Definite", "N None", "P Put on"
    assert before_the_wait + nurse.count(lambda: nurse.press(*reading)) == 13
    nurse.press("Next subject", "0 No irr", "N None", "2 Definite", "B Marked", "1 Barely", "N None")
    nurse.press("Y Yes", "G Left lower back", "P Put on")


@pytest.mark.parametrize("visit", [visit_by_keys, visit_by_clicks])
def test_a_cohorts_irritation_visit_runs_from_adhesion_to_the_next_application(nurse, tmp_path, visit):
    with Ward(tmp_path, nurse, THREE_PATCHES, THREE_IN_INDUCTION, numbers=("104", "105")) as ward:
        visit(nurse)

        seen = {"removed": at(2, "08:00"), "removed_by": "ST", "assessed": at(2, "08:30"), "evaluator": "ST"}
        applied = {"applied": at(2, "08:30"), "applied_by": "ST"}
        assert ward.records("104", "irritation") == {
            "1|Induction|3|0": {"adhesion": "0", "dermal": "1", "other": "N", **seen},
            "2|Induction|3|0": {"adhesion": "1", "dermal": "0", "other": "N", **seen},
            "3|Induction|3|0": {"adhesion": "0", "dermal": "2", "other": "N", **seen},
            **{f"{patch}|Induction|5|0": applied for patch in "123"},
        }
        moved = {"moved": "Y", "moved_to": "Left lower back"}
        assert ward.records("105", "irritation") == {
            "1|Induction|3|0": {"adhesion": "2", "dermal": "0", "other": "N", **seen},
            "2|Induction|3|0": {"adhesion": "0", "dermal": "2", "other": "B", **moved, **seen},
            "3|Induction|3|0": {"adhesion": "0", "dermal": "1", "other": "N", **seen},
            **dict.fromkeys(("1|Induction|5|0", "2|Induction|5|1", "3|Induction|5|0"), applied),
        }
        assert [ward.findings(number) for number in ward.ids] == [[], []]
