import pytest

from cli import options
from storage.files.study_file import StudyFile
from storage.session.user_session import sign_in
from tests.support.studies_on_disk import PROTOCOL


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_new_prints_the_keys_and_the_cautions_and_never_replaces_a_study(trialscore, write, tmp_path):
    command = ("new", tmp_path / "a.trialscore", "--protocol", write("p.toml", PROTOCOL.replace("12, 24, 36, ", "")))
    printed = trialscore(*command)
    with StudyFile(command[1]) as file:
        assert f"Fingerprint:  {file.cover.outline.fingerprint}\nRecovery key: " in printed
    assert "Caution: This schedule leaves 48 h between scores." in printed
    assert "already exists" in trialscore(*command, status=1)


def test_a_new_password_is_asked_for_until_it_is_typed_twice_alike(trialscore, write, tmp_path, monkeypatch):
    typed = iter(["first attempt", "first atempt", "second attempt", "second attempt"])
    monkeypatch.delenv("TRIALSCORE_PASSWORD")
    monkeypatch.setattr(options, "has_terminal", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda prompt: next(typed))
    trialscore("new", tmp_path / "a.trialscore", "--protocol", write("p.toml", PROTOCOL), "--user", "founder")
    with StudyFile(tmp_path / "a.trialscore") as file:
        assert sign_in(file, "founder", "second attempt").user == "founder"


@pytest.mark.parametrize("variable", ["TRIALSCORE_USER", "TRIALSCORE_PASSWORD"])
def test_with_no_terminal_the_message_names_the_variable(trialscore, clinic, monkeypatch, variable):
    monkeypatch.delenv(variable)
    assert variable in trialscore("lock", clinic.path, status=1)


def test_a_wrong_password_is_one_line(trialscore, clinic, monkeypatch):
    monkeypatch.setenv("TRIALSCORE_PASSWORD", "not the password")
    assert trialscore("lock", clinic.path, status=1) == "The user name or the password is wrong for study.trialscore.\n"


def test_import_counts_values_and_lists_those_that_would_change(trialscore, clinic, write):
    sheet = write("people.csv", "subject,site,age\n001,01,40\n")
    command = ("import", clinic.path, sheet, "--form", "subjects")
    assert trialscore(*command) == "Imported 1 file: 1 new subject; 3 new values, 0 changed, 0 unchanged.\n"
    write("people.csv", "subject,age,sex\n001,41,F\n")
    revision, change = clinic.file.revision, "  Subject 001, Demographics, age: from “40” to “41”\n"
    assert trialscore(*command, status=1).endswith(f"1 saved value would change. Give --reason.\n{change}")
    assert f"nothing saved: 1 new value, 1 changed, 2 unchanged.\n{change}" in trialscore(*command, "--dry-run")
    assert clinic.file.revision == revision
    assert trialscore(*command, "--reason", "Typo").endswith(change)
    assert "0 new values, 0 changed, 4 unchanged" in trialscore(*command)


def test_one_bad_sheet_stops_them_all(trialscore, clinic, write, tmp_path):
    revision, good = clinic.file.revision, write("subjects.csv", "subject,site\n001,01\n")
    assert "There is no file" in trialscore("import", clinic.path, good, tmp_path / "patches.csv", status=1)
    assert clinic.file.revision == revision


def test_lock_lists_what_is_open_and_names_despite(trialscore, clinic, write):
    clinic.enrol("001")
    complaint = trialscore("lock", clinic.path, status=1)
    assert "Subject 001: The end of study is not recorded." in complaint
    assert "--despite" in complaint
    assert trialscore("lock", clinic.path, "--despite", "Stopped early").startswith("Locked")
    assert "is locked" in trialscore("import", clinic.path, write("subjects.csv", "subject\n001\n"), status=1)


def test_unblind_prints_the_join_and_another_list_needs_a_reason(trialscore, clinic, write):
    clinic.save(clinic.enrol("001"), "subjects", "", number="R1")
    first = write("first.csv", "number,patch,treatment\nR1,1,A\nR1,2,B\n")
    second = write("second.csv", "number,patch,treatment\nR1,1,B\nR1,2,A\n")
    trialscore("lock", clinic.path, "--despite", "Stopped early")
    trialscore("unblind", clinic.path, second, "--dry-run")
    assert trialscore("unblind", clinic.path, first).splitlines() == [
        "Subject  Site  Number  Patch 1  Patch 2",
        "001      01    R1      A        B",
        "Loaded first.csv: it assigns 1 of 1 subject.",
    ]
    assert "--reason" in trialscore("unblind", clinic.path, second, status=1)
    assert "R1      B        A" in trialscore("unblind", clinic.path, second, "--reason", "Wrong list")


def test_before_the_lock_only_a_draft_is_exported(trialscore, clinic, tmp_path):
    clinic.enrol("001")
    assert "not locked" in trialscore("export", clinic.path, tmp_path / "out", status=1)
    assert "blind draft" in trialscore("export", clinic.path, tmp_path / "out", "--draft", "--only", "adam")
    assert {path.name for path in (tmp_path / "out").rglob("*.xpt")} == {"adsl.xpt", "adad.xpt"}


def test_a_demo_is_exported_and_verifies_against_its_manifest_as_no_other_study_does(trialscore, clinic, tmp_path):
    study, manifest = tmp_path / "demo.trialscore", tmp_path / "out/manifest.json"
    assert clinic.founding.fingerprint in trialscore("verify", clinic.path)
    trialscore("demo", "--subjects", 4, "--save", study, "--export", manifest.parent)
    assert "another study's history" in trialscore("verify", clinic.path, "--against", manifest, status=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRIALSCORE_PASSWORD", "trialscore demo")
        assert "Head of site 01:" in trialscore("verify", study, "--against", manifest, "--user", "monitor")
    assert str(manifest.parent) in trialscore(
        "demo", "--save", tmp_path / "again.trialscore", "--export", manifest.parent, status=1
    )
    assert list(tmp_path.glob("again*")) == []
