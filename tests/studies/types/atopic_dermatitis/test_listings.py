from datetime import date
from fractions import Fraction

import pytest

from tests.studies.types.adgs.adgs_examples import atopic, graded, table, trial, visits_of
from tests.studies.visits.visit_examples import DOSING, Case, rescue, sheets_of, visit
from tests.support.studies_in_memory import rows_of, trial_of

STUDY = atopic()


def columns(case, listing, *names):
    return [tuple(row[name] for name in names) for row in case.listings[listing]]


def test_table_3_of_a_subject():
    subject = {"site": "01", "age": 21, "sex": "F", "race": "ASIAN", "eligible": "Y", "randomized": "2026-03-01"}
    case = Case(
        STUDY,
        [graded(STUDY, "Baseline", 3, bsa=22), graded(STUDY, "Week 2", 0, bsa="8.5")],
        subjects=[subject],
        dosing=DOSING | {"doses_taken": 18},
        baseline=[{"use_rs": "B", "prev_ad": "N", "exloc": "NECK", "sizetrt": 3900}],
        trough=[{"wgt_bef": 50, "wgt_aft": "47.5", "sampled": "2026-03-04 20:05", "pktrgh": "0.75"}],
        adverse_events=[{"term": "Headache"}],
    )
    # fmt: off
    assert list(case.listings["ATSUM"][0].items()) == list({
        "STUDYID": "S-1", "SUBJID": "001", "SITEID": "01", "AGE": 21, "AGEU": "YEARS", "SEX": "F", "RACE": "3",
        "USE_RS": "B", "EXTRT": "A", "EXLOC": "NECK", "EXDUR": 10, "SIZE_TX": 3900, "PREV_AD": "N", "COMPLETD": "Y",
        "DISC_RS": "", "ADD_TX": "N", "PP": "Y", "PP_RS": "", "MITT": "Y", "MITT_RS": "", "SAFETY": "Y", "SAFE_RS": "",
        "BSA_B": 22, "BSA_15": 8.5, "IGA_B": 3, "IGA_15": 0, "BL_TIME": "20:05", "BL_DATE": date(2026, 3, 4),
        "SER_TAC": Fraction(3, 4), "WGT_BEF": 50, "WGT_AFT": 47.5, "TX_OUT": "A", "COMPLAN": 2, "CM": "N", "AE": "Y",
    }.items())
    # fmt: on


def test_a_lost_subject_is_carried_only_in_the_locf_listing_and_the_outcome():
    visits = [graded(STUDY, "Baseline", 3, ad_prur=2), graded(STUDY, "Week 1", 1, ad_prur="ND", sr_drns=2)]
    lost = {"status": "DISCONTINUED", "date": "2026-03-12", "reason": "LOST TO FOLLOW-UP"}
    case = Case(STUDY, visits, end=lost, adverse_events=[{"term": "Rash", "start": "2026-03-05", "end": "2026-03-06"}])
    names = ("VISITNUM", "SVSTDTC", "ELTMBS", "IGA", "AD_PRUR", "SR_DRYN", "AERPT")
    assert columns(case, "ATNOLOCF", *names) == [
        (1, "2026-03-01", 1, 3, 2, None, "N"),
        (2, "2026-03-08", 8, 1, None, 2, "Y"),
    ]
    assert columns(case, "ATLOCF", *names, "CARRIED")[1:] == [
        (2, "2026-03-08", 8, 1, 2, 2, "Y", 1),
        (3, "", None, 1, 2, None, None, 2),
    ]
    assert columns(case, "ATSUM", "IGA_15", "TX_OUT", "DISC_RS", "PP_RS", "MITT") == [(None, "A", "C", "B", "Y")]


def test_a_visit_still_to_come_is_in_neither_listing():
    case = Case(STUDY, visits_of(STUDY, 3), end=None)
    assert columns(case, "ATLOCF", "VISITNUM") == columns(case, "ATNOLOCF", "VISITNUM") == [(1,)]


def test_a_rescued_subject_is_a_failure_in_pp():
    case = Case(STUDY, visits_of(STUDY, 3, 4, 0), medications=rescue("2026-03-09"))
    assert columns(case, "ATSUM", "IGA_15", "ADD_TX", "TX_OUT", "PP") == [(0, "Y", "B", "Y")]


@pytest.mark.parametrize(
    ("dosing", "expected"),
    [
        (DOSING | {"doses_taken": 23}, ("A", 0, "")),
        ({"first_dose": "2026-03-01"}, ("A", None, "")),
        ({"doses_taken": 0}, ("", 20, "A")),
    ],
)
def test_missed_doses_are_never_negative_or_guessed(dosing, expected):
    assert columns(Case(STUDY, visits_of(STUDY, 3, 2), dosing=dosing), "ATSUM", "EXTRT", "COMPLAN", "SAFE_RS") == [
        expected
    ]


@pytest.mark.parametrize(
    ("later", "eligible", "reason"),
    [
        ([visit("Week 1")], "Y", ""),
        ([], "Y", "No visit after baseline"),
        ([{"visit": "Week 1", "iga": "ND"}], "Y", "No visit after baseline"),
        ([visit("Week 1", iga=1)], "N", "Inclusion or exclusion criteria not met"),
    ],
)
def test_mitt_needs_eligibility_and_a_visit_after_baseline(later, eligible, reason):
    subjects = [{"site": "01", "eligible": eligible, "randomized": "2026-03-01"}]
    adsl = Case(STUDY, [*visits_of(STUDY, 3), *later], subjects=subjects).adsl
    assert (adsl["MITTFL"], adsl["MITTREAS"]) == ("N" if reason else "Y", reason)


def test_blind_listings_have_no_treatment():
    listings = trial_of(STUDY, sheets_of(visits_of(STUDY, 3), trough=[{"blq": "Y"}]), blind=True).listings()
    assert [rows_of(each)[0]["EXTRT"] for each in listings if "EXTRT" in each.columns] == [""] * 4


def test_signs_and_reactions_are_reported_by_arm():
    def person(arm, erythema, burning):
        return arm, (), {"visits": [visit("Baseline", ad_eryth=3), visit("Week 1", ad_eryth=erythema, sr_brng=burning)]}

    results = trial(STUDY, person("A", 0, 2), person("A", 2, 0), person("B", 3, ""))
    assert table(results, "Secondary").rows[0] == ("Erythema", "-2.00 ± 1.41 (2)", "0.00 (1)", "–")
    assert table(results, "Application-site").rows == (("Burning", "Week 1", "1/2 (50.0)", "–", "–"),)


def test_a_finished_subject_needs_the_baseline_form():
    assert "The subject has left, and the baseline form is incomplete." in Case(STUDY, []).findings("incomplete")


def test_departures_from_the_guidance_bring_cautions():
    assert STUDY.cautions() == ["The tacrolimus guidance treats twice a day for 14 days."]
