import pytest

from scoring.casebook import Edit
from scoring.grid import Mark
from tests.studies.types.irritation.examples import derived, patch

MOVED = {("Induction", 5, 0): {"moved": "Y"}}


def lanes(one, grid=0):
    study_type, result = derived(one)
    return study_type.grids(result)[grid].lanes[:3]


def texts(lane):
    return [cell.text for cell in lane.cells]


def typing(one, row, **values):
    study_type, result = derived(one)
    return study_type.follow_up(result.casebook, Edit("001", "irritation", row, values))


def test_cells_after_a_move_belong_to_the_new_site():
    dermal, other, analysed = lanes(patch("1 2B 1:0N", outcome="", fields=MOVED))
    assert [cell.address.row[-1] for cell in dermal.cells] == list("00111")
    assert texts(dermal) == ["1", "2", "0 (M1)", "", ""]
    assert texts(other) == ["", "B", "N", "", ""]
    assert texts(analysed) == ["1", "3 M", "3", "3", "3"]
    assert [cell.mark for cell in dermal.cells[3:]] == [Mark.PENDING] * 2


def test_blank_letter_is_never_owed():
    _, other, _ = lanes(patch("1 - 1 ND", outcome=""))
    assert [cell.mark for cell in other.cells] == [Mark.COMPUTED, Mark.CLOSED, Mark.COMPUTED, Mark.CLOSED, Mark.PENDING]


def test_day_with_two_sites_shows_the_later_and_tells_of_both():
    cell = lanes(patch("3 1B+1:0"))[0].cells[1]
    assert cell.text == "0 (M1)"
    assert "The original site had dermal 1 plus 1 for B." in cell.explanation


@pytest.mark.parametrize(
    ("typed", "row", "values", "asked"),
    [
        ("0 2", "1|Induction|5|0", {"other": "B"}, True),
        ("0 2", "1|Induction|5|0", {"other": "A"}, False),
        ("0", "1|Induction|5|0", {"dermal": "3"}, False),
        ("0 1N", "1|Induction|5|0", {"dermal": "3"}, True),
        ("0 2 0", "1|Induction|5|0", {"other": "B"}, False),
        ("0 0 0 0 3", "1|Induction|12|0", {"other": "N"}, False),
        ("3 1:3", "1|Induction|5|1", {"other": "N"}, True),
    ],
)
def test_move_is_proposed_once_a_high_reading_is_whole_and_days_are_left(typed, row, values, asked):
    question = typing(patch(typed, outcome=""), row, **values).question
    assert (question and question.address) == (("irritation", row, "moved") if asked else None)


@pytest.mark.parametrize("typed", ["", "ND: absent"])
def test_reading_taken_back_takes_its_letter_stamp_and_move(typed):
    follow_up = typing(patch("0 2B", fields=MOVED), "1|Induction|5|0", dermal=typed)
    assert [edit.values for edit in follow_up.edits] == [dict.fromkeys(("other", "assessed", "evaluator", "moved"), "")]
    assert follow_up.notice == "This also clears its letter and its answer about a move."


def test_challenge_shows_its_conditions_and_calls_for_a_rechallenge():
    one = patch("1", challenge="0 1 2 2")
    summaries = [lane.summary.text for lane in lanes(one, grid=1)]
    assert summaries == ["Late and ≥ 2: yes", "Above induction: yes", "Rechallenge called for"]
    assert {cell.mark for cell in lanes(one, grid=2)[0].cells} == {Mark.PENDING}
    assert {cell.mark for cell in lanes(patch("1", challenge="0 1 2 1"), grid=2)[0].cells} == {Mark.CLOSED}
