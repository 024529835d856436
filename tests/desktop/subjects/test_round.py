import pytest


@pytest.fixture
def in_round(nurse):
    nurse.type("{Ctrl+3}")
    return nurse


def scores(user):
    return [row[1] for row in user.grid()]


def test_scanned_number_never_becomes_scores(in_round):
    in_round.type("015{Enter}2" + "014{Enter}")
    assert scores(in_round) == ["", "2"]
    in_round.type("1")
    assert scores(in_round) == ["1", "2"] and in_round.page.subject.hasFocus()


def test_enter_alone_takes_the_next_subject_due(in_round):
    in_round.type("{Enter}0{Enter}1{Enter}")
    assert scores(in_round) == ["0", "1"] and "Nothing more is due in this round." in in_round.words()


def test_round_names_the_next_subject_and_counts_down(in_round):
    def progress():
        return in_round.page.subject.placeholderText().split(",")[0], in_round.page.progress.text()

    assert progress() == ("Enter for 014", "2 to go")
    in_round.type("{Enter}0")
    assert progress() == ("Enter for 015", "1 to go")
    in_round.type("{Enter}0")
    assert progress() == ("Enter for the next", "")


def test_part_of_a_number_picks_nobody(in_round):
    in_round.type("14{Enter}")
    assert "There is no subject “14”" in in_round.words() and in_round.page.subject.hasFocus()


def test_subject_scanned_twice_keeps_the_focus_out_of_the_grid(in_round):
    in_round.type("014{Enter}1" + "014{Enter}" + "015{Enter}2")
    assert scores(in_round) == ["1", "2"]


def test_round_opens_at_the_time_that_is_due(nurse):
    nurse.set_clock("2026-03-03T07:50-05:00")
    nurse.type("{Ctrl+3}")
    assert nurse.page.time.currentText() == "Adhesion, 36 h"
    assert nurse.grid()[0][0] == "03-03 08:00"


def test_label_scanned_with_the_cursor_still_in_the_grid_is_taken_back(in_round, saved):
    in_round.type("014{Enter}")
    in_round.scan("015")
    assert saved("adhesion", "1|12") == {}
    in_round.type("2")
    assert scores(in_round) == ["", "2"]


def test_label_scanned_into_a_question_is_no_answer(in_round, saved):
    in_round.type("014{Enter}4")
    in_round.scan("015")
    assert "That was subject 015's label" in in_round.words() and "ended" not in saved("patches", "1")


def test_three_digits_are_no_time_of_day(in_round, saved):
    in_round.type("014{Enter}4015{Enter}")
    assert "“015” is not a date and time" in in_round.words() and "ended" not in saved("patches", "1")


def test_escape_drops_a_question_and_then_leaves_the_grid(in_round):
    in_round.type("014{Enter}p{Esc}")
    assert not in_round.panel.prompt.is_open and in_round.panel.table.hasFocus()
    in_round.type("{Esc}")
    assert in_round.page.subject.hasFocus()
