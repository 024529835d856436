"""A protocol's own forms, from the import to the export."""

from dataclasses import replace
from datetime import UTC, datetime
from io import BytesIO
from random import Random

import openpyxl
import pytest

from demo.demo_study import DEMO_PASSWORD, create_demo_of, create_empty_demo
from exporters.blank_forms.blank_workbook import blank_workbook
from exporters.conformance import check_tables, errors
from exporters.submission.package import Package
from importers.crf.pipeline import prepare
from scoring.casebook import Address, Edit
from scoring.errors import UserError
from storage.amendments import amending
from storage.closeout.snapshots import StudyPhotographs
from storage.entry import double_entry, saving, subject_views
from storage.files.study_file import StudyFile
from storage.review import queries
from storage.session.user_session import sign_in
from studies.registry import STUDY_TYPES, read_protocol
from studies.trial import Trial
from tests.exporters.exportable import export_info
from tests.studies.custom.declarations import EVERY_KIND, FORMS, SKIN, check, protocol_text
from tests.support.arbitrary_casebooks import arbitrary
from tests.support.studies_in_memory import rows_of, trial_of

SUBJECTS = "subject,site,Skin type\n1,01,ii\n"
TUBES = "subject,dispensed,tube_weight_1,usubjid\n1,2026-03-10,70.5,TEST\n1,2026-03-10,20,\n1,2026-05-10,71,\n"


def with_fields_everywhere(type):
    criteria = [{"id": "I1", "kind": "inclusion", "text": "Fair", "formula": 'skintype == "I"'}]
    forms = read_protocol(protocol_text(type, criteria=criteria)).built_in_forms
    added = [each | {"form": form.name} for form in forms for each in EVERY_KIND[1:]]
    return protocol_text(type, criteria=criteria, fields=[SKIN, *added], checks=[check("returned < dispensed")])


@pytest.fixture
def manager(tmp_path):
    create_empty_demo(tmp_path / "own.study", protocol_text())
    (tmp_path / "subjects.csv").write_text(SUBJECTS)
    (tmp_path / "tubes.csv").write_text(TUBES)
    with StudyFile(tmp_path / "own.study") as file:
        session = sign_in(file, "data-manager", DEMO_PASSWORD)
        prepared = prepare(session, [tmp_path / "subjects.csv", tmp_path / "tubes.csv"])
        saving.save(session, prepared.edits, "Imported", prepared.sources)
        yield session


def test_a_choice_that_is_a_number_is_one_in_sdtm():
    grade = {"form": "adhesion", "name": "grade", "label": "Grade", "kind": "choice", "choices": ["1", "2"]}
    sheets = {
        "subjects": [{"subject": "1", "site": "01"}],
        "adhesion": [{"subject": "1", "patch": "1", "hour": "12", "score": "0", "grade": "2"}],
    }
    trial = trial_of(read_protocol(protocol_text(fields=[grade])), sheets, blind=True)
    (added,) = (each for each in trial.tabulations() if each.dataset.name == "XX")
    assert [(row["XXSTRESC"], row["XXSTRESN"]) for row in rows_of(added)] == [("2", 2)]


def test_imported_values_reach_sdtm_and_the_listings():
    study = read_protocol(protocol_text(fields=[SKIN, {"form": "adhesion", "name": "room", "label": "Room"}]))
    sheets = {
        "subjects": [{"subject": "1", "site": "01", "skintype": "II"}],
        "tubes": [{"subject": "1", "dispensed": "2026-03-10", "tube_weight_1": "70.5"}],
        "adhesion": [{"subject": "1", "patch": "1", "hour": "12", "score": "0", "room": "B"}],
    }
    trial = trial_of(study, sheets, blind=True)
    tables = {each.dataset.name: list(rows_of(each)) for each in (*trial.tabulations(), *trial.listings())}
    assert [(row["QNAM"], row["QVAL"]) for row in tables["SUPPDM"]] == [("SKINTYPE", "II")]
    assert [(row["XTTESTCD"], row["XTORRES"], row["XTSTRESN"], row["XTDTC"]) for row in tables["XT"]] == [
        ("DISPENSE", "2026-03-10", None, "2026-03-10"),
        ("TUBE_WEI", "70.5", 70.5, "2026-03-10"),
    ]
    assert [(row["XXSPID"], row["XXORRES"]) for row in tables["XX"]] == [("patch 1, hour 12", "B")]
    assert (tables["DMLIST"][0]["SKINTYPE"], tables["XTLIST"][0]["TUBE_WEI"]) == ("II", 70.5)
    assert [(row["PATCH"], row["HOUR"], row["ROOM"]) for row in tables["X1LIST"]] == [("1", "12", "B")]


@pytest.mark.parametrize("repeats", [True, False])
def test_a_form_may_have_columns_that_other_sheets_give_a_meaning(repeats, tmp_path):
    values = {"parameter": "QT", "value": "400", "derivation": "Fridericia", "treatment": "None"}
    fields = [{"name": name, "label": name.title()} for name in values]
    create_empty_demo(tmp_path / "own.study", protocol_text(forms=[FORMS[1] | {"repeats": repeats, "fields": fields}]))
    (tmp_path / "subjects.csv").write_text(SUBJECTS)
    (tmp_path / "tests.csv").write_text(f"subject,{','.join(values)}\n1,{','.join(values.values())}\n")
    with StudyFile(tmp_path / "own.study") as file:
        session = sign_in(file, "data-manager", DEMO_PASSWORD)
        edits = prepare(session, [tmp_path / "subjects.csv", tmp_path / "tests.csv"]).edits
    assert [edit.values for edit in edits if edit.form == "tests"] == [values]


def test_a_form_with_one_record_is_typed_twice(manager):
    amending.accept(manager, amending.preview(manager, protocol_text(double_entry=["tests"])), "Type it twice")
    subject, typist = subject_views.subjects(manager)[0].id, sign_in(manager.file, "site-staff", DEMO_PASSWORD)
    investigator = sign_in(manager.file, "investigator", DEMO_PASSWORD)
    saving.save(investigator, [Edit(subject, "tests", "", {"dispensed": "2026-03-10", "sealed": "Y"})])
    for name, text in (("dispensed", "10 Mar 2026"), ("sealed", "no")):
        double_entry.type_second(typist, subject, Address("tests", "", name), text)
    double_entry.finish(typist, subject, "tests")
    assert [each.address.field for each in double_entry.differences(investigator, subject, "tests")] == ["sealed"]


def test_a_title_that_excel_refuses_gives_way_to_the_name():
    book = openpyxl.load_workbook(BytesIO(blank_workbook(read_protocol(protocol_text()), "Version 1")))
    assert {"tubes", "Screening tests"} <= set(book.sheetnames)


def test_an_amendment_may_orphan_nothing(manager):
    def changed(name, **keys):
        fields = [{"name": name, "label": "Changed", **keys} if each["name"] == name else each for each in EVERY_KIND]
        return {"forms": [FORMS[0] | {"fields": fields}]}

    for tables in (
        {"forms": []},
        {"fields": []},
        {"fields": [SKIN | {"choices": ["I"]}]},
        {"forms": [FORMS[0] | {"repeats": False}]},
        changed("tube_weight_1", kind="decimal", max=60),
        changed("usubjid", kind="datetime"),
        changed("dispensed", kind="datetime"),
    ):
        with pytest.raises(UserError, match="does not fit what the study holds"):
            amending.preview(manager, protocol_text(**tables))
    amending.accept(manager, amending.preview(manager, protocol_text(forms=FORMS[:1])), "Not needed")
    assert "tests" not in manager.study_type.forms


def test_a_new_check_and_a_newly_required_field_apply_from_their_date(manager):
    fields = [each | {"required": True} if each["name"] == "sealed" else each for each in EVERY_KIND]
    text = protocol_text(checks=[check("tube_weight_1 > 60")], forms=[FORMS[0] | {"fields": fields}])
    amending.accept(manager, amending.preview(manager, text, "2026-04-01"), "Closer checks")
    view = subject_views.view(manager, subject_views.subjects(manager)[0].id)
    found = [(view.casebook.record(*each.address[:2]).text("dispensed"), each.rule) for each in view.status.findings]
    assert found == [("2026-05-10", "incomplete"), ("2026-05-10", "protocol-check")]


def test_accepting_a_check_s_query_accepts_only_the_values_that_raised_it(manager):
    text = protocol_text(checks=[check("tube_weight_1 > 70.7")])
    amending.accept(manager, amending.preview(manager, text, "start"), "Closer checks")
    subject = subject_views.subjects(manager)[0].id

    def open_queries():
        status = subject_views.view(manager, subject).status
        return [each for each in queries.not_closed(manager, subject, status) if each.rule == "protocol-check"]

    (query,) = open_queries()
    queries.close(manager, subject, query.id, "Weighed again")
    assert open_queries() == []
    staff = sign_in(manager.file, "site-staff", DEMO_PASSWORD)
    saving.save(staff, [Edit(subject, "tubes", query.address.row, {"tube_weight_1": "79"})], "Misread")
    assert [each.address for each in open_queries()] == [query.address]


@pytest.mark.thorough
@pytest.mark.parametrize("type", STUDY_TYPES)
def test_every_type_simulates_and_exports_fields_on_all_its_forms(type):
    study = read_protocol(with_fields_everywhere(type))
    trial = trial_of(study, study.demo(6, Random(1), datetime(2026, 9, 1, tzinfo=UTC), True))
    analysis, listings, tabulations = trial.analysis(), trial.listings(), trial.tabulations()
    assert errors(check_tables(analysis, tabulations, listings)) == []
    assert {"XT", "YT", "XX", "SUPPDM"} <= {each.dataset.name for each in tabulations}
    assert not any(list(study.own_rules.findings(casebook)) for casebook in trial.casebooks)


@pytest.mark.thorough
@pytest.mark.parametrize("type", ["irritation", "tnss", "iop"])
def test_a_demo_imports_its_own_forms(type, tmp_path):
    create_demo_of(tmp_path / "own.study", with_fields_everywhere(type), subjects=3)
    with StudyFile(tmp_path / "own.study") as file:
        session = sign_in(file, "data-manager", DEMO_PASSWORD)
        casebook = session.casebook(subject_views.subjects(session)[0].id)
        assert (len(casebook.records("tubes")), len(casebook.record("tests").values)) == (2, len(EVERY_KIND))


@pytest.mark.thorough
@pytest.mark.parametrize("type", ["irritation", "visits"])
def test_nothing_that_can_be_entered_stops_the_export(type, tmp_path):
    study, random = read_protocol(with_fields_everywhere(type)), Random(1)
    sound = trial_of(study, study.demo(4, random, datetime(2026, 3, 9, tzinfo=UTC), True))
    trial = Trial(study, [arbitrary(study, book, random) for book in sound.casebooks], sound.allocations)
    assert any(study.status(each.result).findings for each in trial.subjects)
    package = Package(tmp_path, replace(export_info(draft=True), protocol=study.protocol), lambda step: None)
    package.write(trial, StudyPhotographs({book.id: [] for book in trial.casebooks}, None), only_adam=False)
    assert errors(package.breaches) == []
