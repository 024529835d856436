import csv
from datetime import date, datetime

import pyreadstat
import pytest

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS, create_demo
from exporters import extract
from exporters.extract import save_extract
from exporters.submission import package
from importers.crf.pipeline import prepare
from scoring.casebook import Edit, new_id
from scoring.errors import UserError
from storage.accounts.administration import NewAccount
from storage.accounts.new_study import FOUNDER_GRANTS, create_study
from storage.closeout import locking, unblinding
from storage.entry import saving
from storage.files.study_file import StudyFile
from storage.policy.roles import Role
from storage.session.user_session import sign_in
from studies.registry import STUDY_TYPES
from tests.exporters.exportable import EXAMPLES, unblinded_example
from tests.support.extracts import query, stored_values, table_names
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE, Clinic, accesses


@pytest.fixture
def scored(clinic):
    """Subject 007 at site 01, with three scores of patch 1, and subject 201 at site 02. Gives 007's id."""
    subject = clinic.enrol("007", age="41", randomized="2026-03-01", number="1", kit="0042")
    clinic.enrol("201", site="02", randomized="2026-03-01", number="2")
    clinic.save(subject, "patches", "1", applied="2026-03-01 20:00")
    clinic.save(subject, "adhesion", "1|12", score="1", percent="87.5", assessed="2026-03-02 08:03", evaluator="12")
    clinic.save(subject, "adhesion", "1|24", score="0")
    clinic.save(subject, "adhesion", "1|36", score="ND: Subject absent")
    return subject


@pytest.fixture
def path(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out" / "extract.sqlite"


def test_a_form_is_headed_as_its_sheet_is_with_numbers_as_numbers_and_text_as_text(clinic, scored, path):
    assert str(save_extract(clinic.session("monitor"), path)) == "a blind extract of 2 subjects at sites 01 and 02"
    assert query(path, "SELECT * FROM adhesion", headings=True) == [
        ("subject", "patch", "hour", "score", "percent", "assessed", "evaluator", "reinforced"),
        ("007", 1, 12, 1, 87.5, "2026-03-02T08:03-05:00", "12", None),
        ("007", 1, 24, 0, None, None, None, None),
        ("007", 1, 36, "ND: Subject absent", None, None, None, None),
    ]
    assert query(path, "SELECT subject, site, age, kit FROM subjects") == [
        ("007", "01", 41, "0042"),
        ("201", "02", None, None),
    ]
    assert query(path, "SELECT avg(score) FROM adhesion WHERE typeof(score) = 'integer'") == [(0.5,)]


def test_sites_that_look_like_numbers_are_text(tmp_path, path):
    study = tmp_path / "study.trialscore"
    create_study(study, PROTOCOL.replace('"01", "02"', '"1", "2"'), NewAccount("manager", PASSWORD, FOUNDER_GRANTS))
    with StudyFile(study) as file:
        manager = sign_in(file, "manager", PASSWORD)
        saving.save(manager, [Edit(new_id(), "subjects", "", {"subject": "7", "site": "2"})], sources=[SOURCE])
        save_extract(manager, path)
    assert query(path, "SELECT subject, site FROM subjects") == [("7", "2")]


@pytest.mark.parametrize("text", ["007", "1e5", "=1+1", "NULL", "ND", 'O\'Hara; "5 µg" --', '["a"]'])
def test_users_text_stays_as_typed(clinic, scored, path, text):
    clinic.save(scored, "comments", "a" * 32, comment=text)
    save_extract(clinic.session("monitor"), path)
    assert query(path, "SELECT comment FROM comments") == [(text,)]


def test_what_was_entered_by_mistake_is_left_out_and_an_empty_form_has_its_table(clinic, scored, path):
    clinic.save(scored, "adverse_events", "a" * 32, term="Itching")
    clinic.save(scored, "adverse_events", "b" * 32, term="Of another subject")
    clinic.save(scored, "adverse_events", "b" * 32, "Entered by mistake", withdrawn="Y")
    clinic.save(clinic.enrol("008"), "subjects", "", "Entered by mistake", withdrawn="Y")
    save_extract(clinic.session("monitor"), path)
    assert query(path, "SELECT subject, term FROM adverse_events") == [("007", "Itching")]
    assert query(path, "SELECT subject FROM subjects") == [("007",), ("201",)]
    assert query(path, "SELECT * FROM comments", headings=True) == [("subject", "comment", "date", "about")]


def test_datasets_have_the_derived_values_with_dates_as_iso_text(clinic, scored, path):
    save_extract(clinic.session("monitor"), path)
    sql = "SELECT AVAL, DTYPE, ADTM FROM adad WHERE SUBJID = '007' AND PARAMCD = 'ADHESION' AND ATPTN <= 24"
    assert query(path, f"{sql} ORDER BY ATPTN, DTYPE") == [
        (1, None, "2026-03-02T08:03:00"),
        (0, None, None),
        (1, "IMPUTED", None),
    ]
    assert query(path, "SELECT SITEID, AGE, RANDDT FROM adsl WHERE SUBJID = '007'") == [("01", 41, "2026-03-01")]


def test_it_says_what_it_was_made_from(clinic, scored, path):
    before = datetime.now().astimezone().replace(microsecond=0)
    save_extract(clinic.session("monitor"), path)
    info = dict(zip(*query(path, "SELECT * FROM extract_info", headings=True), strict=True))
    assert before <= datetime.fromisoformat(info.pop("extracted_at")) <= datetime.now().astimezone()
    assert info.pop("software").startswith("Trialscore ")
    assert info == {
        "study": "ADH-1",
        "title": "A test study",
        "type": "adhesion",
        "protocol_version": 1,
        "fingerprint": clinic.founding.fingerprint,
        "sites": "01, 02",
        "state": "open",
        "blind": "Y",
        "simulated": "N",
        "extracted_by": "monitor",
    }


def test_treatments_show_only_to_one_who_reads_all_sites_while_it_is_locked_and_unblinded(clinic, scored, path):
    def seen_by(user):
        path.unlink(missing_ok=True)
        save_extract(clinic.session(user), path)
        return query(path, "SELECT state, blind, sites, SUBJID, TRT01P FROM extract_info, adsl")

    manager = clinic.session("manager")
    clinic.save(scored, "subjects", "", "The list has no kits", kit="")
    locking.lock(manager, "A test")
    assert seen_by("monitor") == [("locked", "Y", "01, 02", number, None) for number in ("007", "201")]
    unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    assert seen_by("monitor") == [("locked", "N", "01, 02", "007", "A"), ("locked", "N", "01, 02", "201", "B")]
    assert seen_by("staff") == [("locked", "Y", "01", "007", None)]
    locking.unlock(manager, "A late correction")
    assert seen_by("manager") == [("open", "Y", "01, 02", number, None) for number in ("007", "201")]


def test_site_staff_get_nothing_of_another_site(clinic, scored, path):
    clinic.save(clinic.enrol("OTHER-SITE-9", site="02"), "comments", "a" * 32, comment="Only for site two")
    assert str(save_extract(clinic.session("staff"), path)) == "a blind extract of 1 subject at site 01"
    assert query(path, "SELECT subject FROM subjects") == [("007",)]
    assert b"OTHER-SITE-9" not in path.read_bytes() and b"Only for site two" not in path.read_bytes()


def test_an_administrator_and_an_evaluator_from_whom_scores_are_hidden_get_none(tmp_path, path):
    with Clinic(tmp_path / "study.trialscore", f"hide_earlier_scores = true\n{PROTOCOL}") as clinic:
        clinic.score(clinic.enrol("014"), "2")
        for user, cause in (("admin", "may not see the data"), ("staff", "hides saved scores")):
            with pytest.raises(UserError, match=cause):
                save_extract(clinic.session(user), path)
        assert list(path.parent.iterdir()) == []
        assert "Exported" not in [each.event for each in accesses(clinic.file.database)]
        save_extract(clinic.session("investigator"), path)
    assert query(path, "SELECT score FROM adhesion") == [(2,)]


def test_it_is_logged_before_it_appears(clinic, scored, path, monkeypatch):
    session, existed = clinic.session("staff"), []
    log = type(session).log
    monkeypatch.setattr(type(session), "log", lambda *line: (log(*line), existed.append(path.exists())))
    save_extract(session, path)
    line = accesses(clinic.file.database)[0]
    assert (line.user, line.event) == ("staff", "Exported")
    assert line.detail == f"For SQL, a blind extract of 1 subject at site 01, to {path}"
    assert existed == [False] and list(path.parent.iterdir()) == [path]


def test_it_never_replaces_a_file(clinic, path):
    path.write_text("Mine", encoding="utf-8")
    with pytest.raises(UserError, match="already exists"):
        save_extract(clinic.session("monitor"), path)
    assert path.read_text(encoding="utf-8") == "Mine"


def test_cancelling_midway_leaves_nothing(clinic, scored, path):
    def cancel(step):
        if step == "Writing the table adsl":
            raise UserError("Cancelled.")

    with pytest.raises(UserError, match="Cancelled"):
        save_extract(clinic.session("monitor"), path, cancel)
    assert list(path.parent.iterdir()) == []


def test_a_full_disk_is_reported_and_leaves_nothing(clinic, scored, path, monkeypatch):
    open_database = extract.sqlite_utils.Database

    def with_little_room(*arguments, **options):
        database = open_database(*arguments, **options)
        database.execute("PRAGMA max_page_count = 4")
        return database

    session = clinic.session("monitor")
    monkeypatch.setattr(extract.sqlite_utils, "Database", with_little_room)
    with pytest.raises(UserError, match=r"Nothing was saved: .*disk is full"):
        save_extract(session, path)
    assert list(path.parent.iterdir()) == []


@pytest.mark.parametrize("type_name", STUDY_TYPES)
def test_every_value_of_every_type_imports_again_unchanged(type_name, tmp_path, path):
    create_demo(tmp_path / "demo.trialscore", type_name, 4, finished=True)
    with StudyFile(tmp_path / "demo.trialscore") as file:
        manager = sign_in(file, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
        save_extract(manager, path)
        forms, stored = list(manager.study_type.forms), stored_values(manager)
        protocol = file.study_state.protocol_text
    assert table_names(path)[: len(forms) + 2] == ["extract_info", *forms, "adsl"]
    assert query(path, "SELECT simulated FROM extract_info") == [("Y",)]
    sheets = [tmp_path / f"{form}.csv" for form in forms]
    for sheet in sheets:
        with sheet.open("w", encoding="utf-8", newline="") as text:
            csv.writer(text).writerows(query(path, f"SELECT * FROM {sheet.stem}", headings=True))
    with Clinic(tmp_path / "again.trialscore", protocol) as again:
        prepared = prepare(again.session("manager"), sheets)
        saving.save(again.session("manager"), prepared.edits, sources=prepared.sources)
        assert len(stored) > 12 and stored_values(again.session("manager")) == stored


@pytest.mark.thorough
@pytest.mark.parametrize("example", sorted(each.parent.name for each in EXAMPLES.glob("*/expected")))
def test_datasets_of_each_reference_study_are_those_of_its_export(example, tmp_path, path):
    with unblinded_example(example, tmp_path / "study.trialscore") as manager:
        save_extract(manager, path)
        package.export(manager, tmp_path / "export", only_adam=True)
    files = sorted((tmp_path / "export").rglob("*.xpt"))
    assert len(files) >= 2
    for file in files:
        columns, _ = pyreadstat.read_xport(file, output_format="dict")
        exported = list(zip(*(map(as_sql_value, column) for column in columns.values()), strict=True))
        assert query(path, f"SELECT * FROM {file.stem}", headings=True) == [tuple(columns), *exported]


def as_sql_value(value):
    if isinstance(value, date):
        return value.isoformat()
    return None if value == "" or value != value else value
