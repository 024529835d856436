import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.studies.visits.visit_examples import DATES, SCHEDULE, Case, joined, rescue, sheets_of, visit
from tests.support.r_program import requires_r, run_r
from tests.support.studies_in_memory import study_type_of, trial_of

STUDY = study_type_of("actinic-keratosis", **SCHEDULE)


def counts(*numbers):
    return [visit(name, ak=n) for name, n in zip(DATES, numbers, strict=False) if n is not None]


def test_clearance_carried_to_a_missed_primary_visit_is_a_success_outside_pp():
    case = Case(STUDY, counts(6, 0))
    assert case.of("SUCC", "AVISITN", "AVAL", "DTYPE") == [(2, 1, None), (3, 1, "LOCF")]
    assert (case.adsl["SUCCFL"], case.adsl["PPROTFL"]) == ("Y", "N")


def test_one_new_lesion_is_no_success():
    case = Case(STUDY, [visit("Baseline", ak=6, ak4=5), visit("Week 1", ak=0, newak=0), visit("Week 2", ak=1, newak=1)])
    assert case.of("AK", "NEWAKFL", "NEWAK") == [("", None), ("N", 0), ("Y", 1)]
    assert [case.adsl[name] for name in ("AKNUMBL", "AKNUM4BL", "SUCCFL")] == [6, 5, "N"]
    assert case.findings("contradiction") == []


def test_more_large_or_new_lesions_than_lesions_is_a_finding():
    case = Case(STUDY, [visit("Baseline", ak=4, ak4=5), visit("Week 1", ak=0, newak=1)])
    assert case.findings("contradiction") == [
        "At Baseline, “4 mm or more” is over “All lesions”, which should include them.",
        "At Week 1, “New lesions” is over “All lesions”, which should include them.",
    ]


def test_partial_clearance_is_a_setting_with_a_caution():
    study = study_type_of("actinic-keratosis", **SCHEDULE, clearance=75)
    assert Case(study, counts(8, 3, 2)).of("SUCC", "AVAL") == [0, 1]
    assert study.cautions() == ["The guidance's endpoint is 100% clearance of the lesions."]


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.tuples(*[st.none() | st.integers(0, 2)] * 3), st.booleans())
def test_success_is_a_last_count_of_none_without_rescue(numbers, rescued):
    case = Case(STUDY, counts(*numbers), medications=rescue("2026-03-05") if rescued else [])
    seen = [number for number in numbers if number is not None]
    assert (case.adsl["SUCCFL"] == "Y") == (seen[-1:] == [0] and not rescued)


def outcomes(**arms):
    """Each arm's successes and size."""
    people = [(arm, int(n >= cleared)) for arm, (cleared, size) in arms.items() for n in range(size)]
    sheets = [sheets_of(counts(6, None, left), str(n), treatment=arm) for n, (arm, left) in enumerate(people)]
    return trial_of(STUDY, joined(sheets)).report().outcomes


def test_yates_interval_is_worked_by_hand_and_an_empty_arm_is_explained():
    equivalence, against_placebo, *_ = outcomes(A=(5, 10), B=(4, 10))
    reach = 1.645 * (0.025 + 0.024) ** 0.5 + 0.1
    assert list(map(float, equivalence.interval[:3])) == pytest.approx([0.1, 0.1 - reach, 0.1 + reach])
    assert (against_placebo.interval, against_placebo.passed) == (None, False)


@requires_r
def test_tests_against_placebo_agree_with_r():
    _, test, reference, *_ = outcomes(A=(9, 12), B=(6, 11), C=(1, 8))
    program = 'for (arm in list(c(9, 3), c(6, 5))) cat(sprintf("%.12g ", fisher.test(rbind(arm, c(1, 7)))$p.value))'
    assert [test.interval.p, reference.interval.p] == pytest.approx(list(map(float, run_r(program).split())))
