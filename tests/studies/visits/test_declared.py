"""Studies that a protocol declares, on values worked by hand."""

import re
from fractions import Fraction

import pytest

from scoring.errors import UserError
from scoring.kinds import Unreadable
from tests.studies.visits.visit_examples import SCHEDULE, Case, declared, joined, rescue, sheets_of, visit
from tests.support.studies_in_memory import trial_of

SCORE = {"min": 0, "max": 10}
TWO = {"A": SCORE, "B": SCORE}
TOTALS = {"SUM": "A + B", "FALL": "change(SUM)", "LOW": "SUM <= 4"}
FALL = {"parameter": "FALL", "covariate": "baseline(SUM)"}
VISITS = [visit("Baseline", a=8, b=6), visit("Week 1", a=5, b="ND"), visit("Week 2", a=1, b=2)]


def test_derived_value_is_carried_if_an_input_is_and_a_change_exists_only_after_baseline():
    case = Case(declared(TWO, TOTALS, [FALL]), VISITS)
    assert case.of("SUM", "AVISITN", "AVAL", "DTYPE", "CHG") == [
        (1, 14, None, None),
        (2, 11, "LOCF", -3),
        (3, 3, None, -11),
    ]
    assert case.of("FALL", "AVISITN", "AVAL", "BASE") == [(2, -3, None), (3, -11, None)]
    assert case.of("LOW", "AVAL") == [0, 0, 1]
    assert [case.adsl[name] for name in ("EP01VAL", "EP01COV", "EP01SRC", "PPROTFL")] == [-11, 14, "OBSERVED", "Y"]
    assert case.lane("Fall").cells[2].explanation == "It is change(SUM). Here SUM is 3 and SUM at baseline was 14."


def test_baseline_by_itself_neither_carries_nor_is_needed_at_the_primary_visit():
    study = declared({"A": SCORE, "B": SCORE | {"visits": ["Baseline"]}}, {"GAP": "A - baseline(B)"}, ["GAP"])
    case = Case(study, [visit("Baseline", a=8, b=6), visit("Week 2", a=1, b="ND")])
    assert case.of("GAP", "AVISITN", "AVAL", "DTYPE") == [(2, 2, "LOCF"), (3, -5, None)]
    assert (case.of("B", "AVISITN"), case.adsl["PPROTFL"]) == ([1], "Y")


def test_rescued_subject_is_tested_on_each_measures_latest_value_up_to_that_day():
    unscheduled = [{"date": "2026-03-09", "b": 4}, {"date": "2026-03-11", "a": 0, "b": 0}]
    study = declared(TWO, TOTALS, [FALL, "LOW"])
    case = Case(study, VISITS, unscheduled=unscheduled, medications=rescue("2026-03-09"))
    assert [case.adsl[name] for name in ("EP01VAL", "EP01SRC", "EP02FL")] == [5 + 4 - 14, "CARRIED", "N"]
    flagged = [(row["PARAMCD"], row["AVAL"]) for row in case.rows if row["ANL01FL"]]
    assert (flagged, case.lane("Fall").summary.text.strip()) == ([("A", 5), ("B", 4)], "-5")


def test_allowed_rescue_rescues_nobody_but_lack_of_efficacy_is_a_failure():
    study = declared(TWO, TOTALS, [FALL, "LOW"], rescue="allowed")
    case = Case(study, VISITS, medications=rescue("2026-03-02"))
    assert [case.adsl[name] for name in ("ADDTRTFL", "EP01VAL", "EP02FL")] == ["N", -11, "Y"]
    assert set(case.of("A", "ADDTRTFL")) == {"N"}
    left = {"status": "DISCONTINUED", "date": "2026-03-16", "reason": "LACK OF EFFICACY"}
    assert Case(study, VISITS, end=left).adsl["EP02FL"] == "N"


def test_own_visit_stands_for_the_primary_one():
    study = declared(TWO, {"LOW": "A <= 5"}, [{"parameter": "LOW", "visit": "Week 1"}])
    assert Case(study, VISITS, medications=rescue("2026-03-10")).adsl["EP01FL"] == "Y"
    assert Case(study, VISITS, medications=rescue("2026-03-07")).adsl["EP01FL"] == "N"
    assert Case(study, VISITS[:2]).adsl["PPROTFL"] == "Y"
    assert Case(study, [VISITS[0], VISITS[2]]).adsl["PPROTFL"] == "N"


@pytest.mark.parametrize(("baseline", "flag"), [({"a": 4}, "Y"), ({"a": 3}, "N"), ({"b": 9}, "N")])
def test_mitt_needs_its_formula_to_be_true(baseline, flag):
    assert Case(declared(TWO, {}, ["A"], mitt="A >= 4"), [visit("Baseline", **baseline)]).adsl["MITTFL"] == flag


@pytest.mark.parametrize(("day", "flag"), [(14, "N"), (15, "Y"), (20, "Y"), (21, "N")])
def test_window_may_differ_before_and_after(day, flag):
    study = declared(TWO, {}, ["A"], visits=[*SCHEDULE["visits"][:2], {"name": "Week 2", "day": 15, "window": [0, 5]}])
    assert Case(study, [VISITS[0], visit("Week 2", a=1, date=f"2026-03-{day}")]).of("A", "AWFL")[-1] == flag
    first, last = Case(study, VISITS[:2], end=None).status.tasks[0].on_time
    assert (f"{first:%d %H}", f"{last:%d %H}") == ("15 00", "20 23")


def outcomes(study, *people):
    """Each is a treatment and the scores of A at baseline and at the end."""
    sheets = [
        sheets_of([visit("Baseline", a=first, b=1), visit("Week 2", a=last, b=1)], subject=str(number), treatment=arm)
        for number, (arm, first, last) in enumerate(people)
    ]
    return {each.name: each for each in trial_of(study, joined(sheets)).report().outcomes}


RISING = [(arm, 1, end + more) for arm, end in (("A", 9), ("B", 9), ("C", 2)) for more in (0, 0, 1, 1)]


@pytest.mark.parametrize(("better", "passed"), [("higher", True), ("lower", False)])
def test_drug_must_beat_placebo_in_the_better_direction(better, passed):
    tests = outcomes(declared(TWO, {}, [{"parameter": "A", "better": better}]), *RISING)
    assert tests["A/test-vs-placebo"].interval.estimate == pytest.approx(7)
    assert tests["A/test-vs-placebo"].passed is tests["STUDY/conclusion"].passed is passed


def test_two_arms_have_no_test_against_placebo_and_a_secondary_endpoint_decides_nothing():
    study = declared(TWO, {"LOW": "A < 3"}, ["A", {"parameter": "LOW", "primary": False}], arms=["A", "B"])
    tests = outcomes(study, *RISING[:8])
    assert not [name for name in [*tests, *study.method().tests] if "placebo" in name]
    assert (tests["LOW/equivalence"].passed, tests["STUDY/conclusion"].passed) == (False, True)


def test_subject_with_no_value_is_left_out_and_named():
    test = outcomes(declared(TWO, {"PCT": "percent_change(A)"}, ["PCT"]), ("A", 0, 5), *RISING)["PCT/equivalence"]
    assert (test.subjects, [(each.subject, each.in_population) for each in test.left_out]) == (8, [("0", True)])


def test_formula_is_the_method_in_the_dataset():
    methods = {
        each.code: each.value.derivation for each in declared(TWO, TOTALS, [FALL]).build_adam([])[1].dataset.parameters
    }
    assert [code for code, formula in TOTALS.items() if formula not in methods[code]] == []


def test_number_keeps_to_its_range_and_decimals():
    field = declared({"PH": {"min": 0.1, "max": 8, "decimals": 1}}, {}, ["PH"]).forms["visits"].by_name["ph"]
    assert [field.parse(text, None) for text in ("0.1", "4.50", "nd")] == ["0.1", "4.5", "ND"]
    for text in ("0", "4.55"):
        with pytest.raises(Unreadable, match=r"from 0\.1 to 8 with at most 1 decimal"):
            field.parse(text, None)


def test_formulas_that_square_each_other_end_at_once():
    chain = {f"P{n}": " * ".join([f"P{n - 1}" if n else "A"] * 20) for n in range(60)}
    case = Case(declared(TWO, chain, ["P59"]), VISITS)
    assert (case.of("P0", "AVAL")[0], case.of("P59", "AVISITN", "AVAL")) == (Fraction(8**20), [(3, 1)])


@pytest.mark.parametrize(
    ("measures", "derived", "endpoints", "design", "words"),
    [
        (TWO, {"X": "A + C"}, ["X"], {}, "design.derived, item 1.formula: the formula has the unknown code “C”"),
        (TWO, {"X": "X + 1"}, ["X"], {}, "item 1.formula: the formula names X itself, which makes a circle"),
        (TWO, {"X": "Y", "Y": "X"}, ["X"], {}, "item 1.formula: the formula names Y, declared after it"),
        (
            TWO,
            {"X": "change(A)", "Y": "X", "Z": "change(Y)"},
            ["Z"],
            {},
            "item 3.formula: the formula asks for the baseline",
        ),
        (TWO, {"X": "change(A + B)"}, ["X"], {}, "write change(X), where X is one code"),
        (TWO, {"X": "at(A, 2)"}, ["X"], {}, "the formula has a value at no visit, for want of at(A, 2)"),
        (TWO, {"A": "B"}, ["A"], {}, "design.derived, item 1: the name A is already in use"),
        (TWO, {}, ["A"], {"mitt": "change(A) < 0"}, "design.mitt: the formula is of the baseline visit's values"),
        (TWO, {}, ["A"], {"mitt": "A"}, "design.mitt: the formula must give yes or no"),
        (TWO, {}, ["A"], {"arms": ["A", "C"]}, 'arms: it needs "A" and "B"'),
        (TWO, {}, ["AA"], {}, "item 1.parameter: AA is not a code of this design; did you mean A?"),
        (TWO, {}, ["A", "A"], {}, "A at Week 2 is already an endpoint"),
        (TWO, {}, [{"parameter": "A", "primary": False}], {}, "endpoints: it needs a primary one"),
        (TWO, {}, [{"parameter": "A", "covariate": "C"}], {}, "item 1.covariate: the formula has the unknown code"),
        (TWO, {"X": "A < 1"}, [{"parameter": "X", "better": "lower"}], {}, "yes must mean success"),
        (TWO, {"X": "change(A)"}, [{"parameter": "X", "visit": "Baseline"}], {}, "X has no value at Baseline"),
        ({"A": SCORE | {"visits": ["Baseline"]}}, {}, ["A"], {}, "needs A at Week 2, which does not collect it"),
        ({"A": SCORE | {"visits": ["Week 2"]}}, {"X": "change(A)"}, ["X"], {}, "needs A at Baseline"),
        ({"A": SCORE | {"visits": ["Week 9"]}}, {}, ["A"], {}, "item 1.visits: “Week 9” is not a visit"),
        ({"A": SCORE | {"hours": [0, 2]}}, {}, ["A"], {}, "A has a value at each hour"),
        ({"A": {"levels": ["1", "2"]}}, {}, ["A"], {}, "levels: scores count from 0"),
        ({"A": {"min": 0}}, {}, ["A"], {}, "or both min and max"),
        ({"A": SCORE, "B": SCORE | {"label": "á"}}, {}, ["A"], {}, "the label “á” is already in use"),
        *(({code: SCORE}, {}, [code], {}, f"the name {code} is already in use") for code in ("DATE", "SITE", "AWFL")),
        (TWO, {}, ["A"], {"visits": [{"name": "V", "day": 1, "window": [1]}]}, "item 1.window: give the days"),
    ],
)
def test_faulty_design_is_refused_with_its_place(measures, derived, endpoints, design, words):
    with pytest.raises(UserError, match=re.escape(words)):
        declared(measures, derived, endpoints, **design)
