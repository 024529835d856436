"""Sheets laid out as other people lay them out."""

from datetime import datetime
from random import Random

import pytest

from importers.crf.adam_names import _BY_FORM, _EVERY_FORM
from importers.crf.headings import FormHeadings
from importers.crf.pipeline import read_files
from importers.crf.saved_mappings import read_saved_mappings, save_mappings
from importers.parsing.options import ANY_FORM, ImportOptions
from importers.parsing.vocabulary import ColumnMeaning
from scoring.errors import UserError
from studies.registry import STUDY_TYPES
from studies.sdtm.adae import ADAE
from studies.sdtm.demographics import DM
from studies.sdtm.events import AE, DV, MH
from studies.sdtm.interventions import CM
from tests.importers.table_makers import preset_protocol, preset_study, xls, xlsx, xpt
from tests.support.studies_on_disk import Clinic

SCORES = {"1|12": {"score": "1"}, "1|24": {"score": "ND"}, "2|12": {"score": "0"}}
LONG = [["Subject", "Patch", "Hour", "Score"], ["007", 1, 12, 1], ["007", 1, 24, "ND"], ["007", 2, 12, 0]]
VENDORS = "Pt No,Patch,T1,T2,Checked\n007,1,1,ND,x\n007,2,0,,\n"
MAP = {ANY_FORM: {"pt no": "subject", "t1": "score 12 h", "t2": "24", "checked": ""}}


def records(prepared):
    return {edit.row: edit.values for edit in prepared.edits}


@pytest.mark.parametrize(
    "sheet",
    [
        "subject,patch,12,24\n007,1,1,ND\n007,2,0,\n",
        "Scores by subject\nSubject;Patch;12 h;24h;36 h\n007;1;1;ND;\n007;2;0;;\n",
        "subject,patch,score_12,Score at 24 hours\n007,Patch 1,1,ND\n007,P2,0,\n",
        "subject,Patch 1 12 h,p1-h24,score_2_12\n007,1,ND,0\n",
        "subject,hour,Patch 1,Patch 2\n007,12 h,1,0\n007,24 h,ND,\n",
        "subject,site,patch,hour,score\n007,1,1,12,1\n007,01,1,24,ND\n007,,2,12,0\n",
        "USUBJID,PATCH,ATPT,AVAL\nADH-1-01-007,1,12 hours,1\nADH-1-01-007,1,24 hours,ND\nADH-1-01-007,2,12 hours,0\n",
    ],
)
def test_a_sheet_is_recognised_and_read_however_its_time_points_lie(importer, sheet):
    assert records(importer.prepare(export=sheet)) == SCORES


@pytest.mark.parametrize("workbook", [xlsx, xls])
def test_a_workbook_holds_several_forms_and_is_one_source(importer, workbook):
    content = workbook(
        hidden=["Draft"],
        Notes=[["Typed from the paper forms"], ["Date", "3 March"]],
        Sheet2=[["ADH-1"], *LONG, [(8, "000"), 1, 12, 3]],
        Demographics=[["Subject", "Site", "Sex", "Meets all criteria"], ["008", 2, "Female", True]],
        Patches=[["subject", "patch", "applied"], ["007", 1, (datetime(2026, 3, 4, 20, 3), "m/d/yy h:mm")]],
        Draft=[LONG[0], ["007", 1, 12, 4]],
        Empty=[],
    )
    importer.take(**{"site 01.xlsx": content})
    old, new = importer.casebook("007"), importer.casebook("008")
    assert (old.forms["adhesion"], old.forms["patches"]) == (SCORES, {"1": {"applied": "2026-03-04T20:03-05:00"}})
    assert new.subject.values == {"subject": "008", "site": "02", "sex": "F", "eligible": "Y"}
    assert new.forms["adhesion"] == {"1|12": {"score": "3"}}
    assert [notice.removeprefix("site 01.xlsx, sheet ") for notice in importer.notices] == [
        "Draft: it is hidden, and was not read.",
        "Notes: it has no data of any form, and was not read.",
        "Sheet2: the header is row 2, and 1 row above it was not read.",
        "Sheet2: its columns are those of Adhesion.",
    ]
    assert [source.name for source in importer.prepare(**{"site 01.xlsx": content}).sources] == ["site 01.xlsx"]
    assert importer.take(**{"site 01.xlsx": content}).differences == []


def test_a_transport_file_is_matched_by_adam_name_or_label_and_derived_rows_are_left_out(importer):
    columns = {
        "STUDYID": ["ADH-1"] * 2,
        "USUBJID": ["ADH-1-01-007"] * 2,
        "SUBJID": ["007"] * 2,
        "PATCH": [1.0, 1.0],
        "ATPTN": [12.0, 24.0],
        "PARAMCD": ["ADHESION"] * 2,
        "AVAL": [0.0, 4.0],
        "DTYPE": ["", "WOCF"],
        "PCTADH": [97.5, None],
        "ADTM": [24169.0 * 86400 + 72180, None],
        "RATER": ["EV", ""],
    }
    path = xpt(importer.folder / "made.xpt", {"ADTM": "DATETIME20."}, {"RATER": "Evaluator"}, **columns)
    assert records(importer.prepare(**{"adad.xpt": path.read_bytes()})) == {
        "1|12": {"score": "0", "percent": "97.5", "assessed": "2026-03-04T20:03-05:00", "evaluator": "EV"}
    }


@pytest.mark.parametrize(
    ("sheet", "error"),
    [
        ("subject,patch,12 h,24 h\n007,1,0,7\n", "row 2, column 24 h: “7” is not on the scale"),
        ("subject,patch,12 h,24 h\n009,1,0,1\n", "row 2, column subject: subject 009 is not enrolled"),
        ("subject,patch,12 h,13 h\n007,1,0,1\n", "row 1, column 13 h: the form has no such column"),
        ("subject,patch,12 h,Score 12\n007,1,0,1\n", "column Score 12: the sheet has two columns for score hour 12"),
        ("subject,12 h,24 h\n007,0,1\n", "row 1: the sheet needs a column patch"),
        ("subject,patch,12,24,assessed\n007,1,0,1,2026-03-04 08:00\n", "does not say which its assessed is for"),
        ("subject,patch,hour,PARAMCD,AVAL\n007,1,12,MEAN,1\n", "column PARAMCD: “MEAN” is not collected"),
        ("STUDYID,subject,patch,12\nOTHER,007,1,0\n", "column STUDYID: this is of OTHER, and the study is ADH-1"),
        ("subject,site,patch,12\n007,02,1,0\n", "column site: subject 007 is at site 01"),
        ("subject,patch,hour,score,evaluator\n007,1,12,1,#N/A\n", "column evaluator: the cell holds a spreadsheet's"),
        ("subject,term,start\n007,Rash,2026\n", "fit adverse_events and medical_history: name it after its form, or"),
        ("subject,caption\n007,x\n", "its columns fit no form"),
    ],
)
def test_what_a_layout_leaves_in_doubt_is_refused_once_under_the_sheets_own_heading(importer, sheet, error):
    (said,) = importer.errors(export=sheet)
    assert error in said


@pytest.mark.parametrize(
    "sheet",
    [
        "subject,day,r_runny AM,r_runny PM,Instantaneous sneezing PM\n1,-7,2,1,3\n",
        "subject,Symptom,Day -7 AM,Day -7 PM\n1,Reflective runny nose,2,1\n1,i_sneezing,,3\n",
        "SUBJID,ADY,ATPT,PARAMCD,AVAL\n1,-7,0H,RRN,2\n1,-7,12H,RRN,1\n1,-7,12H,ISN,3\n",
    ],
)
def test_a_vendors_diary_is_read_by_day_by_symptom_or_by_value(tmp_path, sheet):
    (diary := tmp_path / "vendor.csv").write_text(sheet)
    with Clinic(tmp_path / "diary.trialscore", preset_protocol("tnss")) as clinic:
        clinic.enrol("1")
        reading = read_files(
            clinic.session("manager"), [diary], ImportOptions(columns={ANY_FORM: {"symptom": "parameter"}})
        )
    assert records(reading.require_whole()) == {"-7|AM": {"r_runny": "2"}, "-7|PM": {"r_runny": "1", "i_sneezing": "3"}}


def test_a_worksheet_can_be_given_a_form_or_left_out_but_never_holds_the_code(importer):
    events, code = [["subject", "term"], ["007", "Asthma"]], [["subject", "patch", "treatment"], ["007", 1, "A"]]
    files = {"all.xlsx": xlsx(One=events, Two=code)}
    unknown, unblinding = importer.errors(**files)
    assert "sheet One: its columns fit" in unknown and "sheet Two: a randomization list is not imported" in unblinding
    importer.options = ImportOptions(sheets={"one": "History", "all.xlsx, sheet Two": ""})
    assert [(edit.form, edit.values) for edit in importer.prepare(**files).edits] == [
        ("medical_history", {"term": "Asthma"})
    ]


def test_columns_are_mapped_or_left_out_and_the_mapping_can_be_kept(importer, tmp_path):
    session, file = importer.clinic.session("manager"), importer.write("vendor.csv", VENDORS)
    reading = read_files(session, [file], ImportOptions(columns=MAP))
    assert records(reading.require_whole()) == SCORES
    assert "vendor.csv: “Checked” was left out." in reading.readable.notices
    save_mappings(kept := tmp_path / "mappings" / "study.toml", reading.mappings)
    importer.options = ImportOptions(kept=read_saved_mappings(kept))
    later = importer.prepare(later=VENDORS.replace("T1", " t1"))
    assert records(later) == SCORES
    assert "the kept mapping read “Pt No” as subject, “t1” as score hour 12 and" in later.notices[1]
    kept.write_text("adhesion = 1")
    with pytest.raises(UserError, match="kept mapping of columns is damaged"):
        read_saved_mappings(kept)


def test_unmatched_columns_are_left_out_only_on_request_and_never_unseen(importer):
    sheet = "subject,patch,12,Weather,Mood\n007,1,1,Rain,Fine\n"
    assert len(importer.errors(adhesion=sheet)) == 2
    importer.options = ImportOptions(ignore_others=True)
    edits, _, notices = importer.prepare(adhesion=sheet)
    assert (edits[0].values, notices) == ({"score": "1"}, ["adhesion.csv: “Weather” and “Mood” were left out."])


def test_a_column_of_other_units_is_not_left_out_with_the_unmatched(importer):
    importer.options = ImportOptions(ignore_others=True)
    sheet = "subject,date,weight,height,WEIGHT_VSORRESU,Gender\n007,2026-03-02,150,170,{},M\n"
    (error,) = importer.errors(vital_signs=sheet.format("LB"))
    assert "column WEIGHT_VSORRESU: values in LB would be misread" in error
    assert importer.prepare(vital_signs=sheet.format("kg")).edits[0].values["weight"] == "150"


def test_cdash_names_are_known(importer):
    sheet = "SUBJID,AETERM,AESTDAT,AESTTIM,AEENDAT\n007,Rash,02-MAR-2026,10:00,UN-APR-2026\n"
    (edit,) = importer.prepare(adverse_events=sheet).edits
    assert edit.values == {"term": "Rash", "start": "2026-03-02", "start_time": "10:00", "end": "2026-04"}


def test_a_map_to_no_field_says_so(importer):
    importer.options = ImportOptions(columns={ANY_FORM: {"who": "evalutor"}})
    (error,) = importer.errors(adhesion="subject,patch,hour,Who\n007,1,12,EV\n")
    assert "it is mapped to “evalutor”, and the form has no such column; did you mean evaluator?" in error


@pytest.mark.parametrize(
    ("study", "form", "heading", "meaning"),
    [
        ("tnss", "diary", "Day -7 AM reflective runny nose", "r_runny day -7 time AM"),
        ("tnss", "diary", "RNC_D7_PM", "r_congestion day 7 time PM"),
        ("tnss", "diary", "r_runny Day-7 AM", None),
        ("lesion-count", "visits", "IGA (week 4)", "iga visit Week 4"),
        ("lesion-count", "visits", "Week12_Non-inflammatory", "numnon visit Week 12"),
        ("lesion-count", "visits", "Baseline date", "date visit Baseline"),
        ("iop", "visits", "Left eye, Week 2, 2 h", "iopl visit Week 2 hour 2"),
        ("irritation", "irritation", "Challenge 0,5 h dermal", "dermal phase Challenge time 0.5"),
        ("irritation", "irritation", "Other effects day 3", "other time 3"),
    ],
)
def test_a_heading_names_a_field_and_a_time_point_or_is_not_guessed_at(study, form, heading, meaning):
    found = FormHeadings(preset_study(study).forms[form]).timed(heading)
    assert (found and str(found)) == meaning


@pytest.mark.parametrize("study", STUDY_TYPES)
def test_any_meaning_that_a_person_can_choose_reads_back_as_itself(study):
    random = Random(1)
    for form in preset_study(study).forms.values():
        vocabulary = FormHeadings(form)
        assert all(vocabulary.plain(name) == ColumnMeaning(name) for name in vocabulary.fields)
        for field in form.entered_fields if vocabulary.time_keys else ():
            keys = tuple((name, random.choice(kind.codes)) for name, kind in vocabulary.time_keys.items())
            assert vocabulary.timed(str(ColumnMeaning(field.name, keys))) == ColumnMeaning(field.name, keys)


def test_every_adam_name_is_one_that_an_export_declares_and_is_for_a_field_that_exists():
    studies = [preset_study(name) for name in STUDY_TYPES]
    datasets = [table.dataset for study in studies for table in study.build_adam([])]
    declared = {each.name for dataset in (*datasets, ADAE, DM, AE, MH, DV, CM) for each in dataset.variables}
    declared |= {each.code for dataset in datasets for each in dataset.parameters}
    named = {name for table in (_EVERY_FORM, *_BY_FORM.values()) for names in table.values() for name in names.split()}
    assert named - declared == {"LBTEST", "LBDTC", "LBORRES", "LBORRESU", "LBNRIND"}  # LB is built from the data.
    fields = {(form.name, name) for study in studies for form in study.forms.values() for name in form.by_name}
    assert {(form, name) for form, table in _BY_FORM.items() for name in table} - fields == set()


def test_an_evaluator_serves_a_whole_row_and_is_not_dropped_unseen_from_a_blank_one(importer):
    edits, _, notices = importer.prepare(adhesion="subject,patch,12,24,36,evaluator\n007,1,0,1,,EV\n007,2,,,,EV\n")
    assert [(edit.row, edit.values["evaluator"]) for edit in edits] == [("1|12", "EV"), ("1|24", "EV")]
    assert notices == [
        "adhesion.csv, row 3, column evaluator: no time point of this row has a value, so this was left out."
    ]
    assert importer.prepare(adhesion="subject,patch,12,24\n007,1,,\n").edits == []


def test_a_worksheet_whose_table_lies_far_down_is_not_taken_for_empty(importer):
    (error,) = importer.errors(**{"all.xlsx": xlsx(Scores=LONG, More=[*[[]] * 150, *LONG])})
    assert "sheet More begins with too many empty rows" in error
