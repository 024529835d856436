from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from tests.support.studies_on_disk import PROTOCOL, Clinic


def history(user):
    return [line.texts[1:] for line in user.panel.history.lines]


def test_one_key_saves_a_stamped_score_and_moves_on(nurse, saved):
    nurse.type("2")
    assert saved("adhesion", "1|12") == {"score": "2", "assessed": "2026-03-02T08:00-05:00", "evaluator": "ST"}
    assert nurse.panel.table.position == (0, 1)


def test_carry_forward_and_mean_follow_each_key_with_their_reasons(nurse):
    for clock, key in (("02T08:00", "0"), ("02T20:00", "2"), ("03T08:00", "1")):
        nurse.set_clock(f"2026-03-{clock}-05:00")
        nurse.type(key)
    assert nurse.grid()[:2] == [["0", "2", "1", "", ""], ["0", "2", "↦2", "", "1.33"]]
    assert (
        "36 h is analysed as 2: the highest score so far, from 24 h. The mean is 1.33: (0 + 2 + 2) / 3."
        in nurse.words()
    )


def test_key_outside_the_scale_is_refused_in_place(nurse, saved):
    nurse.type("5")
    assert "“5” is not on the scale, and was not saved. Use 0, 1, 2, 3 or 4." in nurse.words()
    assert (saved("adhesion", "1|12"), nurse.panel.table.position) == ({}, (0, 0))


def test_a_key_that_repeats_is_one_score(nurse):
    nurse.type("1")
    repeat = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_1, Qt.KeyboardModifier.NoModifier, "1", True)
    QApplication.sendEvent(nurse.panel.table, repeat)
    assert nurse.grid()[0] == ["1", "", "", "", ""]


def test_four_asks_when_and_fills_the_rest_and_correcting_it_restores_them(nurse, saved):
    nurse.type("4")
    assert saved("adhesion", "1|12")["score"] == "4"
    nurse.type("0715{Enter}")
    assert (saved("patches", "1")["outcome"], saved("patches", "1")["ended"]) == ("DETACHED", "2026-03-02T07:15-05:00")
    assert nurse.grid()[1] == ["4", "↦4", "↦4", "↦4", "4.00"]
    assert "Patch 1 in PP" in nurse.words()

    nurse.type("1")
    assert "This also clears the detachment of patch 1 at 2026-03-02 07:15." in nurse.words()
    nurse.type("T")
    assert nurse.grid()[1] == ["1", "", "", "", "1.00"]
    assert saved("patches", "1") == {"applied": "2026-03-01T20:00-05:00"}
    assert "Patch 1 on" in nurse.words()


def test_time_that_the_clock_change_skipped_is_refused_and_the_question_stays(nurse, saved):
    nurse.type("42026-03-08 02:30{Enter}")
    assert "2026-03-08 02:30 did not exist in America/New_York" in nurse.words()
    assert nurse.panel.prompt.is_open and "ended" not in saved("patches", "1")


def test_correction_waits_for_a_reason_that_digits_cannot_give(nurse, saved):
    nurse.type("2{Left}1" + "0123")
    assert saved("adhesion", "1|12")["score"] == "2"
    nurse.type("O<b>Re-read</b>{Enter}{Left}")
    assert history(nurse)[0] == ("staff", "Score: 2 → 1 (<b>Re-read</b>)")


def test_escape_drops_a_correction(nurse, saved):
    nurse.type("2{Left}1{Esc}")
    assert saved("adhesion", "1|12")["score"] == "2"
    assert nurse.panel.table.hasFocus()


def test_open_question_keeps_the_user_on_the_page(nurse):
    nurse.type("2{Left}1{Ctrl+1}{Alt+Right}{Ctrl+Tab}{Ctrl+W}")
    assert "Subject 014" in nurse.words() and "Answer this first" in nurse.words()


def test_percent_gives_the_score(nurse, saved):
    nurse.type("p74.5{Enter}")
    assert {"percent": "74.5", "score": "2", "evaluator": "ST"}.items() <= saved("adhesion", "1|12").items()


def test_not_done_takes_a_reason_and_carries_the_score_before(nurse, saved):
    nurse.type("1xS")
    assert saved("adhesion", "1|24") == {"score": "ND: Subject asleep"}
    assert [row[1] for row in nurse.grid()[:2]] == ["ND", "↦1"]


def test_clearing_a_score_clears_its_stamp(nurse, saved):
    nurse.type("1{Left}{Del}W")
    assert saved("adhesion", "1|12") == {}


def test_transcribing_asks_for_time_and_evaluator_and_invents_neither(nurse, saved):
    nurse.type("{Ctrl+T}1")
    assert saved("adhesion", "1|12") == {"score": "1"}
    nurse.type("0804{Enter}JD{Enter}" + "21958{Enter}" + "2{Esc}")
    assert saved("adhesion", "1|12") == {"score": "1", "assessed": "2026-03-02T08:04-05:00", "evaluator": "JD"}
    assert saved("adhesion", "1|24") == {"score": "2", "assessed": "2026-03-02T19:58-05:00", "evaluator": "JD"}
    assert saved("adhesion", "1|36") == {"score": "2"}


def test_transcribing_says_that_a_time_is_taken_within_12_hours_of_when_it_was_due(nurse, saved):
    nurse.type("{Ctrl+T}1")  # Due at 08:00 on 2 March.
    assert "Type a time, such as 20:03. Add the date if it was over 12 hours early or late." in nurse.words()
    nurse.type("23:30{Enter}JD{Enter}")
    assert saved("adhesion", "1|12")["assessed"] == "2026-03-01T23:30-05:00"


def test_enter_opens_the_time_and_evaluator_for_correction(nurse, saved):
    nurse.type("1{Left}{Enter}")
    nurse.fill("Assessed", "0755{Enter}S")
    assert saved("adhesion", "1|12")["assessed"] == "2026-03-02T07:55-05:00"


def test_pasted_block_is_saved_only_after_its_preview(nurse, saved):
    QApplication.clipboard().setText("0\t1\t\t2\r\n1\tND\r\n")
    nurse.type("{Ctrl+V}")
    assert "Paste 5 values as shown?" in nurse.words() and saved("adhesion", "1|12") == {}
    nurse.type("{Enter}")
    assert [nurse.grid()[row][:4] for row in (0, 2)] == [["0", "1", "missed", "2"], ["1", "ND", "", ""]]
    assert saved("adhesion", "1|12") == {"score": "0"}


def test_pasted_block_with_one_bad_value_saves_nothing(nurse, saved):
    QApplication.clipboard().setText("0\t7")
    nurse.type("{Ctrl+V}")
    assert "hour 24: “7” is not on the scale" in nurse.words() and saved("adhesion", "1|12") == {}


def test_score_that_another_window_saved_first_is_not_overwritten_unasked(nurse, clinic, worn, saved):
    clinic.save(worn[0], "adhesion", "1|12", score="3")
    nurse.type("0")
    assert "change 3 to 0" in nurse.words() and saved("adhesion", "1|12")["score"] == "3"


def test_score_that_cannot_be_written_is_not_shown_as_saved(nurse, clinic):
    nurse.workspace.context.session.database.file.run("PRAGMA query_only = ON")
    nurse.type("1")
    assert "Nothing was saved" in nurse.words() and nurse.grid()[0][0] == ""


def test_monitor_cannot_type(user, clinic, saved):
    user.open(clinic.path, "monitor")
    user.open_subject("014")
    user.type("1")
    assert "monitor may not enter data" in user.words() and saved("adhesion", "1|12") == {}


def test_protocol_can_hide_earlier_scores_from_site_staff(user, tmp_path):
    with Clinic(tmp_path / "hidden.trialscore", "hide_earlier_scores = true\n" + PROTOCOL) as clinic:
        subject = clinic.enrol("014")
        clinic.save(subject, "adhesion", "1|12", score="3")
    user.open(clinic.path, "staff")
    user.open_subject("014")
    user.type("{Left}1")
    assert user.grid() == [["•", "", "", ""], ["", "", "", ""]]
    assert history(user) == [("investigator", "Score: •")]
    assert "change • to 1" in user.words()
    user.type("{Esc}{Ctrl+3}")
    assert user.grid() == [["", "•", ""]]


def test_live_score_far_from_its_time_is_asked_about(nurse, saved):
    nurse.type("01")
    assert "stamped now, this would be 12 hours early" in nurse.words() and saved("adhesion", "1|24") == {}
    nurse.type("T1958{Enter}JD{Enter}")
    assert saved("adhesion", "1|24") == {"score": "1", "assessed": "2026-03-02T19:58-05:00", "evaluator": "JD"}


def test_key_in_a_cell_that_expects_nothing_is_asked_about(nurse, saved):
    nurse.type("{Down}{Down}1")
    assert "Not applied yet: record the application under Patches." in nurse.words() and saved("adhesion", "2|12") == {}
    nurse.type("S")
    assert saved("adhesion", "2|12")["score"] == "1"


def test_label_scanned_in_a_subjects_grid_opens_that_subject(nurse, saved):
    nurse.scan("015")
    assert saved("adhesion", "1|12") == {} and "Subject 015" in nurse.words()


def test_explanation_follows_another_windows_change(nurse, clinic, worn):
    clinic.save(worn[0], "adhesion", "1|12", score="3")
    nurse.workspace.context.look_for_changes()
    nurse.qtbot.waitUntil(lambda: "12 h is analysed as scored: 3." in nurse.words())


def test_score_transcribed_with_a_time_to_come_is_queried(nurse):
    nurse.type("{Ctrl+T}12162-03-02 08:06{Tab}EV{Enter}")
    assert "2162-03-02 08:06, is later than the moment at which it was entered." in nurse.words()


def test_refusal_goes_once_it_is_acknowledged(nurse):
    nurse.type("{Right}5")
    assert "not on the scale" in nurse.words()
    nurse.type("{Esc}2")
    assert "12 hours early" in nurse.words() and "not on the scale" not in nurse.words()


def test_transcribing_is_remembered_for_its_study_alone(nurse, clinic, tmp_path):
    nurse.type("{Ctrl+T}")
    with Clinic(tmp_path / "other.trialscore") as other:
        nurse.open(other.path, "staff")
    assert nurse.workspace.context.live
    nurse.open(clinic.path, "staff")
    assert not nurse.workspace.context.live
