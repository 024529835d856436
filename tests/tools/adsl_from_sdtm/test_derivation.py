from datetime import date
from fractions import Fraction

import pytest

from importers.sdtm.domains import read_sdtm
from scoring.errors import UserError
from tests.support.sdtm_examples import COMPLETE, DM, DS, SUPPDM, VS, sdtm_folder
from tests.support.studies_in_memory import rows_of
from tools.adsl_from_sdtm.derivation import derive_adsl


@pytest.fixture
def derive(tmp_path):
    return lambda **domains: derive_adsl(read_sdtm(sdtm_folder(tmp_path, **domains))[0])


def dm(columns, *rows):
    """Subjects U1, U2 and so on, with these columns."""
    return "\n".join([f"STUDYID,USUBJID,SUBJID,{columns}", *(f"S,U{n},{n},{row}" for n, row in enumerate(rows, 1))])


def values(derived, names):
    return [tuple(row[name] or None for name in names.split()) for row in rows_of(derived.table)]


def told(derived, variable):
    return " ".join(each.description for each in derived.fallbacks if variable in each.variables)


def test_sdtm_that_has_everything_gives_the_forty_variables_with_no_fallback(derive):
    derived = derive(**COMPLETE)
    assert (derived.fallbacks, derived.empty, len(derived.table.columns)) == ([], [], 40)
    assert list(rows_of(derived.table)[0].values()) == [
        *("S-1", "U1", "007", "01", 59, "YEARS", "< 60 Years", 1, "F", "MULTIPLE", "ASIAN", "OTHER", "Sami"),
        *("Y", "Y", "Y", "Y", "Active", "Active", "Active", 2, "Active", 2),
        *(date(2024, 1, 10), date(2024, 1, 19)) * 2,
        *("COMPLETED", date(2024, 1, 29), None, "DISCONTINUED", "ADVERSE EVENT"),
        *(date(2024, 1, 2), date(2024, 1, 3), date(2024, 1, 9), date(2024, 1, 30), 10, None, 170.5, 70.25),
    ]
    assert values(derived, "AGEGR1 SAFFL COMPLFL RANDFL ENRLFL TRT01PN TRT01AN TRTDURD WEIGHTBL")[1:] == [
        (">= 60 Years", "Y", "N", "Y", "Y", 1, 2, 3, None),
        (None, "N", "N", "N", "N", None, None, None, None),
        ("< 60 Years", "Y", "N", "N", "Y", 1, 1, None, None),
    ]
    assert values(derived, "EOSSTT DCSREAS EOTSTT DTHDT")[1:] == [
        ("DISCONTINUED", "DEATH", "COMPLETED", date(2024, 3, 5)),
        (None, None, None, None),
        ("ONGOING", None, "ONGOING", None),
    ]


def test_dm_alone_leaves_statuses_empty_and_says_so(derive):
    derived = derive(dm=DM)
    empty = "RACE1 RACE2 RACESP COMPLFL EOSSTT EOSDT DCSREAS EOTSTT DCTREAS ENRLDT RANDDT HEIGHTBL WEIGHTBL"
    assert derived.empty == empty.split()
    assert values(derived, "RANDFL ENRLFL") == [("Y", "Y"), ("Y", "Y"), ("N", "N"), ("Y", "Y")]
    assert told(derived, "RANDFL").endswith("for subjects with an arm (3 subjects: U1, U2 and U4).")
    assert "where RANDFL is" in told(derived, "ENRLFL")


def test_without_dsscat_the_last_disposition_event_ends_study_and_treatment(derive):
    ds = """USUBJID,DSDECOD,DSCAT,EPOCH,DSSTDTC
        U1,ADVERSE EVENT,DISPOSITION EVENT,FOLLOW-UP,2024-01-29
        U1,COMPLETED,DISPOSITION EVENT,TREATMENT,2024-01-19
        U1,FINAL LAB VISIT,OTHER EVENT,,2024-02-01
        U3,SCREEN FAILURE,DISPOSITION EVENT,SCREENING,2024-01-06
        U4,COMPLETED,DISPOSITION EVENT,SCREENING,2024-03-30"""
    derived = derive(dm=DM, ds=ds)
    assert values(derived, "EOSSTT EOSDT DCSREAS EOTSTT") == [
        ("DISCONTINUED", date(2024, 1, 29), "ADVERSE EVENT", "DISCONTINUED"),
        ("ONGOING", None, None, "ONGOING"),
        ("DISCONTINUED", date(2024, 1, 6), "SCREEN FAILURE", None),
        ("ONGOING", None, None, "ONGOING"),
    ]
    assert "DSCAT DISPOSITION EVENT" in told(derived, "EOSSTT")
    assert "several such records" in told(derived, "EOSSTT")
    assert "the end of study stands for it (1 subject: U1)" in told(derived, "EOTSTT")


def test_later_terms_for_the_subcategories_serve_too(derive):
    ds = DS.replace("END OF STUDY", "STUDY PARTICIPATION").replace("END OF TREATMENT", "Study treatment")
    derived = derive(dm=DM, ds=ds)
    assert values(derived, "EOSSTT EOTSTT")[:2] == [("COMPLETED", "DISCONTINUED"), ("DISCONTINUED", "COMPLETED")]
    assert "STUDY PARTICIPATION" in told(derived, "EOSSTT")


def test_end_of_treatment_is_never_taken_for_the_end_of_study(derive):
    derived = derive(dm=DM, ds="USUBJID,DSDECOD,DSCAT,DSSCAT\nU1,COMPLETED,DISPOSITION EVENT,END OF TREATMENT")
    assert values(derived, "EOSSTT EOTSTT")[0] == ("ONGOING", "COMPLETED")


def test_ds_with_terms_alone_gives_endings_consent_and_death(derive):
    ds = "USUBJID,DSTERM,DSSTDTC\nU1,Informed consent obtained,2024-01-01\nU1,DEATH,2024-02-01\nU1,AUTOPSY,2024-02-02"
    derived = derive(dm=dm("ARMNRS", "", "SCREEN FAILURE"), ds=ds)
    assert values(derived, "EOSSTT DCSREAS RFICDT DTHDT") == [
        ("DISCONTINUED", "DEATH", date(2024, 1, 1), date(2024, 2, 1)),
        (None, None, None, None),
    ]
    assert all(told(derived, name) for name in ("EOSSTT", "RFICDT", "DTHDT"))


def test_other_arms_keep_their_names_and_follow_placebo(derive):
    derived = derive(dm=dm("ARM,ACTARM", "Low,High", "PLACEBO,Not Treated", "Not Assigned,"))
    assert values(derived, "TRT01P TRT01PN TRT01A TRT01AN") == [
        ("Low", 3, "High", 2),
        ("Placebo", 1, None, None),
        (None, None, None, None),
    ]
    assert "1 Placebo; 2 High; 3 Low" in told(derived, "TRT01PN")


def test_older_dm_gives_its_reference_dates_and_planned_arm(derive):
    derived = derive(dm=dm("ARM,RFSTDTC,RFENDTC", "Active,2024-01-01,2024-01-02", "Screen Failure,2024-01-01,"))
    assert values(derived, "SAFFL TRTDURD TRT01A") == [("Y", 2, "Active"), ("N", None, None)]
    assert all(told(derived, name) for name in ("TRTSDT", "TRTEDT", "ACTARM"))


def test_blank_first_dose_is_not_filled_from_the_reference_date(derive):
    assert values(derive(dm=dm("ARM,RFSTDTC,RFXSTDTC", "Active,2024-01-01,")), "SAFFL TRTSDT") == [("N", None)]


def test_partial_dates_are_imputed_and_flagged_and_a_backward_course_has_no_duration(derive):
    derived = derive(dm=dm("RFXSTDTC,RFXENDTC", "2024---15,2024-02", "2024-03-02,2024-03-01"))
    assert values(derived, "TRTSDT TRTSDTF TRTEDT TRTEDTF TRTDURD") == [
        (date(2024, 1, 1), "M", date(2024, 2, 29), "D", 60),
        (date(2024, 3, 2), None, date(2024, 3, 1), None, None),
    ]
    assert "latest" in told(derived, "TRTEDT")
    assert "before the first" in told(derived, "TRTDURD")


def test_age_in_months_is_grouped_by_its_years(derive):
    derived = derive(dm=dm("AGE,AGEU", "719,MONTHS", "720,MONTHS", "59.5,YEARS"))
    assert values(derived, "AGE AGEGR1N") == [(719, 1), (720, 2), (59.5, 1)]


def test_unflagged_baseline_is_the_last_up_to_the_first_dose_in_our_units(derive):
    vs = """USUBJID,VSTESTCD,VSSTRESN,VSSTRESU,VSLOBXFL,VSDTC
        U1,HEIGHT,70,in,,2024-01-10T09:00
        U1,HEIGHT,60,in,,2024-01-02
        U1,HEIGHT,80,in,,2024-01-11
        U1,WEIGHT,100,LB,Y,2024-01-02
        U1,WEIGHT,120,LB,,2024-01-03"""
    derived = derive(dm=DM, vs=vs)
    assert values(derived, "HEIGHTBL WEIGHTBL")[0] == (Fraction("177.8"), Fraction("45.36"))
    assert "converted to cm" in told(derived, "HEIGHTBL")
    assert "VSLOBXFL" in told(derived, "WEIGHTBL")


def test_converted_height_rounds_a_half_up_as_sas_does(derive):
    vs = "USUBJID,VSTESTCD,VSSTRESN,VSSTRESU,VSBLFL\nU1,HEIGHT,65.75,in,Y"  # 167.005 cm.
    assert values(derive(dm=DM, vs=vs), "HEIGHTBL")[0] == (Fraction("167.01"),)


@pytest.mark.parametrize(
    ("domains", "message"),
    [
        ({"dm": DM.replace("U4", "U1")}, "dm.csv, row 5: USUBJID U1 is also in dm.csv, row 3"),
        ({"dm": DM.replace("S-1,DM,U4", "S-2,DM,U4")}, "dm.csv, row 5: STUDYID is S-2, but S-1 in dm.csv, row 2"),
        ({"dm": DM.splitlines()[0]}, "DM: it has no subjects"),
        ({"dm": DM.replace("18,YEARS", "18,MOONS")}, "dm.csv, row 5: AGEU “MOONS” is not YEARS"),
        ({"ds": DS.replace("U4", "U9")}, "ds.csv, row 10: USUBJID U9 is not in DM"),
        ({"suppdm": f"{SUPPDM}U1,RACE1,WHITE"}, "suppdm.csv, row 6: this RACE1 contradicts"),
        ({"vs": VS.replace("90,kg", "14,stone")}, "vs.csv, row 6: VSSTRESU “stone” is not kg, g or lb"),
    ],
)
def test_what_no_fallback_can_mend_is_refused(derive, domains, message):
    with pytest.raises(UserError, match=message):
        derive(**COMPLETE | domains)
