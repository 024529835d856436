from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring.casebook import Casebook, Edit
from studies.types.adhesion.rules import AdhesionExclusion
from tests.support.adhesion_examples import HOURS, at, derived, patch, subject, trial
from tests.support.studies_in_memory import rows_of


def wear(one, **design):
    return derived(one, **design)[1].wears[0]


def analysed(one, **design):
    """Each value with its rule's initial: stands, highest, detachment, missed, after removal, pending."""
    values = wear(one, **design).analysed
    return " ".join(f"{'-' if each.value is None else each.value}{each.rule[0]}" for each in values)


RULES = {
    "rising scores stand": (patch("0 1 1 3"), "0s 1s 1s 3s"),
    "a lower score takes the highest so far": (patch("0 2 1 3"), "0s 2s 2h 3s"),
    "a 4 fills the remaining times": (patch("1 4"), "1s 4s 4d 4d"),
    "a 4 overrides later scores": (patch("4 0 ND 4"), "4s 4d 4d 4s"),
    "a 4 outranks a removal": (patch("4", "REMOVED", 13), "4s 4d 4d 4d"),
    "a detachment between times": (patch("0 1", "DETACHED", 30), "0s 1s 4d 4d"),
    "a detachment on the hour overrides its score": (patch("0 1", "DETACHED", 24), "0s 4d 4d 4d"),
    "a detachment before any score": (patch("", "DETACHED", 1), "4d 4d 4d 4d"),
    "a detachment after the last time": (patch("1 - 2", "DETACHED", 49), "1s 1m 2s 2m"),
    "a detachment at no known time": (patch("1", "DETACHED"), "1s 1m 1m 1m"),
    "scored early, before it came off": (
        patch("0 1", "DETACHED", 23.9, readings={24: {"assessed": at(23.5)}}),
        "0s 1s 4d 4d",
    ),
    "scored late, after it came off": (
        patch("0 1", "DETACHED", 24.2, readings={24: {"assessed": at(24.5)}}),
        "0s 4d 4d 4d",
    ),
    "not done is placed by the schedule, not by its stamp": (
        patch("0 ND", "DETACHED", 25, readings={24: {"assessed": at(26)}}),
        "0s 0m 4d 4d",
    ),
    "a blank before a score is missed, and one after is pending": (patch("2 - 1"), "2s 2m 2h -p"),
    "not done is missed, and shows nothing of earlier blanks": (patch("1 - ND"), "1s -p 1m -p"),
    "a missed time takes the highest, not the last": (patch("2 1 - 3"), "2s 2h 2m 3s"),
    "nothing to carry": (patch("- ND 1"), "-m -m 1s -p"),
    "worn to the end leaves nothing pending": (patch("1", "WORN"), "1s 1m 1m 1m"),
    "missed before a removal, nothing after": (patch("1", "REMOVED", 30), "1s 1m -a -a"),
    "not done at the moment of removal": (patch("1 ND", "REMOVED", 24), "1s -a -a -a"),
    "a score after a removal counts": (patch("1 - 0", "REMOVED", 13), "1s -a 1h -a"),
    "a removal at no known time": (patch("1", "REMOVED"), "1s -p -p -p"),
    "no time of application": (patch("1 2", "DETACHED", 20, applied=""), "1s 4d 4d 4d"),
}


@pytest.mark.parametrize(("one", "expected"), RULES.values(), ids=RULES)
def test_analysed_values(one, expected):
    assert analysed(one) == expected


@pytest.mark.parametrize(
    ("percent", "score"),
    [("100", 0), ("90", 0), ("89.9", 1), ("75", 1), ("74.9", 2), ("50", 2), ("49.9", 3), ("0.1", 3), ("0", 4)],
)
def test_percent_adhered_gives_the_score(percent, score):
    assert wear(patch(readings={12: {"percent": percent}})).analysed[0].value == score


@pytest.mark.parametrize(
    ("applied", "ended", "expected", "hours"),
    [
        ("2026-03-07 20:00", "2026-03-08 08:30", "4d 4d 4d 4d", Fraction(23, 2)),  # 12 h falls at 09:00.
        ("2026-10-31 20:00", "2026-11-01 07:30", "-m 4d 4d 4d", Fraction(25, 2)),  # 12 h falls at 07:00.
    ],
)
def test_hours_are_real_across_a_clock_change(applied, ended, expected, hours):
    def across(schedule):
        return {"applied": applied, "ended": ended, "outcome": "DETACHED"}, []

    assert (analysed(across), wear(across).hours_worn) == (expected, hours)


def test_weights_are_those_of_the_guidances_example():
    study_type, result = derived(patch("0 1 1 2 3"), hours=(2, 4, 8, 12, 24))
    twelfths = [weight / 2 for weight in study_type.design.weights]
    assert twelfths == [1, 1, 2, 2, 6]
    assert result.wears[0].mean.value == Fraction(0 + 1 + 2 + 4 + 18, 12)


@pytest.mark.parametrize(
    ("hours", "scores", "mean", "observed"),
    [
        (HOURS, "0 2 1 3", Fraction(7, 4), Fraction(6, 4)),
        (HOURS, "1 4", Fraction(13, 4), Fraction(5, 2)),
        ((2, 4, 12), "- 1 2", Fraction(18, 10), Fraction(18, 10)),
        ((2, 4, 12), "1 - 2", Fraction(20, 12), Fraction(18, 10)),
        ((0, 12, 24), "1 0 2", Fraction(3, 2), 1),
        ((0, 12, 24), "1", None, None),
    ],
)
def test_means_of_values_and_of_scores(hours, scores, mean, observed):
    found = wear(patch(scores), hours=hours)
    assert (found.mean.value, found.observed_mean) == (mean, observed)


@pytest.mark.parametrize(
    ("one", "exclusion"),
    [
        (None, AdhesionExclusion.NOT_APPLIED),
        (patch("0 0 0 0"), AdhesionExclusion.STILL_ON),
        (patch("0", "WORN"), None),
        (patch("4"), None),
        (patch("", "DETACHED", 2), None),
        (patch("ND", "WORN"), AdhesionExclusion.NO_MEAN),
        (patch("0", "REMOVED", 13, reason="IRRITATION"), AdhesionExclusion.IRRITATION),
        (patch("0", "REMOVED", 13, reason="SUBJECT DISCONTINUED"), AdhesionExclusion.DISCONTINUED),
        (patch("0", "REMOVED", 13), AdhesionExclusion.REMOVED),
    ],
)
def test_per_protocol_population(one, exclusion):
    assert wear(one).exclusion == exclusion


def test_each_value_says_why_and_from_where():
    found = wear(patch("2 1 - 4"))
    assert [each.sentence for each in (*found.analysed[1:3], found.mean)] == [
        "24 h is analysed as 2: the highest score so far, from 12 h.",
        "36 h was missed and is analysed as 2: the highest score so far, from 12 h.",
        "The mean is 2.50: (2 + 2 + 2 + 4) / 4.",
    ]
    assert found.analysed[2].sources == (("adhesion", "1|12", "score"),)


patches = st.builds(
    patch,
    st.lists(st.sampled_from([*"01234--", "ND"]), max_size=4).map(" ".join),
    st.sampled_from(["", "WORN", "DETACHED", "REMOVED"]),
    st.none() | st.integers(-1, 50),
    readings=st.dictionaries(st.sampled_from(HOURS), st.integers(0, 50).map(lambda hour: {"assessed": at(hour)})),
)


@given(patches)
def test_values_never_fall_nor_lie_under_their_score(one):
    found = wear(one)
    values = [value for _, value in found.values()]
    assert values == sorted(values)
    for reading, each in zip(found.readings, found.analysed, strict=True):
        assert reading.score is None or each.value >= reading.score


@given(patches, st.randoms())
def test_order_of_entry_does_not_matter(one, random):
    study_type, result = derived(one)
    edits = [
        Edit("001", form, row, {field: value})
        for form, rows in result.casebook.forms.items()
        for row, values in rows.items()
        for field, value in values.items()
    ]
    random.shuffle(edits)
    assert study_type.derive_subject(Casebook("001").after(edits)).wears == result.wears


@given(patches, patches)
def test_one_analysed_row_per_patch_and_time_and_every_score_as_observed(first, second):
    whole = trial(subject(first, second))
    rows = [row for row in rows_of(whole.analysis()[1]) if row["ATPTN"]]
    wears = list(enumerate(whole.subjects[0].result.wears, 1))

    def flagged(flag):
        return [(row["PATCH"], row["ATPTN"], row["AVAL"]) for row in rows if row[flag] == "Y"]

    assert flagged("ANL01FL") == [(n, reading.hour, value) for n, each in wears for reading, value in each.values()]
    assert flagged("ANL02FL") == [
        (n, r.hour, r.score) for n, each in wears for r in each.readings if r.score is not None
    ]
