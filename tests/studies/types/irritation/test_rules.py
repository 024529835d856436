from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studies.types.irritation.design import Phase
from studies.types.irritation.rules import IrritationExclusion
from tests.studies.types.irritation.examples import DAYS, derived, on, patch

STOPPED = {"outcome": "DISCONTINUED", "reason": "IRRITATION"}
LEFT = {"outcome": "DISCONTINUED", "reason": "SUBJECT DISCONTINUED"}


def ruled(*arguments, carry="last", deviations=(), **more):
    return derived(patch(*arguments, **more), carry=carry, deviations=deviations)[1].patches[0]


def values(one, phase=Phase.INDUCTION):
    return " ".join(str(each.value.combined) if each.value else "-" for each in one.analysed[phase])


@pytest.mark.parametrize(
    ("typed", "more", "expected"),
    [
        ("1 1N 1A 1B 1C", {}, "1 1 1 2 3"),
        ("0F 1G 7H 2 0", {}, "3 4 10 2 0"),
        ("2 - 0 ND -", {}, "2 2 0 0 0"),
        ("- ND 1 - -", {}, "- - 1 1 1"),
        ("2 - 0 ND -", {"outcome": ""}, "2 2 0 - -"),
        ("2 - 0 ND -", LEFT, "2 2 0 - -"),
        ("1 2B 1:0 1:7 2:0", {}, "1 3 3 3 3"),
        ("1 2B 1:0", {"outcome": ""}, "1 3 3 3 3"),
        ("1 2B 1:ND", {"outcome": ""}, "1 3 - - -"),
        ("4 2B", STOPPED, "4 3 3 3 3"),
        ("4 2B", STOPPED | {"carry": "highest"}, "4 3 4 4 4"),
        ("4 3 - 1:0 1:0", {"carry": "highest"}, "4 3 3 4 4"),
        ("1 3 4+1:0 0+1:0 1:0", {}, "1 3 4 4 4"),
        ("1:0 1:1", {}, "- - - - -"),
        ("", STOPPED, "- - - - -"),
    ],
)
def test_analysed_values(typed, more, expected):
    assert values(ruled(typed, **more)) == expected


def test_highest_is_the_latest_of_equals_and_brings_its_own_parts():
    carried = ruled("3 1C 0 1:0", carry="highest").analysed[Phase.INDUCTION][-1]
    assert (carried.value.dermal, carried.value.other) == (1, 2)
    assert carried.sentence == (
        "Day 12 is analysed as 3: the original site's highest reading before the patch was moved, from day 5."
    )


def test_mean_and_maximum_leave_out_a_moved_site():
    one = ruled("0 1 2B 1:7H 1:7H")
    assert (one.mean.value, one.maximum(Phase.INDUCTION)) == (2, 3)
    assert one.mean.sentence == "The mean is 2.00: (0 + 1 + 3 + 3 + 3) / 5."


def test_challenge_is_never_imputed():
    assert values(ruled("0", challenge="1 - 2 ND"), Phase.CHALLENGE) == "1 - 2 -"


@pytest.mark.parametrize(
    ("induction", "challenge", "rechallenge", "ends", "conditions", "sensitized"),
    [
        ("1", "", "", "", [None, None, None, None], False),
        ("1", "0 0 0 2", "", "", [True, True, None, None], True),
        ("1", "0 0 1B", "", "", [True, True, None, None], True),
        ("1", "0 3", "", "", [False, True, None, None], False),
        ("1", "0 0 3 1", "", "", [False, True, None, None], False),
        ("2", "0 0 2 2", "", "", [True, False, None, None], False),
        ("1 1:7", "0 0 2 2", "", "", [True, True, None, None], True),
        ("", "0 0 2 2", "", "", [True, False, None, None], False),
        ("1", "0 0 2 2", "0 0 2 2", "COMPLETED", [True, True, True, True], True),
        ("1", "0 0 2 2", "2 0 0 0", "COMPLETED", [True, True, False, True], False),
        ("1", "0 0 2 2", "0 0 0 0", "DISCONTINUED", [True, True, None, None], True),
        ("1", "0 0 0 0", "0 0 2 2", "COMPLETED", [False, False, True, True], False),
    ],
)
def test_sensitization(induction, challenge, rechallenge, ends, conditions, sensitized):
    one = ruled(induction, challenge=challenge, rechallenge=rechallenge, ends=ends)
    assert [each.value for each in (*one.conditions[Phase.CHALLENGE], *one.confirmation)] == conditions
    assert one.sensitized.value is sensitized


def off(day, move=0, **times):
    return {"fields": {("Induction", day, move): times}}


@pytest.mark.parametrize(
    ("typed", "more", "irritation", "sensitization"),
    [
        ("0", {}, None, None),
        ("0", {"challenge": "0 0"}, None, IrritationExclusion.NO_LATE_READING),
        ("0", {"outcome": ""}, IrritationExclusion.IN_INDUCTION, IrritationExclusion.IN_INDUCTION),
        ("0", LEFT, IrritationExclusion.SUBJECT_LEFT, IrritationExclusion.SUBJECT_LEFT),
        ("3 1:0", LEFT, None, IrritationExclusion.SUBJECT_LEFT),
        ("3", STOPPED, None, IrritationExclusion.IRRITATION),
        ("1:0", {}, IrritationExclusion.NO_MEAN, None),
        ("0 0", off(5, detached=on(3, 1), reapplied=on(4, 1)), None, None),
        (
            "0 0",
            off(5, detached=on(3, 1), reapplied=on(4, 1.05)),
            IrritationExclusion.DETACHED,
            IrritationExclusion.DETACHED,
        ),
        ("0 0", off(5, detached=on(3, 1)), IrritationExclusion.DETACHED, IrritationExclusion.DETACHED),
        ("0 0", off(5, detached="2026-01-08"), None, None),
        ("0 0", off(5, detached="2026-01-07"), IrritationExclusion.DETACHED, IrritationExclusion.DETACHED),
        ("3 1:0", off(5, move=1, detached=on(3, 1)), None, IrritationExclusion.DETACHED),
        ("0", {"fields": {("Challenge", 0.5, 0): {"detached": on(29, 1)}}}, None, IrritationExclusion.DETACHED),
        ("0", {"deviations": [{"major": "Y"}]}, IrritationExclusion.DEVIATION, IrritationExclusion.DEVIATION),
        (
            "0",
            {"deviations": [{"major": "Y", "patch": "1"}]},
            IrritationExclusion.DEVIATION,
            IrritationExclusion.DEVIATION,
        ),
        ("0", {"deviations": [{"major": "Y", "patch": "2"}, {"major": "N"}]}, None, None),
    ],
)
def test_populations(typed, more, irritation, sensitization):
    one = ruled(typed, **{"challenge": "0 0 0", **more})
    assert (one.irritation_exclusion, one.sensitization_exclusion) == (irritation, sensitization)


def test_detachment_is_timed_in_real_hours_across_a_clock_change():
    spring = off(3, detached="2026-03-07 08:00", reapplied="2026-03-08 08:30")  # 23.5 hours.
    assert ruled("0", **spring).irritation_exclusion is None


def test_challenge_row_that_repeats_the_move_is_still_read():
    assert values(ruled("3 1:0", challenge="1:0 1:1 1:2"), Phase.CHALLENGE) == "0 1 2 -"


READING = st.builds("{}{}".format, st.integers(0, 7), st.sampled_from(["", *"NABCFGH"]))
WORDS = st.lists(READING | st.sampled_from(["-", "ND"]), max_size=len(DAYS))


@given(WORDS, READING, READING)
def test_moved_sites_scores_never_reach_a_value(words, one, other):
    first, second = (ruled(" ".join([*words[:-1], f"1:{moved}"])) for moved in (one, other))
    assert values(first) == values(second)


@given(WORDS)
def test_completed_induction_has_a_value_from_its_first_reading_on(words):
    read = [index for index, word in enumerate(words) if word not in ("-", "ND")]
    one = ruled(" ".join(words))
    filled = [int(value) for value in values(one).split() if value != "-"]
    assert len(filled) == len(DAYS) - min(read, default=len(DAYS))
    assert one.mean.value == (Fraction(sum(filled), len(filled)) if filled else None)


@given(WORDS)
def test_carrying_the_highest_never_lowers_the_mean_nor_changes_the_maximum(words):
    last, highest = (ruled(" ".join(words), carry=carry, **STOPPED) for carry in ("last", "highest"))
    assert (highest.mean.value or 0) >= (last.mean.value or 0)
    assert highest.maximum(Phase.INDUCTION) == last.maximum(Phase.INDUCTION)
