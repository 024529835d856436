import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from storage.audit import audit_trail
from tests.support.bedside_studies import IRRITATION, PAIRED, TWO_IN_INDUCTION, TWO_PATCHES_ON, Ward
from tests.support.studies_on_disk import PASSWORD, PROTOCOL

pytestmark = pytest.mark.thorough

OPEN = "{Ctrl+Shift+P}"
NO_LOTS = "record_lots = false\n"
NOW = "2026-03-02T08:00-05:00"


def test_a_reading_waits_its_half_hour_unless_the_nurse_insists(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION, numbers=["104"]) as ward:
        user.type(OPEN + "{Enter}00t")
        user.set_clock("2026-03-02T08:18-05:00")
        user.type("{Enter}")
        assert "Nobody is due now" in user.words()
        user.type("104{Enter}")
        assert "It is not due for 12 min" in user.words()
        user.type("1g2")
        assert ward.records("104", "irritation")["1|Induction|3|0"]["dermal"] == "2"


def test_after_a_missed_visit_the_scores_go_to_todays(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION) as ward:
        user.set_clock("2026-03-04T09:00-05:00")
        user.type(OPEN + "105{Enter}12t")
        assert {row: each["adhesion"] for row, each in ward.records("105", "irritation").items()} == {
            "1|Induction|5|0": "1",
            "2|Induction|5|0": "2",
        }


def test_a_patch_that_came_off_is_timed_and_is_not_taken_off(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION) as ward:
        user.type(OPEN + "{Enter}42130{Enter}0t")
        assert ward.records("104", "irritation") == {
            "1|Induction|3|0": {"adhesion": "4", "detached": "2026-03-01T21:30-05:00"},
            "2|Induction|3|0": {"adhesion": "0", "removed": NOW, "removed_by": "ST"},
        }


def test_the_last_visit_ends_induction_and_the_challenge_follows_its_rest_on_new_skin(user, tmp_path):
    protocol = IRRITATION.replace("[3, 5, 8]", "[3]") + NO_LOTS + "challenge_hours = [0.5, 48]\n"
    records = {
        key: {**each, "location": f"{each['location'][:-5]} upper arm"} for key, each in TWO_IN_INDUCTION.items()
    }
    with Ward(tmp_path, user, protocol, records, numbers=["104"]) as ward:
        for time, keys in (
            ("02T08:00-05", "00t"),
            ("02T08:30-05", "00e"),
            ("16T09:00-04", "a{Esc}cdp"),  # A is the left upper arm, which induction used.
            ("18T09:00-04", "01t"),
            ("18T09:30-04", "10{Enter}"),
            ("20T09:00-04", "00e"),
        ):
            user.set_clock(f"2026-03-{time}:00")
            user.type(f"{OPEN}{{Enter}}{keys}")
        challenge = ward.records("104", "phases")["Challenge|1"]
        assert [challenge[name] for name in ("location", "applied", "removed", "outcome")] == [
            "Left upper back",
            "2026-03-16T09:00-04:00",
            "2026-03-18T09:00-04:00",
            "COMPLETED",
        ]
        readings = ward.records("104", "irritation")
        assert [readings[f"1|Challenge|{hour}|0"]["dermal"] for hour in ("0.5", "48")] == ["1", "0"]
        assert ward.findings("104") == []


@pytest.mark.parametrize("gaps", [(), (400, 400, 400)], ids=["quick", "held up"])
def test_a_scan_in_the_middle_of_a_subject_leaves_no_score(user, tmp_path, gaps):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION) as ward:
        user.type(OPEN + "{Enter}")
        user.scan("105", gaps)
        assert ward.records("104", "irritation") == {}
        assert ward.records("105", "irritation") == {}


def test_a_refused_key_stops_the_rest_until_it_is_seen(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION) as ward:
        user.type(OPEN + "{Enter}71t")
        assert "Subject 104. How well is patch 1 (Left back) sticking?" in user.words()
        assert ward.records("104", "irritation") == {}


def test_undo_goes_back_to_the_step_even_after_the_subject_is_done(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION) as ward:
        user.type(OPEN + "{Enter}01t{Ctrl+Z}{Ctrl+Z}2t")
        assert [each["adhesion"] for each in ward.records("104", "irritation").values()] == ["0", "2"]


def test_nothing_is_stamped_while_transcribing(user, tmp_path):
    with Ward(tmp_path, user, PAIRED, {}) as ward:
        user.type(OPEN + "104{Enter}{Ctrl+T}104{Enter}ap")
        assert "only while you are scoring live" in user.words()
        assert ward.records("104", "patches") == {}


def test_a_subject_who_is_not_randomized_is_passed_over_and_asked_about(user, tmp_path):
    with Ward(tmp_path, user, PAIRED, {}, numbers=[]) as ward:
        ward.enrol("103")
        user.type(OPEN + "{Enter}")
        assert "Nobody is due now" in user.words()
        user.type("103{Enter}")
        assert "The subject has no date of randomization." in user.words()


def test_a_round_of_removals_does_not_run_on_into_the_next_period(user, tmp_path):
    records = {("patches", "1"): {"applied": "2026-02-28 08:00"}}
    with Ward(tmp_path, user, PROTOCOL, records, numbers=["104"]) as ward:
        user.type(OPEN + "{Enter}1t{Enter}")
        assert "Nobody is due now" in user.words()
        assert list(ward.records("104", "patches")) == ["1"]


def test_one_patch_comes_off_early_for_irritation_and_the_other_stays(user, tmp_path):
    with Ward(tmp_path, user, PAIRED, TWO_PATCHES_ON) as ward:
        user.type(OPEN + "104{Enter}g{Enter}i")
        first, second = ward.records("104", "patches").values()
        assert "outcome" not in first
        assert (second["outcome"], second["reason"], second["ended"]) == ("REMOVED", "IRRITATION", NOW)


def test_the_second_check_is_signed_by_another_person(user, tmp_path):
    with Ward(tmp_path, user, PAIRED + NO_LOTS + "second_check = true\n", {}) as ward:
        user.type(OPEN + f"{{Enter}}abp{{Esc}}cstaff{{Tab}}{PASSWORD}{{Enter}}")
        assert "The check takes a second person" in user.words()
        user.type(f"{{Esc}}cinvestigator{{Tab}}{PASSWORD}{{Enter}}p")
        assert [(each["checked_by"], each["applied_by"]) for each in ward.records("104", "patches").values()] == [
            ("IN", "ST")
        ] * 2
        lines = audit_trail.trail(ward.session("monitor"), audit_trail.AuditFilter(field="checked_by"))
        assert {line.author for line in lines} == {"investigator"}
        assert ward.findings("104") == []
        ward.save(ward.ids["105"], "patches", "1", applied=NOW)
        assert ward.findings("105") == ["Patch 1 was applied with no second person's check."]


def at_the_reading(user):
    user.type(OPEN + "{Enter}00t")
    user.set_clock("2026-03-02T08:30-05:00")
    user.type("{Enter}")


def test_the_other_effect_is_still_asked_for_after_leaving_the_subject(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION, ["104"]) as ward:
        at_the_reading(user)
        user.type("2{Esc}104{Enter}b")
        assert ward.records("104", "irritation")["1|Induction|3|0"]["other"] == "B"


def test_a_patch_that_is_not_moved_can_be_stopped_and_is_not_applied_again(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION, ["104"]) as ward:
        at_the_reading(user)
        user.type("7h0nnsp")
        stopped = ward.records("104", "phases")["Induction|1"]
        assert (stopped["outcome"], stopped["reason"]) == ("DISCONTINUED", "IRRITATION")
        assert [row for row in ward.records("104", "irritation") if "|5|" in row] == ["2|Induction|5|0"]


def test_an_application_that_was_not_confirmed_is_listed_in_today(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION, ["104"]):
        at_the_reading(user)
        user.type("00n{Esc}{@Today}")
        user.wait(lambda: bool(user.page.table.lines))
        assert "Record the application of patch 1 (Left back) on day 3" in [e.texts[-1] for e in user.page.table.lines]


@pytest.mark.parametrize(("keys", "wait"), [("4x0t", "08:30"), ("4x4", "08:00")])
def test_a_visit_goes_on_when_nobody_knows_when_a_patch_came_off(user, tmp_path, keys, wait):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION, ["104"]) as ward:
        user.type(OPEN + "{Enter}" + keys)
        user.set_clock(f"2026-03-02T{wait}-05:00")
        user.type("{Enter}" + "x" * keys.count("4") + "1")
        assert ward.records("104", "irritation")["1|Induction|3|0"]["dermal"] == "1"
        assert "Patch 1, induction, day 3 has no time of detachment." in ward.findings("104")


def test_a_time_of_detachment_before_the_application_is_refused(user, tmp_path):
    with Ward(
        tmp_path, user, PAIRED.replace("24, 48, 72", "2"), {("patches", "1"): {"applied": "2026-03-02 06:00"}}
    ) as ward:
        user.type("{@Round}104{Enter}40830{Enter}")
        assert "2026-03-01 08:30 is before the patch was applied, at 2026-03-02 06:00." in user.words()
        assert "ended" not in ward.records("104", "patches")["1"]


def test_a_lot_can_be_scanned_straight_away(user, tmp_path):
    with Ward(tmp_path, user, PAIRED, {}) as ward:
        user.type(OPEN + "{Enter}a")
        user.scan("LOT88")
        assert ward.records("104", "patches") == {"1": {"location": "Left upper arm", "lot": "LOT88"}}


def test_a_double_tap_gives_one_score(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION) as ward:
        user.type(OPEN + "{Enter}")
        user.wait()
        (zero,) = (each for each in user.page.findChildren(QPushButton) if each.accessibleName().startswith("0 ≥"))
        middle = zero.mapTo(user.window, zero.rect().center())
        QTest.mouseDClick(user.window.windowHandle(), Qt.MouseButton.LeftButton, pos=middle, delay=20)
        assert ward.records("104", "irritation") == {"1|Induction|3|0": {"adhesion": "0"}}
