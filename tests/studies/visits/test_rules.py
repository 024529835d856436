from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.studies.visits.visit_examples import DOSING, SCHEDULE, Case, counts, lesions, rescue, visit

STUDY = lesions()


def left(reason):
    return {"status": "DISCONTINUED", "date": "2026-03-09", "reason": reason}


def test_missed_count_carries_the_last_value_without_its_date():
    case = Case(STUDY, [*counts(40, 30), visit("Week 2", numnon=10)])
    assert case.of("NUMINF", "AVAL", "DTYPE", "ADY", "AWFL", "EVAL", "CHG", "PCHG") == [
        (40, None, 1, "Y", "EV", None, None),
        (30, None, 8, "Y", "EV", -10, -25),
        (30, "LOCF", None, None, None, -10, -25),
    ]
    assert case.adsl["PPREAS"] == "Primary endpoint not observed at the primary visit"


def test_pending_is_never_carried_but_not_done_is():
    assert Case(STUDY, counts(40), end=None).of("NUMINF", "AVAL") == [40]
    assert Case(STUDY, counts(40, "ND"), end=None).of("NUMINF", "AVAL") == [40, 40]
    assert Case(STUDY, counts(40, None, 10), end=None).of("NUMINF", "AVAL") == [40, 40, 10]


def test_reactions_and_nodules_are_not_carried():
    case = Case(STUDY, [visit("Baseline", ery=2, numnod=1)])
    assert (case.of("ERY", "AVAL"), case.of("NUMNOD", "AVAL")) == ([2], [1])


def test_screening_is_before_day_one_and_is_not_carried():
    study = lesions(
        visits=[{"name": "Screening", "day": -7, "window": 7}, *SCHEDULE["visits"]], baseline_visit="Baseline"
    )
    case = Case(study, [visit("Screening", date="2026-02-28", numinf=50, iga=3), *counts(40, 30, 20)])
    assert case.of("NUMINF", "ADY", "AWDAYS", "BASE", "CHG")[:2] == [(-1, 6, 40, None), (1, 0, 40, None)]
    assert case.of("IGA", "AVISITN") == [1]
    assert str(case.result.assessments[0].window) == "2026-02-15 to 2026-02-28"


@pytest.mark.parametrize(("day", "off", "inside"), [(12, -3, "N"), (13, -2, "Y"), (17, 2, "Y"), (18, 3, "N")])
def test_window_includes_its_ends_and_decides_pp(day, off, inside):
    case = Case(STUDY, [*counts(40, 30), visit("Week 2", date=date(2026, 3, day), numinf=5, numnon=5)])
    assert case.of("NUMINF", "AWDAYS", "AWFL", "PPROTFL")[-1] == (off, inside, inside)


@pytest.mark.parametrize(
    ("start", "rescued", "tested"),
    [
        ("2026-03-07", "Y", (1, 0)),
        ("2026-03-08", "Y", (2, -25)),
        ("2026-03-14", "Y", (2, -25)),
        ("2026-03-15", "N", (3, -75)),
        ("2026-03", "Y", (1, 0)),
        ("", "Y", (1, 0)),
    ],
)
def test_nothing_after_the_start_of_a_rescue_is_tested(start, rescued, tested):
    case = Case(STUDY, counts(40, 30, 10), medications=rescue(start))
    flagged = [number for number, flag in case.of("NUMINF", "AVISITN", "ANL01FL") if flag]
    assert (case.adsl["ADDTRTFL"], *flagged, case.result.percent_change("NUMINF").number) == (rescued, *tested)
    assert case.of("NUMINF", "AVAL") == [40, 30, 10]


def test_rescue_with_no_primary_visit_tests_the_carried_row():
    case = Case(STUDY, counts(40, 30), medications=rescue("2026-04-01"))
    assert case.adsl["ADDTRTFL"] == "Y"
    assert case.of("NUMINF", "DTYPE", "ANL01FL")[-1] == ("LOCF", "Y")


def test_baseline_of_zero_has_no_percent_change_and_stays_in_pp():
    case = Case(STUDY, counts(0, 2, 3))
    assert case.of("NUMINF", "CHG", "PCHG", "ANL01FL", "PPROTFL")[-1] == (3, None, "Y", "Y")


@pytest.mark.parametrize(("least", "pp"), [(0, "Y"), (5, "Y"), (6, "N")])
def test_treatment_failure_is_in_pp_with_enough_days_and_is_no_success(least, pp):
    visits = [visit("Baseline", iga=4), visit("Week 1", iga=0)]
    dosing = DOSING | {"last_dose": "2026-03-05 08:00", "doses_taken": 1}
    case = Case(lesions(min_failure_days=least), visits, dosing=dosing, end=left("LACK OF EFFICACY"))
    assert (case.adsl["PPROTFL"], case.adsl["SUCCFL"]) == (pp, "N")
    assert case.of("SUCC", "AVAL", "DTYPE") == [(1, None), (1, "LOCF")]


@pytest.mark.parametrize(
    ("taken", "gap", "expected"),
    [
        (15, 3, (75, "N", "Y")),
        (25, 0, (125, "N", "Y")),
        (14, 0, (70, "N", "N")),
        (20, 4, (100, "Y", "N")),
        ("", 0, (None, "N", "N")),
    ],
)
def test_compliance_includes_its_limits(taken, gap, expected):
    adsl = Case(STUDY, counts(4, 3, 2), dosing=DOSING | {"doses_taken": taken, "longest_gap_days": gap}).adsl
    assert (adsl["TRCMP"], adsl["MISDOSFL"], adsl["PPROTFL"]) == expected


def test_only_a_discontinued_subject_is_judged_on_the_days_treated():
    dosing = DOSING | {"last_dose": "2026-03-04", "doses_taken": 6}
    assert Case(STUDY, [], dosing=dosing).adsl["TRCMP"] == 30
    adsl = Case(STUDY, [], dosing=dosing, end=left("OTHER")).adsl
    assert (adsl["TRTDURD"], adsl["TRCMP"], adsl["TRTETMF"]) == (4, 75, "H")


def test_never_dosed():
    case = Case(STUDY, counts(40), dosing={"doses_taken": 0})
    assert [case.adsl[name] for name in ("TRCMP", "TRTDURD", "SAFFL", "MITTFL")] == [0, None, "N", "N"]
    assert set(case.of("NUMINF", "TRTP", "TRTA", "ANL01FL")) == {("A", "", "")}


def test_events_belong_to_the_visit_that_follows_them():
    headache = [{"term": "Headache", "start": "2026-03-02", "end": "2026-03-08"}]
    case = Case(STUDY, counts(4, 3, 2), adverse_events=headache, medications=rescue("2026-03-09"))
    assert case.of("NUMINF", "AERFL", "CMRFL", "ADDTRT") == [("N", "N", ""), ("Y", "N", ""), ("N", "Y", "Doxycycline")]


def test_visit_that_never_happened_is_not_said_to_be_outside_its_window():
    ruling = Case(STUDY, counts(40, 30)).result.populations.pp.ruling
    assert ruling.causes == ("Primary endpoint not observed at the primary visit",)


def test_unscheduled_visits_of_one_day_are_listed_alike_whatever_the_order_of_entry():
    seen = [{"date": "2026-03-04", "reason": reason} for reason in ("Stinging", "Redness")]
    for order in (seen, seen[::-1]):
        listing = Case(STUDY, counts(40), unscheduled=order).listings["UNSLIST"]
        assert [(row["SEQ"], row["REASON"]) for row in listing] == [(1, "Redness"), (2, "Stinging")]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.integers(1, 99), st.lists(st.sampled_from([None, "ND", 0, 7, 120]), min_size=2, max_size=2), st.integers(1, 20)
)
def test_tested_change_is_from_the_last_observation_up_to_the_rescue(base, later, day):
    case = Case(STUDY, counts(base, *later), medications=rescue(date(2026, 3, day)))
    usable = [n for n, on in zip([base, *later], (1, 8, 15), strict=True) if isinstance(n, int) and on <= day]
    assert case.result.percent_change("NUMINF").number == Fraction(100 * (usable[-1] - base), base)
    assert [value for value, flag in case.of("NUMINF", "AVAL", "ANL01FL") if flag] == [usable[-1]]
