from tests.support.extracts import query
from tests.support.studies_on_disk import PROTOCOL, Clinic


def test_extract_holds_the_users_sites_and_replaces_nothing(trialscore, clinic, tmp_path):
    clinic.score(clinic.enrol("007"), "2")
    clinic.score(clinic.enrol("201", site="02"), "0")
    whole, own = tmp_path / "whole.sqlite", tmp_path / "own.db"
    said = trialscore("extract", clinic.path, whole)
    assert said == f"Saved a blind extract of 2 subjects at sites 01 and 02 to {whole}.\n"
    assert "already exists" in trialscore("extract", clinic.path, whole, "--user", "staff", status=1)
    trialscore("extract", clinic.path, own, "--user", "staff")
    assert query(whole, "SELECT subject, score FROM adhesion") == [("007", 2), ("201", 0)]
    assert query(own, "SELECT subject, score FROM adhesion") == [("007", 2)]


def test_extract_of_a_study_with_no_subjects_has_empty_tables(trialscore, clinic, tmp_path):
    assert "of 0 subjects" in trialscore("extract", clinic.path, tmp_path / "a.sqlite")
    assert query(tmp_path / "a.sqlite", "SELECT * FROM subjects, adsl") == []


def test_extract_of_an_unblinded_study_has_its_treatments(trialscore, clinic, tmp_path):
    clinic.enrol("007", randomized="2026-03-01", number="1")
    (tmp_path / "list.csv").write_text("number,patch,treatment\n1,1,B\n1,2,A\n", encoding="utf-8")
    trialscore("lock", clinic.path, "--despite", "A test")
    trialscore("unblind", clinic.path, tmp_path / "list.csv")
    assert "an unblinded extract" in trialscore("extract", clinic.path, tmp_path / "a.sqlite")
    assert query(tmp_path / "a.sqlite", "SELECT TRT01P, TRT02P FROM adsl") == [("B", "A")]


def test_extract_is_refused_with_the_cause(trialscore, tmp_path):
    with Clinic(tmp_path / "study.trialscore", f"hide_earlier_scores = true\n{PROTOCOL}") as clinic:
        assert "hides saved" in trialscore("extract", clinic.path, tmp_path / "a.sqlite", "--user", "staff", status=1)
        assert "there is no folder" in trialscore("extract", clinic.path, tmp_path / "no" / "a.sqlite", status=1)
    assert list(tmp_path.rglob("*.sqlite")) == []
