"""Site staff's tasks with no keyboard. Every click goes to the window, and must reach its button in plain view."""

import pytest

from storage.entry import subject_views
from tests.support.bedside_studies import DIARY, IRRITATION, PAIRED, TWO_IN_INDUCTION, TWO_PATCHES_ON, Ward
from tests.support.studies_on_disk import PASSWORD

pytestmark = pytest.mark.thorough


STAMP = {"assessed": "2026-03-02T08:00-05:00", "evaluator": "ST"}


@pytest.fixture
def tablet(user):
    user.window.setFixedSize(1366, 705)
    return user


def touches(user, *buttons):
    before = user.clicks
    user.press(*buttons)
    return user.clicks - before


def test_adhesion_round(tablet, tmp_path):
    with Ward(tmp_path, tablet, PAIRED, TWO_PATCHES_ON) as ward:
        tablet.click_page("Round")
        assert touches(tablet, "Next subject", "0 ≥ 90%", "1 75%") == 3

        tablet.click_field("Subject number")
        tablet.press("Subject 106", "4 0% adhered", "2026-03-01", *"2130", "OK")
        tablet.press("Percent adhered", *"62.5", "OK")

        tablet.click_cell(1, 0)
        tablet.press("3 > 0%", "Undo", "2 50%", "Not done", "Subject asleep")
        tablet.click_cell(0, 1)
        tablet.press("1 75%", "Typing error")

        assert ward.records("104", "adhesion") == {"1|24": {"score": "1", **STAMP}, "2|24": {"score": "1", **STAMP}}
        assert ward.records("105", "adhesion") == {
            "1|24": {"score": "2", **STAMP},
            "2|24": {"score": "ND: Subject asleep"},
        }
        assert ward.records("106", "adhesion") == {
            "1|24": {"score": "4", **STAMP},
            "2|24": {"score": "2", "percent": "62.5", **STAMP},
        }
        detached = ward.records("106", "patches")["1"]
        assert (detached["outcome"], detached["ended"]) == ("DETACHED", "2026-03-01T21:30-05:00")


def test_irritation_reading(tablet, tmp_path):
    with Ward(tmp_path, tablet, IRRITATION, TWO_IN_INDUCTION) as ward:
        tablet.click_page("Today")
        tablet.click_line(tablet.page.table, "105")
        tablet.press("Open", "2 Definite erythema", "B Marked glazing", "Yes", "Left chest")
        tablet.press("Detached", *"2300", "OK", "Reapplied", "Now", "0 No irritation", "N None")
        assert ward.records("105", "irritation") == {
            "1|Induction|3|0": {"dermal": "2", "other": "B", "moved": "Y", "moved_to": "Left chest", **STAMP},
            "2|Induction|3|0": {
                "dermal": "0",
                "other": "N",
                "detached": "2026-03-01T23:00-05:00",
                "reapplied": "2026-03-02T08:00-05:00",
                **STAMP,
            },
        }


def test_signing_in_enrolling_and_filling_in_forms(tablet, tmp_path):
    criteria = "".join(f'[[criteria]]\nid = "I{n}"\nkind = "inclusion"\ntext = "Fit"\n' for n in (1, 2))
    with Ward(tmp_path, tablet, PAIRED + criteria, {}) as ward:
        tablet.window.sign_out()
        tablet.click_field("User name")
        tablet.spell("staff")
        tablet.press("Next")
        tablet.spell(PASSWORD)
        tablet.press("OK")

        tablet.click_page("Subjects")
        tablet.press("Enrol a subject", *"107", "Next", "01", *"42", "Next", "Female", "ASIAN")
        tablet.press("A week earlier", "2026-02-20", "Today", "Hide", "OK (Enter)", "Open")
        ward.ids["107"] = subject_views.subjects(ward.session("monitor"))[-1].id

        tablet.click_tab("Criteria")
        tablet.click_field("True of the subject")
        tablet.press("Yes", "No")

        tablet.click_tab("Patches")
        tablet.click_field("Location")
        tablet.spell("Left arm")
        tablet.press("OK", "Now", "Hide")

        tablet.click_tab("Vitals")
        tablet.press("Add")
        tablet.click_field("Date")
        tablet.press("Today", "OK")
        tablet.click_field("Systolic")
        tablet.press(*"129", "Backspace", "0", "OK", *"80", "OK", "Hide")

        assert ward.records("107", "subjects")[""] == {
            "subject": "107",
            "site": "01",
            "age": "42",
            "sex": "F",
            "race": "ASIAN",
            "consented": "2026-02-20",
            "enrolled": "2026-03-02",
        }
        assert ward.records("107", "criteria") == {"I1": {"answer": "Y"}, "I2": {"answer": "N"}}
        assert ward.records("107", "patches") == {"1": {"location": "Left arm", "applied": STAMP["assessed"]}}
        (vitals,) = ward.records("107", "vital_signs").values()
        assert vitals == {"date": "2026-03-02", "systolic": "120", "diastolic": "80"}


def test_diary_line(tablet, tmp_path):
    with Ward(tmp_path, tablet, DIARY, {("subjects", ""): {"run_in_start": "2026-02-20"}}) as ward:
        tablet.click_page("Subjects")
        tablet.click_field("Find a subject")
        tablet.press("Subject 105")
        assert touches(tablet, *(f"{score} " for score in "22103210Y")) == 9
        line = ward.records("105", "diary")["-7|AM"]
        symptoms = [f"{recall}_{name}" for recall in "ri" for name in ("congestion", "runny", "sneezing", "itching")]
        assert "".join(line[name] for name in (*symptoms, "dosed")) == "22103210Y"


def test_counts_and_a_grade_of_a_visit(tablet, tmp_path):
    with Ward(tmp_path, tablet, DIARY.replace("tnss", "lesion-count"), {}) as ward:
        tablet.click_page("Round")
        tablet.press("Next subject", "… Type", *"47", "OK", "… Type", *"52", "OK", "… Type", "0", "OK", "3 ")
        visit = ward.records("104", "visits")["Baseline"]
        assert [visit[name] for name in ("numinf", "numnon", "iga", "date")] == ["47", "52", "3", "2026-03-02"]
