import pytest

from scoring.casebook import Edit
from scoring.grid import FollowUp
from tests.support.adhesion_examples import derived, patch


def follow_up(one, hour, **values):
    study_type, result = derived(one)
    return study_type.follow_up(result.casebook, Edit("001", "adhesion", f"1|{hour}", values))


def test_cells_show_what_was_entered_and_what_is_analysed():
    study_type, result = derived(patch("2 - 1 ND"), patch("4"))
    lanes = study_type.grids(result)[0].lanes
    assert [[f"{cell.text} {cell.mark.name}".strip() for cell in lane.cells] for lane in lanes] == [
        ["2 OBSERVED", "MISSED", "1 OBSERVED", "ND NOT_DONE"],
        ["2 COMPUTED", "2 CARRIED", "2 CARRIED", "2 CARRIED"],
        ["4 OBSERVED", "CLOSED", "CLOSED", "CLOSED"],
        ["4 COMPUTED", "4 CARRIED", "4 CARRIED", "4 CARRIED"],
    ]
    assert lanes[1].summary.text == "2.00"


@pytest.mark.parametrize("typed", [{"score": "4"}, {"percent": "0"}])
def test_a_4_asks_when_the_patch_came_off(typed):
    question = follow_up(patch("0"), 24, **typed).question
    assert (question.address, question.implied) == (("patches", "1", "ended"), {"outcome": "DETACHED"})


def test_correcting_the_only_4_clears_the_detachment():
    found = follow_up(patch("0 4", "DETACHED", 23), 24, score="1")
    assert found.edits == [Edit("001", "patches", "1", {"outcome": "", "ended": ""})]
    assert found.notice == "This also clears the detachment of patch 1 at 2026-01-06 07:00."


@pytest.mark.parametrize(
    ("one", "score"), [(patch("0"), "3"), (patch("0", "DETACHED", 23), "4"), (patch("0 4 4", "DETACHED", 23), "1")]
)
def test_nothing_else_follows(one, score):
    assert follow_up(one, 24, score=score) == FollowUp()


@pytest.mark.parametrize(
    ("typed", "entailed"),
    [
        ({"percent": "60"}, [{"score": "2"}]),
        ({"percent": "76"}, []),
        ({"score": "2"}, [{"percent": ""}]),
        ({"score": "ND"}, [{"percent": ""}]),
        ({"score": ""}, [{"percent": ""}]),
    ],
)
def test_score_and_percent_stay_in_step(typed, entailed):
    found = follow_up(patch("1", readings={12: {"percent": "80"}}), 12, **typed)
    assert [edit.values for edit in found.edits] == entailed
