from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction

import pytest
from lxml import etree

from exporters.conformance.define_rules import check_define
from exporters.define.writer import write_define
from exporters.xpt.tables import for_transport, text_lengths
from exporters.xpt.writer import write_transport
from scoring.errors import UserError
from studies.crf.short_names import short_names
from studies.trial import Trial
from tests.exporters.exportable import export_info
from tests.studies.sdtm.sdtm_examples import RANDOMIZED, one_subject, study, values
from tests.support.adhesion_examples import patch, subject, trial, worn

CODED = study(tabulation={"meddra": "27.1", "whodrug": "B3 March 2025"})


def test_empty_study_has_only_its_design_and_an_empty_dm():
    empty = Trial(study(), [])
    sizes = {table.dataset.name: len(table) for table in empty.tabulations()}
    assert sizes == {"TA": 6, "TE": 4, "TS": 39, "TV": 4, "DM": 0}
    assert ("SSTDTC", "", "NI") in values(empty, "TS", "TSPARMCD TSVAL TSVALNF")


def test_dm_and_ds_keep_dates_as_partial_as_they_were_entered():
    person = RANDOMIZED | {
        "consented": "2026-02",
        "enrolled": "2026-02-27",
        "race": "OTHER; WHITE",
        "race_other": "Sami",
    }
    end = {"status": "DISCONTINUED", "date": "2026-03-25", "reason": "DEATH", "detail": "Road accident"}
    whole = one_subject(subjects=[person], disposition=[end])
    assert values(whole, "DM", "RFICDTC RFXSTDTC RFXENDTC RFPENDTC DTHDTC DTHFL RACE ARMCD ACTARM") == [
        ("2026-02", "2026-03-02T20:00", "2026-03-20", "2026-03-25", "2026-03-25", "Y", "MULTIPLE", "A", "Test")
    ]
    assert values(whole, "SUPPDM", "QNAM QVAL") == [("RACE1", "WHITE"), ("RACE2", "OTHER"), ("RACESP", "Sami")]
    assert values(whole, "DS", "DSTERM DSDECOD DSSCAT DSSTDTC DSSTDY") == [
        ("INFORMED CONSENT OBTAINED", "INFORMED CONSENT OBTAINED", "", "2026-02", ""),
        ("ENROLLED", "ENROLLED", "", "2026-02-27", -3),
        ("RANDOMIZED", "RANDOMIZED", "", "2026-03-02", 1),
        ("Road accident", "DEATH", "END OF TREATMENT", "2026-03-20", 19),
        ("Road accident", "DEATH", "END OF STUDY", "2026-03-25", 24),
    ]


@pytest.mark.parametrize(
    ("forms", "reason"),
    [
        ({}, ""),
        ({"blind": True}, ""),
        ({"dosing": []}, "ASSIGNED, NOT TREATED"),
        ({"subjects": [{"site": "01"}], "randomization": []}, "NOT ASSIGNED"),
        ({"subjects": [{"site": "01", "eligible": "N"}], "randomization": []}, "SCREEN FAILURE"),
    ],
)
def test_dm_says_why_an_arm_is_blank(forms, reason):
    assert values(one_subject(**forms), "DM", "ARMNRS") == [(reason,)]


def test_baseline_of_each_vital_sign_is_its_last_up_to_the_first_dose():
    signs = [
        {"date": "2026-03-09", "weight": "72"},
        {"date": "2026-03-02", "weight": "71.5"},
        {"date": "2026-02-20", "weight": "70", "height": "180"},
    ]
    assert values(one_subject(vital_signs=signs), "VS", "VSTESTCD VSSTRESN VSBLFL VSDY") == [
        ("HEIGHT", 180, "Y", -10),
        ("WEIGHT", 70, "", -10),
        ("WEIGHT", Fraction(143, 2), "Y", 1),
        ("WEIGHT", 72, "", 8),
    ]


def test_not_done_has_a_record_and_what_is_blank_or_carried_has_none():
    first, second = study().design.names[:2]
    visits = [
        {"visit": first, "date": "2026-03-02", "numinf": "30", "evaluator": "AB"},
        {"visit": second, "date": "2026-03-30", "numinf": "ND: make-up", "ery": "1"},
    ]
    whole = one_subject(visits=visits, unscheduled=[{"date": "2026-03-10", "reason": "Stinging", "ery": "2"}])
    assert values(whole, "FA", "FATESTCD FAOBJ FAORRES FASTAT FAREASND FABLFL FAEVALID VISITNUM") == [
        ("NUMINF", "ACNE", "30", "", "", "Y", "AB", 1),
        ("NUMINF", "ACNE", "", "NOT DONE", "make-up", "", "", 2),
        ("ERY", "APPLICATION SITE", "1", "", "", "", "", 2),
        ("ERY", "APPLICATION SITE", "2", "", "", "", "", Fraction(101, 100)),
    ]
    assert values(whole, "SV", "VISIT SVSTDTC SVUPDES") == [
        (first, "2026-03-02", ""),
        ("Unscheduled 1.01", "2026-03-10", "Stinging"),
        (second, "2026-03-30", ""),
    ]
    assert values(whole, "ADLC", "PARAMCD DTYPE SRCDOM") == [
        ("NUMINF", "", "FA"),
        ("NUMINF", "LOCF", "FA"),
        ("ERY", "", "FA"),
        ("ERY", "", "FA"),
    ]


def test_added_field_named_time_is_a_finding_and_no_part_of_the_date():
    timed = study(design={"fields": [{"name": "TIME", "label": "Time seen"}]})
    visits = [{"visit": "Baseline", "date": "2026-03-02", "time": "9.30 am"}]
    assert values(one_subject(timed, visits=visits), "FA", "FAORRES FADTC") == [("9.30 am", "2026-03-02")]


def test_pressures_are_one_test_of_two_eyes_flagged_before_the_first_dose():
    iop = study("iop")
    readings = [("0", "08:00", "24", "25"), ("2", "10:00", "23", "")]
    visits = [
        {"visit": iop.design.names[0], "date": "2026-03-02", "hour": hour, "time": time, "iopl": left, "iopr": right}
        for hour, time, left, right in readings
    ]
    assert values(one_subject(iop, visits=visits), "OE", "OETESTCD OELAT OESTRESN OESTRESU OEDTC OELOBXFL") == [
        ("IOP", "LEFT", 24, "mmHg", "2026-03-02T08:00", ""),
        ("IOP", "RIGHT", 25, "mmHg", "2026-03-02T08:00", "Y"),
        ("IOP", "LEFT", 23, "mmHg", "2026-03-02T10:00", "Y"),
    ]


def test_score_that_a_percentage_gives_is_marked_derived():
    whole = trial(subject(patch(readings={12: {"percent": "80"}})))
    assert values(whole, "FA", "FASEQ FATESTCD FASTRESN FADRVFL") == [(1, "ADHESION", 1, "Y"), (2, "PCTADH", 80, "")]
    assert values(whole, "ADAD", "AVAL SRCSEQ")[0] == (1, 1)


def test_crossover_has_an_exposure_and_an_element_for_each_period():
    whole = trial(subject(worn(0), patch("1", start=168), code="BA"), layout="crossover")
    assert values(whole, "EX", "EXGRPID EXTRT EPOCH EXSTDTC EXENDTC") == [
        ("1", "REFERENCE", "TREATMENT 1", "2026-01-05T08:00", "2026-01-07T08:00"),
        ("2", "TEST", "TREATMENT 2", "2026-01-12T08:00", ""),
    ]
    assert values(whole, "DM", "ARMCD RFXENDTC") == [("B-A", "")]
    assert values(whole, "TA", "ARM ETCD") == [("Reference then Test", code) for code in ("SCRN", "B", "A")]


def test_run_in_is_an_exposure_but_not_the_reference_start():
    diary = [{"day": day, "time": "AM", "dosed": "Y", "r_runny": "2"} for day in ("-7", "1")]
    whole = one_subject(study("tnss"), dosing=[], diary=diary)
    assert values(whole, "EX", "EXTRT EPOCH EXSTDY") == [("PLACEBO", "RUN-IN", -7), ("TEST", "TREATMENT", 1)]
    assert values(whole, "DM", "RFXSTDTC RFSTDTC") == [("2026-02-23", "2026-03-02")]
    assert values(whole, "QS", "QSTESTCD QSTPT QSEVLINT") == [("RRN", f"Day {day} AM", "-PT12H") for day in (-7, 1)]


def test_laboratory_log_keeps_its_words_and_gets_distinct_codes():
    tests = [("Bilirubin total", "ND"), ("Bilirubin direct", "0.2"), ("5-HIAA", "<1")]
    log = [{"test": test, "date": "2026-03-01", "result": result} for test, result in tests]
    assert values(one_subject(laboratory=log), "LB", "LBTESTCD LBORRES LBSTRESN") == [
        ("X5HIAA", "<1", ""),
        ("BILIRUBI", "0.2", Fraction(1, 5)),
        ("BILIRUB2", "ND", ""),
    ]
    assert short_names(["ca", "жар"], taken={"CA"}) == {"ca": "CA2", "жар": "X"}


def test_ie_has_only_the_criteria_not_met():
    criteria = [{"id": id, "kind": kind, "text": id} for id, kind in (("1", "inclusion"), ("E-1", "exclusion"))]
    answers = [{"criterion": "1", "answer": "Y"}, {"criterion": "E-1", "answer": "Y"}]
    whole = one_subject(study(criteria=criteria), criteria=answers)
    assert values(whole, "IE", "IETESTCD IECAT IEORRES") == [("E1", "EXCLUSION", "Y")]


@pytest.mark.parametrize(("consented", "start"), [("2026-02-14", "2026-02-14"), ("2026-02", "2026-03-02")])
def test_ts_has_a_whole_start_date_and_the_protocols_facts(consented, start):
    settings = {"country": "USA", "site_countries": {"01": "CAN"}, "test_product": "Adapalene gel"}
    whole = one_subject(study(tabulation=settings), subjects=[RANDOMIZED | {"consented": consented}])
    wanted = {("SSTDTC", start), ("SENDTC", ""), ("FCNTRY", "CAN"), ("FCNTRY", "USA"), ("TRT", "Adapalene gel")}
    assert wanted <= set(values(whole, "TS", "TSPARMCD TSVAL"))
    assert values(whole, "DM", "COUNTRY") == [("CAN",)]


@pytest.mark.parametrize(
    ("settings", "cause"), [({"country": "US"}, "three"), ({"site_countries": {"9": "USA"}}, "names 9")]
)
def test_wrong_country_is_refused(settings, cause):
    with pytest.raises(UserError, match=cause):
        study(tabulation=settings)


@pytest.fixture(scope="module")
def coded():
    return one_subject(
        CODED,
        adverse_events=[{"term": "Sore head"}, {"term": "Wheeze"}],
        medical_history=[{"term": "sore head"}],
        medications=[{"drug": "Brand X"}],
        meddra=[{"term": "SORE HEAD", "pt": "Term one", "pt_code": "10000001", "soc": "Class one"}, {"term": "Wheez"}],
        whodrug=[{"term": "Brand X", "preferred": "SUBSTANCE X"}],
    )


def test_codes_join_their_terms_which_stay_verbatim(coded):
    assert values(coded, "AE", "AETERM AEDECOD AEPTCD AEBODSYS") == [
        ("Sore head", "Term one", 10000001, "Class one"),
        ("Wheeze", "", "", ""),
    ]
    assert values(coded, "MH", "MHTERM MHDECOD") == [("sore head", "Term one")]
    assert values(coded, "CM", "CMTRT CMDECOD") == [("Brand X", "SUBSTANCE X")]
    assert "meddra" not in study().forms


def test_define_names_the_guide_the_classes_and_the_dictionaries(coded, tmp_path):
    tables = [for_transport(table) for table in coded.tabulations()]
    lengths = text_lengths(tables)
    for table in tables:
        write_transport(tmp_path / table.file_name, table, lengths, datetime(2026, 4, 1, tzinfo=UTC))
    write_define(tmp_path, tables, lengths, replace(export_info(), protocol=CODED.protocol), adam=False)
    assert check_define(tmp_path) == []
    root = etree.parse(tmp_path / "define.xml")
    assert (root.find(".//{*}Standard").get("Name"), root.find(".//{*}Standard").get("Version")) == ("SDTMIG", "3.3")
    assert root.find(".//{*}ItemGroupDef[@Name='AE']/{*}Class").get("Name") == "EVENTS"
    assert root.find(".//{*}ItemDef[@Name='AESTDTC']").get("DataType") == "partialDatetime"
    dictionaries = {(each.get("Dictionary"), each.get("Version")) for each in root.iter("{*}ExternalCodeList")}
    assert dictionaries == {("MedDRA", "27.1"), ("WHODrug", "B3 March 2025")}
