import hashlib
import pickle

import pytest

from importers.crf.summary import changed_values
from scoring.errors import UserError
from storage.closeout import freezing
from storage.errors import ReasonNeeded
from tests.support.studies_on_disk import PROTOCOL, Clinic

SCORES = "subject,patch,hour,score\n"
EVENTS = "subject,term,start,severity,serious\n"


def events(importer, field="severity"):
    return [record.text(field) for record in importer.casebook("007").records("adverse_events")]


def test_scores_may_come_before_the_sheet_that_enrols_their_subject(importer):
    importer.take(adhesion=f"{SCORES}008,1,12,2\n", subjects="subject,site,sex\n008,02,female\n")
    casebook = importer.casebook("008")
    assert casebook.subject.values == {"subject": "008", "site": "02", "sex": "F"}
    assert casebook.record("adhesion", "1|12").values == {"score": "2"}


def test_what_is_prepared_names_its_file_and_can_cross_to_another_process(importer):
    prepared = importer.prepare(adhesion=(text := f"{SCORES}007,1,12,2\n"))
    assert prepared.sources == [("adhesion.csv", hashlib.sha256(text.encode()).hexdigest())]
    assert pickle.loads(pickle.dumps(prepared)) == prepared


def test_every_error_is_listed_at_once_with_its_place(importer):
    assert importer.errors(
        adhesion=f"{SCORES}007,1,12,5\n\n009,1,12,1\n007,,13,1\n",
        patches="subject,patch,applied,locaton\n007,1,2026-03-08 02:30,Arm\n",
        subjects="subject,site\n007,02\n010,\nTotal,\n",
        medications="subject,start\n007,2026\n",
    ) == [
        "adhesion.csv, row 2, column score: “5” is not on the scale: use 0, 1, 2, 3 or 4, or ND for not done",
        "adhesion.csv, row 4, column subject: subject 009 is not enrolled, and no subjects sheet of this import has them",  # noqa: E501
        "adhesion.csv, row 5, column hour: “13” is not one of 12, 24, 36 or 48",
        "adhesion.csv, row 5, column patch: a value is required",
        "medications.csv, row 1: the sheet needs a column drug",
        "patches.csv, row 1, column locaton: the form has no such column; did you mean location? If not, map it or leave it out under Columns (--map)",  # noqa: E501
        "patches.csv, row 2, column applied: 2026-03-08 02:30 did not exist in America/New_York: the clocks went forward over it",  # noqa: E501
        "subjects.csv, row 2, column site: subject 007 is at site 01, and stays there",
        "subjects.csv, row 3, column site: a new subject needs a site: 01 or 02",
        "subjects.csv, row 4, column subject: “Total” has no digit, unlike every other subject's number: remove a row that is no subject",  # noqa: E501
    ]


@pytest.mark.parametrize("sheets", [{"adhesion": f"{SCORES}7,1,12,1"}, {"subjects": "subject,site\n7.0,01"}])
def test_a_number_that_lost_its_zeros_is_neither_matched_nor_enrolled(importer, sheets):
    (error,) = importer.errors(**sheets)
    assert "but there is 007" in error


def test_importing_twice_changes_nothing_and_a_blank_never_erases(importer):
    sheets = {"subjects": "subject,age\n007,42\n", "adverse_events": EVENTS + "007,Rash,,MILD\n" * 2}
    importer.take(**sheets)
    revision = importer.clinic.file.revision
    importer.take(**sheets)
    importer.take(subjects="subject,age\n007,\n", adverse_events=f"{EVENTS}007,Rash,,\n")
    assert importer.clinic.file.revision == revision
    assert (importer.casebook("007").subject.text("age"), events(importer)) == ("42", ["MILD", "MILD"])


def test_a_changed_value_needs_a_reason(importer):
    importer.take(adhesion=f"{SCORES}007,1,12,1\n")
    with pytest.raises(ReasonNeeded):
        importer.take(adhesion=f"{SCORES}007,1,12,2\n")
    effect = importer.take(because="Typo", adhesion=f"{SCORES}007,1,12,2\n")
    (change,) = changed_values(importer.clinic.session("manager"), effect)
    assert str(change) == "Subject 007, Adhesion, patch 1, hour 12, score: from “1” to “2”"


def test_rows_may_add_to_a_record_but_not_contradict_it(importer):
    (error,) = importer.errors(adhesion=f"{SCORES}007,1,12,1\n007,1,12,\n007,1,12,1.0\n007,1,12,2\n")
    assert error == "adhesion.csv, row 5, column score: “2” contradicts “1” for the same record in adhesion.csv, row 2"


def test_the_nth_repeat_in_a_log_is_the_nth_saved_record(importer):
    severities = ["SEVERE", "MILD", "MODERATE", "MILD", "SEVERE", "MODERATE"]
    for count in (3, 4, 5, 6):
        importer.take(adverse_events=EVENTS + "".join(f"007,Rash,2026-03,{each}\n" for each in severities[:count]))
    effect = importer.take(adverse_events=EVENTS + "".join(f"007,Rash,2026-03,{each},N\n" for each in severities))
    assert (events(importer), events(importer, "serious"), effect.corrections) == (severities, ["N"] * 6, [])


def test_a_record_in_two_files_of_one_import_is_one_record(importer):
    importer.take(adverse_events=f"{EVENTS}007,Rash,,MILD\n", adverse_events_2=f"{EVENTS}007,Rash,,,N\n")
    assert (events(importer), events(importer, "serious")) == (["MILD"], ["N"])


def test_a_withdrawn_record_is_not_brought_back(importer):
    sheets = {"adverse_events": f"{EVENTS}007,Rash,,MILD\n", "adhesion": f"{SCORES}007,1,12,1\n"}
    importer.take(**sheets)
    casebook = importer.casebook("007")
    for form in sheets:
        importer.clinic.save(casebook.id, form, casebook.records(form)[0].row, "Wrong subject", withdrawn="Y")
    assert importer.take(**sheets).differences == []
    assert importer.notices == [f"{form}.csv, row 2: this record has been withdrawn, and stays so." for form in sheets]


def test_a_withdrawn_subject_is_not_enrolled_again_except_at_another_site(importer):
    importer.clinic.save(importer.casebook("007").id, "subjects", "", "Wrong site", withdrawn="Y")
    assert importer.take(subjects="subject,site\n007,01\n", adhesion=f"{SCORES}007,1,12,1\n").differences == []
    importer.take(subjects="subject,site\n007,02\n")
    assert importer.casebook("007").site == "02"


@pytest.mark.parametrize("stem", ["randomization", "Randomisation list", "codes", "patches"])
def test_a_randomization_list_is_sent_to_unblind_whatever_its_name(importer, stem):
    (error,) = importer.errors(**{stem: "subject,patch,treatment\n007,1,A\n"})
    assert "trialscore unblind" in error


def test_the_form_comes_from_the_name_unless_it_is_given(importer):
    text = f"{SCORES}007,1,12,1\n"
    assert (
        importer.prepare(**{"Adhesion (week 2)": text}).edits
        == importer.prepare(form="adhesion", scores=text).edits
        != []
    )
    with pytest.raises(UserError, match="no form “scores”"):
        importer.prepare(form="scores", adhesion=text)


def test_staff_import_only_for_their_site_and_a_monitor_not_at_all(importer):
    importer.user = "staff"
    assert "row 2, column subject: staff may not import data" in importer.errors(subjects="subject,site\n008,02\n")[0]
    importer.user = "monitor"
    with pytest.raises(UserError, match=r"^monitor may not import data"):
        importer.prepare(subjects="subject\n007\n")


def test_with_one_site_it_may_be_left_out_and_gives_its_clock_and_hidden_scores_stay_hidden(importer, tmp_path):
    settings = 'sites = ["01"]\nhide_earlier_scores = true\nsite_time_zones = {01 = "Asia/Kolkata"}'
    with Clinic(tmp_path / "other.trialscore", PROTOCOL.replace('sites = ["01", "02"]', settings)) as importer.clinic:
        importer.user = "staff"
        importer.take(
            subjects="subject\n1\n", adhesion="subject,patch,hour,score,assessed\n1,1,12,3,2026-03-08 02:30\n"
        )
        assert importer.casebook("1").record("adhesion", "1|12").text("assessed") == "2026-03-08T02:30+05:30"
        effect = importer.take(because="Typo", adhesion=f"{SCORES}1,1,12,2\n")
        assert changed_values(importer.clinic.session("staff"), effect)[0].cause == "from “•” to “2”"


def test_a_change_to_frozen_data_is_listed_with_its_place_among_the_other_errors(importer):
    importer.take(adhesion=f"{SCORES}007,1,12,1\n")
    freezing.freeze(importer.clinic.session("manager"), [("01", "")], "Clean")
    frozen, other = importer.errors(adhesion=f"{SCORES}007,1,12,1\n007,1,24,1\n007,1,36,9\n")
    assert frozen.startswith("adhesion.csv, row 3, column score: ") and "frozen" in frozen
    assert other.startswith("adhesion.csv, row 4")
