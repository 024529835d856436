from datetime import UTC, datetime

import pytest

from scoring.casebook import Address
from scoring.errors import UserError
from storage.entry import saving
from storage.entry.grid_entry import keystroke

NOW = datetime(2026, 1, 6, 1, 3, 59, tzinfo=UTC)
STAMP = {"assessed": "2026-01-05T20:03-05:00", "evaluator": "ST"}


@pytest.fixture
def press(clinic):
    subject, session = clinic.enrol("001"), clinic.session("staff")

    def press(text, live_at=NOW):
        typed = keystroke(session, subject, Address("adhesion", "1|12", "score"), text, live_at)
        saving.save(session, typed.edits, "A reason")
        return session.casebook(subject).record("adhesion", "1|12").values, typed

    return press


def test_live_score_is_stamped_and_its_correction_keeps_the_stamp(press):
    assert press("0")[0] == {"score": "0", **STAMP}
    assert press("1", NOW.replace(hour=5))[0] == {"score": "1", **STAMP}


def test_transcribed_score_gets_no_invented_time(press):
    values, typed = press("0", live_at=None)
    assert (values, typed.unstamped) == ({"score": "0"}, True)


@pytest.mark.parametrize(("text", "left"), [("", {}), ("nd", {"score": "ND"})])
def test_score_taken_back_takes_its_stamp_with_it(press, text, left):
    press("0")
    assert press(text)[0] == left


def test_4_asks_when_the_patch_came_off(press):
    assert press("4")[1].question.address == ("patches", "1", "ended")


def test_key_outside_the_scale_is_refused_in_place(press):
    with pytest.raises(UserError, match="patch 1, hour 12: “5” is not on the scale"):
        press("5")
