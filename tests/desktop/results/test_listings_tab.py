import pytest

from desktop.results import tasks
from scoring.errors import UserError
from tests.support.studies_on_disk import PROTOCOL, Clinic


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
