import pytest

from importers.parsing.options import ANY_FORM, ImportOptions

RAW = """record_id,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,site,sex,\
race___asian,race___white,demographics_complete,patch,score,adhesion_complete,term,serious,\
adverse_events_complete,treatment,randomization_complete
008,enrolment_arm_1,,,01,F,1,1,2,,,,,,,Sealed,2
008,hour_12_arm_1,adhesion,1,,,,,,1,0,2,,,,,
008,hour_24_arm_1,adhesion,1,,,,,,1,2,2,,,,,
008,hour_24_arm_1,adverse_events,1,,,,,,,,,Itch,0,2,,
009,enrolment_arm_1,,,,,0,0,0,,,,,,,,0
"""
LABELLED = """Record ID,Event Name,Repeat Instrument,Repeat Instance,Site,Sex,Race (choice=Asian),Race (choice=White),\
Complete?,Patch,Score,Complete?,Event,Serious?,Complete?
008,Enrolment (Arm 1: Sealed),,,01,Female,Checked,Checked,Complete,,,,,,
008,Hour 12 (Arm 1: Sealed),Adhesion,1,,,,,,Patch 1,0 = none off,Complete,,,
008,24 h (Arm 1: Sealed),Adhesion,1,,,,,,Patch 1,2 - 50% to 75%,Complete,,,
008,24 h (Arm 1: Sealed),Adverse Events,1,,,,,,,,,Itch,No,Unverified
009,Enrolment (Arm 1: Sealed),,,,,Unchecked,Unchecked,Incomplete,,,,,,
"""


@pytest.mark.parametrize("export", [RAW, LABELLED])
def test_one_export_fills_a_form_from_each_instrument(importer, export):
    importer.take(export=export)
    casebook = importer.casebook("008")
    assert casebook.subject.values == {"subject": "008", "site": "01", "sex": "F", "race": "ASIAN; WHITE"}
    assert casebook.forms["adhesion"] == {"1|12": {"score": "0"}, "1|24": {"score": "2"}}
    assert [each.values for each in casebook.records("adverse_events")] == [{"term": "Itch", "serious": "N"}]
    assert "REDCap's own columns were left out" in importer.notices[0]
    assert "Sealed" not in str(importer.notices)
    assert importer.take(export=export).differences == []


def test_a_form_that_is_asked_for_is_the_only_one_read(importer):
    edits = importer.prepare(form="adverse_events", export=RAW.replace("008", "007")).edits
    assert [(edit.form, edit.values["term"]) for edit in edits] == [("adverse_events", "Itch")]


def test_an_event_that_is_no_time_point_is_refused_until_it_is_renamed(importer):
    export = RAW.replace("hour_24", "visit_b")
    (error,) = importer.errors(export=export)
    assert "instrument adhesion, row 4, column REDCap event: the event “visit_b” is no hour" in error
    importer.options = ImportOptions(columns={ANY_FORM: {"visit_b": "24"}})
    assert "1|24" in [edit.row for edit in importer.prepare(export=export).edits]


def test_where_redcap_numbers_the_records_the_subject_comes_from_its_own_field(importer):
    export = "record_id,redcap_repeat_instrument,subject_id,age,subjects_complete,comment,comments_complete\n"
    importer.take(export=export + "1,,007,40,2,,\n1,comments,,,,Late,2\n")
    assert importer.casebook("007").records("comments")[0].text("comment") == "Late"
