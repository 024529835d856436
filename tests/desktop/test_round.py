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
