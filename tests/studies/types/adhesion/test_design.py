import pytest

from scoring.errors import UserError
from scoring.kinds import Unreadable
from studies.types.adhesion.design import PRESET, proposed_hours
from tests.support.studies_in_memory import study_type_of


@pytest.mark.parametrize(("wear", "step"), [(9, 1), (12, 4), (24, 4), (72, 12), (168, 24)])
def test_proposed_schedule_is_the_guidances(wear, step):
    hours = proposed_hours(wear)
    assert hours == list(range(step, wear + 1, step))
    assert study_type_of("adhesion", hours=hours).cautions() == []


def test_wear_that_no_step_divides_ends_with_a_shorter_interval():
    assert PRESET.propose("wear", {"wear": "13"}) == {"hours": "4, 8, 12, 13"}


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"hours": [24, 48, 72]}, "at least every 12 h"),
        ({"hours": [2, 4, 8, 12]}, "weighted"),
        ({"layout": "paired"}, "justification"),
        ({"margin": 0.2}, "margin is 0.15"),
    ],
)
def test_departure_from_the_guidance_gets_a_caution(design, words):
    (caution,) = study_type_of("adhesion", **design).cautions()
    assert words in caution


@pytest.mark.parametrize("hours", [[], [0], [-1, 2], [2, 2], [4, 2], [0.1234567], ["12"]])
def test_impossible_schedule_is_refused(hours):
    with pytest.raises(UserError, match=r"design\.hours"):
        study_type_of("adhesion", hours=hours)


@pytest.mark.parametrize(("hours", "cause"), [("12, noon", "noon"), ("12 24", "end of the wear"), (",", "end of")])
def test_wizard_refuses_hours_that_do_not_fit(hours, cause):
    with pytest.raises(Unreadable, match=cause):
        PRESET.design({**PRESET.defaults, "hours": hours})
