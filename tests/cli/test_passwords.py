from storage.session.user_session import sign_in
from tests.support.clocks import Clock
from tests.support.studies_on_disk import PASSWORD

OWN = "words that only she knows"


def test_reset_then_password_then_confirm(trialscore, clinic, monkeypatch):
    reset = "reset", clinic.path, "investigator", "--reason", "Forgotten"
    assert "Set TRIALSCORE_NEW_PASSWORD" in trialscore(*reset, status=1)
    monkeypatch.setenv("TRIALSCORE_NEW_PASSWORD", "just for today")
    assert "until a second person" in trialscore(*reset)
    monkeypatch.setenv("TRIALSCORE_PASSWORD", "just for today")
    monkeypatch.setenv("TRIALSCORE_NEW_PASSWORD", OWN)
    assert "trialscore password" in trialscore("verify", clinic.path, "--user", "investigator", status=1)
    trialscore("password", clinic.path, "--user", "investigator")
    monkeypatch.setenv("TRIALSCORE_PASSWORD", PASSWORD)
    assert "a second person must" in trialscore("confirm", clinic.path, "investigator", status=1)
    trialscore("confirm", clinic.path, "investigator", "--user", "staff")
    assert sign_in(clinic.file, "investigator", OWN).account.state == "Active"


def test_recover(trialscore, clinic, monkeypatch):
    monkeypatch.setenv("TRIALSCORE_RECOVERY_KEY", clinic.founding.recovery_key)
    monkeypatch.setenv("TRIALSCORE_NEW_PASSWORD", OWN)
    assert "in the audit trail" in trialscore("recover", clinic.path, "--reason", "Forgotten")
    assert sign_in(clinic.file, "manager", OWN).user == "manager"


def test_command_warns_of_a_clock_that_went_back(trialscore, clinic, monkeypatch):
    Clock(monkeypatch).move(days=-1)
    assert "clock has gone backwards" in trialscore("protocol", clinic.path, "--version", 9, status=1)
