from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from scoring.kinds import Option, Several, Unreadable
from scoring.times import Moment, imputed_moment

ZONE = ZoneInfo("America/New_York")
COLOURS = Several((Option("R", "Red"), Option("G", "Green"), Option("NONE")), alone=("NONE",))


def test_several_are_stored_once_each_in_the_order_of_the_options():
    assert COLOURS.parse("green ;r; G;", ZONE) == "R; G"
    assert COLOURS.show("R; G") == "Red; Green"


@pytest.mark.parametrize(("text", "cause"), [("R; B", "“B” is not"), (";", "“;” is not"), ("R; NONE", "NONE cannot")])
def test_several_refuses(text, cause):
    with pytest.raises(Unreadable, match=cause):
        COLOURS.parse(text, ZONE)


@pytest.mark.parametrize(
    ("typed", "latest", "wall", "flags"),
    [
        ("2024-02-10 08:30", True, (2024, 2, 10, 8, 30), ("", "")),
        ("10 Feb 2024", False, (2024, 2, 10), ("", "H")),
        ("2024-02", True, (2024, 2, 29, 23, 59, 59), ("D", "H")),
        ("2024", False, (2024, 1, 1), ("M", "H")),
    ],
)
def test_partial_moment_is_made_whole_with_flags(typed, latest, wall, flags):
    value = Moment(partial=True).parse(typed, ZONE)
    assert Moment(partial=True).parse(value, ZONE) == value
    assert imputed_moment(value, ZONE, latest) == (datetime(*wall, tzinfo=ZONE), *flags)


@pytest.mark.parametrize(("kind", "typed"), [(Moment(), "2024-02-10"), (Moment(partial=True), "2024-02-30")])
def test_moment_refuses(kind, typed):
    with pytest.raises(Unreadable):
        kind.parse(typed, ZONE)
