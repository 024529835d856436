from fractions import Fraction
from random import Random

import pytest

from tests.studies.types.adgs.adgs_examples import graded, psoriasis, table, trial, visits_of
from tests.studies.visits.visit_examples import DATES, DOSING, Case, rescue, visit

STUDY = psoriasis()
SIGNS = ("pasi_e", "pasi_s", "pasi_p")


def test_clinical_success_needs_each_sign_low_whatever_their_total():
    visits = [graded(STUDY, "Baseline", 4), graded(STUDY, "Week 1", 1), graded(STUDY, "Week 2", 0, pasi_p=2)]
    case = Case(STUDY, visits)
    assert case.of("PASI_TOT", "AVAL", "CHG", "PARCAT1") == [(12, None, "PASI"), (3, -9, "PASI"), (2, -10, "PASI")]
    assert case.of("PASI_E", "CRIT1FL", "CRIT2FL") == [("", ""), ("", "Y"), ("", "N")]
    assert (case.adsl["PGAFL"], case.adsl["PASIFL"], case.adsl["PPROTFL"]) == ("Y", "N", "Y")


def test_one_sign_not_done_is_carried_and_costs_pp():
    case = Case(STUDY, [*visits_of(STUDY, 4, 1), graded(STUDY, "Week 2", 0, pasi_s="ND")])
    assert case.of("PASI_TOT", "AVAL", "DTYPE")[-1] == (1, "LOCF")
    assert case.of("PGA_TS", "AVAL", "DTYPE")[-1] == (1, None)
    assert [case.adsl[name] for name in ("PASIFL", "MITTFL", "PPROTFL")] == ["Y", "Y", "N"]


def test_a_treatment_failure_fails_both_though_the_scores_meet_the_criteria():
    case = Case(STUDY, visits_of(STUDY, 4, 4, 0), medications=rescue("2026-03-09"))
    assert [case.adsl[name] for name in ("PGAFL", "PASIFL", "PPROTFL")] == ["N", "N", "Y"]
    assert case.of("PGA", "CRIT1FL") == ["", "N", "Y"]


def test_outcomes_are_those_of_each_scores_last_value():
    random = Random(4)
    for _ in range(40):
        drawn = {name: [3, *random.choices([0, 1, 1, 2, "", "ND"], k=2)] for name in ("pga", *SIGNS)}
        visits = [visit(day, **{name: scores[n] for name, scores in drawn.items()}) for n, day in enumerate(DATES)]
        last = {name: [each for each in scores if isinstance(each, int)][-1] for name, scores in drawn.items()}
        case = Case(STUDY, visits)
        assert case.of("PASI_TOT", "AVAL")[-1] == sum(last[name] for name in SIGNS)
        assert (case.adsl["PGAFL"] == "Y") == (last["pga"] <= 1)
        assert (case.adsl["PASIFL"] == "Y") == all(last[name] <= 1 for name in SIGNS)


@pytest.mark.parametrize(
    ("calcium", "unit", "albumin", "albumin_unit", "corrected"),
    [
        ("9", "mg/dL", "3.5", "g/dL", "9.4"),
        ("9", "mg/dL", "45", "g/L", "8.6"),
        ("2.2", "mmol/L", "30", "g/L", "2.4"),
        ("2.2", "mmol/L", "3.5", "g/dL", "2.3"),
    ],
)
def test_calcium_is_corrected_in_the_protocols_units_and_never_carried(calcium, unit, albumin, albumin_unit, corrected):
    study = psoriasis(calcium_unit=unit, albumin_unit=albumin_unit)
    case = Case(study, [graded(study, "Baseline", 3, calcium=calcium, albumin=albumin), graded(study, "Week 1", 3)])
    assert case.of("PGA", "CALCORR", "CALCORRU", "CALCIUMU", "ALBUMINU", "LBRFL") == [
        (Fraction(corrected), unit, unit, albumin_unit, "Y"),
        (None, "", "", "", "N"),
        (None, "", "", "", None),
    ]
    assert not case.findings("implausible")


def test_calcium_in_the_wrong_unit_or_without_albumin_is_a_finding():
    case = Case(STUDY, [graded(STUDY, "Baseline", 3, calcium="2.3")])
    assert case.findings("implausible") == ["Baseline has a serum calcium far from normal: check that it is in mg/dL."]
    assert "Baseline has a serum calcium, and no albumin to correct it by." in case.findings("incomplete")
    assert case.of("PGA", "CALCORR")[0] is None


def test_corrected_calcium_is_reported_by_arm():
    people = [("A", (), {"visits": [visit("Baseline", calcium=calcium, albumin=3)]}) for calcium in (9, 10)]
    assert table(trial(STUDY, *people), "Albumin-corrected").rows == (("Baseline", "10.30 ± 0.71 (2)", "–", "–"),)


def test_subject_facts_have_their_units_even_at_zero():
    dosing, baseline = DOSING | {"tdose": "41.5", "pktrgh": 0}, [{"bsabl": "12.5", "prantfl": "N"}]
    case = Case(STUDY, visits_of(STUDY, 3), dosing=dosing, baseline=baseline)
    assert [case.adsl[name] for name in ("TDOSE", "TDOSEU", "PKTRGH", "PKTRGHU", "BSABL")] == [
        41.5,
        "g",
        0,
        "ng/mL",
        12.5,
    ]
    assert case.of("PGA", "PRANTFL") == ["N"] * 3


def test_other_cut_offs_than_the_guidances_bring_a_caution():
    assert psoriasis(pasi_at_most=2).cautions() == ["The guidance's clinical success is each PASI sign at most 1."]
