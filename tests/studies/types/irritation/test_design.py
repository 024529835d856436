import pytest

from scoring.errors import UserError
from scoring.kinds import Unreadable
from studies.types.irritation.design import PRESET
from tests.support.studies_in_memory import study_type_of


@pytest.mark.parametrize(
    "design",
    [
        {"patches": 5},
        {"induction_days": [3, 3]},
        {"induction_days": [0, 3]},
        {"challenge_hours": [48, 24]},
        {"challenge_hours": [0.0000001]},
        {"carry": "worst"},
    ],
)
def test_impossible_design_is_refused_by_its_key(design):
    with pytest.raises(UserError, match=f"design.{next(iter(design))}"):
        study_type_of("irritation", **design)


def test_wizard_refuses_part_of_a_day():
    with pytest.raises(Unreadable, match="is not a whole day"):
        PRESET.design({**PRESET.defaults, "induction_days": "3, 4.5"})


def test_challenge_without_a_late_reading_is_cautioned():
    assert "later than 24 h" in study_type_of("irritation", challenge_hours=[0.5, 24]).cautions()[0]


def test_blank_move_and_move_0_name_one_record():
    study_type = study_type_of("irritation")
    move = study_type.forms["irritation"].by_name["move"]
    assert [move.parse(text, study_type.protocol.zone()) for text in ("", "0", "1")] == ["0", "0", "1"]


def test_four_digits_are_never_taken_for_a_year():
    study_type = study_type_of("irritation")
    with pytest.raises(Unreadable, match="not a date and time"):
        study_type.forms["irritation"].by_name["assessed"].parse("2003", study_type.protocol.zone())
