"""Epochs, elements, visits, doses and the trial's design."""

from fractions import Fraction

import pytest

from demo.sponsor import simulated_facts
from scoring.errors import UserError
from studies.sdtm.trial_summary import unsupplied
from studies.trial import Trial
from tests.studies.sdtm.sdtm_examples import RANDOMIZED, one_subject, study, values
from tests.support.adhesion_examples import subject, trial, worn
from tests.support.studies_in_memory import rows_of

CONSENTED = [RANDOMIZED | {"consented": "2026-02-20"}]


@pytest.mark.parametrize(
    ("start", "epoch"),
    [
        ({"start": "2025"}, "SCREENING"),
        ({"start": "2026-03-02", "start_time": "19:59"}, "SCREENING"),
        ({"start": "2026-03-02", "start_time": "20:00"}, "TREATMENT"),
        ({"start": "2026-03-02"}, "TREATMENT"),
        ({"start": "2026-04"}, "TREATMENT"),
        ({"start": "2026-03"}, ""),
        ({}, ""),
    ],
)
def test_event_is_in_the_epoch_of_its_start_where_the_first_dose_is_at_20_00_on_2_march(start, epoch):
    assert values(one_subject(adverse_events=[{"term": "Itch", **start}]), "AE", "EPOCH") == [(epoch,)]


def test_baseline_on_the_day_of_the_first_dose_is_in_screening():
    first, second = study().design.names[:2]
    visits = [
        {"visit": name, "date": day, "numinf": "9"} for name, day in ((first, "2026-03-02"), (second, "2026-03-30"))
    ]
    assert values(one_subject(visits=visits), "FA", "FADY EPOCH") == [(1, "SCREENING"), (29, "TREATMENT")]


def test_elements_follow_one_another_to_the_end_of_study():
    whole = one_subject(subjects=CONSENTED, disposition=[{"status": "COMPLETED", "date": "2026-03-25"}])
    assert values(whole, "SE", "ETCD EPOCH SESTDTC SEENDTC") == [
        ("SCRN", "SCREENING", "2026-02-20", "2026-03-02T20:00"),
        ("A", "TREATMENT", "2026-03-02T20:00", "2026-03-25"),
    ]


def test_draft_names_no_treatment_in_its_elements_doses_or_summary():
    blind = one_subject(study(tabulation={"dose": 1, "dose_unit": "g"}), blind=True, randomization=[{"treatment": "C"}])
    assert values(blind, "SE", "ETCD") == [("SCRN",), ("UNKNOWN",)]
    assert values(blind, "EX", "EXTRT EXDOSE") == [("UNKNOWN", "")]
    assert ("RANDQT", "") in values(blind, "TS", "TSPARMCD TSVAL")


@pytest.mark.parametrize(("letter", "dose"), [("A", Fraction(1, 2)), ("C", 0)])
def test_dose_is_the_protocols_and_0_for_placebo(letter, dose):
    whole = one_subject(study(tabulation={"dose": 0.5, "dose_unit": "grams"}), randomization=[{"treatment": letter}])
    assert values(whole, "EX", "EXDOSE EXDOSU") == [(dose, "g")]


def test_subject_who_left_a_crossover_early_is_in_the_planned_arm():
    whole = trial(subject(worn(0), code="BA"), layout="crossover")
    assert values(whole, "DM", "ACTARMCD ACTARM") == [("B-A", "Reference then Test")]
    assert values(whole, "ADSL", "ACTARM") == [("Reference then Test",)]
    assert [each[0] for each in values(whole, "SE", "ETCD")] == ["SCRN", "B"]


def test_vital_signs_belong_to_the_visit_that_they_name_or_of_their_day_or_to_their_own():
    first, second = study().design.names[:2]
    signs = [("2026-02-20", ""), ("2026-03-02", "Before the dose"), ("2026-03-10", ""), ("2026-03-29", second.upper())]
    whole = one_subject(
        visits=[{"visit": first, "date": "2026-03-02", "numinf": "9"}],
        vital_signs=[{"date": day, "visit": visit, "weight": "70"} for day, visit in signs],
    )
    visits = [(0, "Screening"), (1, first), (Fraction(101, 100), "Unscheduled 1.01"), (2, second)]
    assert values(whole, "VS", "VISITNUM VISIT") == values(whole, "SV", "VISITNUM VISIT") == visits
    assert values(whole, "SUPPVS", "QVAL") == [("Before the dose",), (second.upper(),)]


def test_diary_study_has_visits_and_compliance():
    doses = {"-7": "Y", "1": "Y", "2": "N", "3": "N", "4": "Y"}
    diary = [{"day": day, "time": "AM", "dosed": dosed, "r_runny": "2"} for day, dosed in doses.items()]
    end = {"status": "DISCONTINUED", "date": "2026-03-05", "reason": "OTHER"}
    whole = one_subject(study("tnss"), dosing=[], diary=diary, disposition=[end])
    assert values(whole, "SV", "VISIT SVSTDTC") == [("Start of run-in", "2026-02-23"), ("Randomization", "2026-03-02")]
    assert compliance(whole) == [(14, 2, 12, Fraction(100, 7), 2)]
    assert values(whole, "ADSL", "NDOSE02 TRCMP02") == [(2, Fraction(100, 7))]


def test_compliance_of_a_visit_study_is_from_its_count_of_doses():
    dosing = {"first_dose": "2026-03-02", "last_dose": "2026-03-15", "doses_taken": "21", "longest_gap_days": "2"}
    end = {"status": "COMPLETED", "date": "2026-03-16"}
    whole = one_subject(study("atopic-dermatitis"), dosing=[dosing], disposition=[end])
    assert compliance(whole) == [(28, 21, 7, 75, 2)]


def compliance(whole):
    (table,) = (each for each in whole.listings() if each.dataset.name == "COMPLIST")
    return [tuple(row[f"DOSE{name}"] for name in ("DUE", "TAKE", "MISS", "PCT", "GAP")) for row in rows_of(table)]


def test_history_has_study_days_and_no_category():
    whole = one_subject(medical_history=[{"term": "Flu", "start": "2026-02-01", "body_system": "Lungs"}])
    assert values(whole, "MH", "MHSTDY EPOCH") == [(-29, "SCREENING")]
    assert values(whole, "SUPPMH", "QNAM QVAL") == [("MHSYSTEM", "Lungs")]
    assert not any("MHCAT" in table.columns for table in whole.tabulations())


def test_text_over_200_bytes_continues_in_the_supplement_between_words():
    whole = one_subject(adverse_events=[{"term": "ß" * 99 + " itch"}])  # Each becomes ss.
    assert values(whole, "AE", "AETERM") == [("ß" * 99,)]
    assert values(whole, "SUPPAE", "IDVAR IDVARVAL QNAM QVAL") == [("AESEQ", "1", "AETERM1", "itch")]


def summary(**settings):
    rows = values(Trial(study(**settings), []), "TS", "TSPARMCD TSVAL TSVALNF TSVALCD TSVCDREF")
    return [row for row in rows if row[0] in ("AGEMAX", "AGEMIN", "REGID", "TBLIND", "TRT")]


def test_summary_has_a_null_flavor_for_what_is_not_supplied():
    assert summary() == [
        *((code, "", "NI", "", "") for code in ("AGEMAX", "AGEMIN", "REGID", "TBLIND")),
        ("TRT", "TEST", "", "", "UNII"),
    ]


def test_summary_takes_ages_from_the_criteria_and_codes_what_the_sponsor_gives():
    criteria = [{"id": "1", "kind": "inclusion", "text": "Aged 12 or over", "measure": "age", "min": 12}]
    facts = {"registry_id": "na", "blinding": "double blind", "substance": "One; Two", "unii": "abcde12345; NA"}
    assert summary(criteria=criteria, tabulation=facts) == [
        ("AGEMAX", "", "PINF", "", ""),
        ("AGEMIN", "P12Y", "", "", "ISO 8601"),
        ("REGID", "", "NA", "", ""),
        ("TBLIND", "DOUBLE BLIND", "", "C15228", "CDISC"),
        ("TRT", "One", "", "ABCDE12345", "UNII"),
        ("TRT", "Two", "", "", "UNII"),
    ]


def test_what_the_sponsor_has_yet_to_supply_is_named():
    facts = simulated_facts(study(), 10)
    assert unsupplied(study(tabulation=facts)) == []
    lacking = facts | {"country": "", "site_countries": {"01": "USA"}, "add_on": "Y", "meddra": ""}
    assert unsupplied(study(tabulation=lacking)) == ["Country", "MedDRA version", "Current therapy"]


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ({"blinding": "triple"}, "use DOUBLE BLIND, OPEN LABEL or SINGLE BLIND"),
        ({"substance": "One", "unii": "123"}, "not a UNII"),
        ({"substance": "One; Two", "unii": "NA"}, "unii: give one for each"),
        ({"dose": 1}, "dose_unit: a dose needs its unit"),
        ({"min_age": 65, "max_age": 18}, "swap them"),
    ],
)
def test_wrong_fact_is_refused(facts, cause):
    with pytest.raises(UserError, match=cause):
        study(tabulation=facts)
