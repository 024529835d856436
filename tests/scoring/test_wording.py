from fractions import Fraction

import pytest

from scoring.wording import counted, fixed, listed, plain, share


@pytest.mark.parametrize(
    ("number", "places", "text"),
    [
        (Fraction(1, 8), 2, "0.13"),
        (Fraction(-1, 8), 2, "-0.13"),
        (-0.001, 2, "0.00"),
        (2.5, 0, "3"),
        (0.999, 2, "1.00"),
    ],
)
def test_halves_round_away_from_zero(number, places, text):
    assert fixed(number, places) == text


def test_numbers_and_lists_in_sentences():
    assert [plain(number) for number in (0, 120, 0.5)] == ["0", "120", "0.5"]
    assert [share(57, 500), share(95, 100), share(0, 0)] == ["57 (11.4)", "95 (95)", "0"]
    assert [counted(1, "day"), counted(0, "day"), counted(2, "patch", "patches")] == ["1 day", "0 days", "2 patches"]
    assert [listed("a"), listed("abc", "or")] == ["a", "a, b or c"]
