import pytest

from desktop.results import tasks
from scoring.errors import UserError
from storage.closeout import locking, unblinding
from tests.support.extracts import query
from tests.support.studies_on_disk import PROTOCOL, RANDOMIZATION, SOURCE, Clinic


def test_listings_are_read_blind_from_the_keyboard_and_only_for_the_users_sites(user, clinic, worn):
    clinic.enrol("201", site="02")
    clinic.save(worn[0], "adhesion", "1|12", score="2")
    clinic.save(worn[0], "adhesion", "1|24", score="1")
    user.open(clinic.path, "staff")
    user.type("{Ctrl+5}{Ctrl+Tab}")
    user.wait()
    tab = user.page.listings
    assert [line.texts[-2:] for line in tab.table.lines[:2]] == [("2", ""), ("→2", "IMPUTED")]
    assert "These listings are blind." in user.words()
    user.type("{Down}")
    assert [line.texts[:2] for line in tab.table.lines] == [("01", "014"), ("01", "015")]
    user.type("{Tab}015{Enter}")
    user.wait()
    assert [line.texts[:2] for line in tab.table.lines] == [("01", "015")]


def test_evaluator_from_whom_scores_are_hidden_gets_no_listing(tmp_path):
    with Clinic(tmp_path / "study.trialscore", f"hide_earlier_scores = true\n{PROTOCOL}") as clinic:
        clinic.enrol("014")
        with pytest.raises(UserError, match="hides saved scores"):
            tasks.listings(print, clinic.session("staff"), "")
        assert tasks.listings(print, clinic.session("monitor"), "")[0][0].rows[0][:2] == ("01", "014")


def save_extract(user, path=""):
    user.type("{Ctrl+5}{Ctrl+Tab}")
    user.tab_to("Save an extract")
    user.type(f"{{Enter}}{path}{{Enter}}")
    user.wait()


def test_extract_is_saved_from_the_keyboard_beside_the_study_and_only_for_the_users_sites(user, clinic, worn):
    clinic.score(clinic.enrol("201", site="02"), "0")
    clinic.score(worn[0], "2")
    user.open(clinic.path, "staff")
    save_extract(user)
    path = clinic.path.with_name("ADH-1-extract.sqlite")
    assert f"Saved a blind extract of 2 subjects at site 01 to {path}." in user.words()
    assert query(path, "SELECT subject, score FROM adhesion") == [("014", 2)]


def test_extract_of_an_unblinded_study_has_its_treatments(user, clinic, tmp_path):
    clinic.enrol("014", randomized="2026-03-01", number="2")
    locking.lock(clinic.session("manager"), "A test")
    unblinding.unblind(clinic.session("manager"), RANDOMIZATION, SOURCE)
    user.open(clinic.path, "monitor")
    save_extract(user, tmp_path / "a.sqlite")
    assert "Saved an unblinded extract of 1 subject" in user.words()
    assert query(tmp_path / "a.sqlite", "SELECT TRT01P FROM adsl") == [("B",)]


def test_evaluator_from_whom_scores_are_hidden_is_told_why_there_is_no_extract(user, tmp_path):
    with Clinic(tmp_path / "study.trialscore", f"hide_earlier_scores = true\n{PROTOCOL}") as clinic:
        user.open(clinic.path, "staff")
        save_extract(user, tmp_path / "a.sqlite")
        assert "hides saved scores" in user.page.listings.saving.job.notice.text()
    assert not (tmp_path / "a.sqlite").exists()
