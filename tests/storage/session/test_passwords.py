from datetime import UTC, datetime

import pytest

from scoring.errors import UserError
from storage.accounts.administration import NewAccount, add_account
from storage.accounts.credentials import change_password, reset_password, sign_in_with_new_password
from storage.integrity.verification import verify
from storage.session.passwords import NewPasswordNeeded
from storage.session.user_session import clock_warning, confirm_identity, sign_in
from tests.support.clocks import Clock
from tests.support.studies_on_disk import GRANTS, PASSWORD, PROTOCOL, Clinic, accesses

OWN = "words that only she knows"


@pytest.fixture
def clock(clinic, monkeypatch):
    return Clock(monkeypatch)


def guess(clinic, times):
    for _ in range(times):
        with pytest.raises(UserError, match="is wrong"):
            sign_in(clinic.file, "staff", "a wrong guess")


def locked_out(clinic, words="locked out"):
    with pytest.raises(UserError, match=words):
        sign_in(clinic.file, "staff", PASSWORD)


def setbacks(clinic):
    return [each.detail for each in accesses(clinic.file.database) if each.event == "Clock went back"]


def test_fifth_wrong_password_locks_out_for_ten_minutes_which_more_tries_do_not_prolong(clinic, clock):
    guess(clinic, 5)
    locked_out(clinic, "opens by itself in 10 minutes")
    assert sign_in(clinic.file, "monitor", PASSWORD).user == "monitor"
    clock.move(minutes=9, seconds=59)
    locked_out(clinic, "in 1 minute")
    clock.move(seconds=1)
    assert verify(sign_in(clinic.file, "staff", PASSWORD)).problems == []


def test_only_wrong_passwords_in_a_row_count(clinic, clock):
    for _ in range(2):
        guess(clinic, 4)
        assert sign_in(clinic.file, "staff", PASSWORD).user == "staff"


def test_after_a_lockout_five_more_bring_another(clinic, clock):
    guess(clinic, 5)
    clock.move(minutes=10)
    guess(clinic, 5)
    locked_out(clinic)


@pytest.mark.parametrize("days", [-3650, 3650])
def test_lockout_under_a_wrong_clock_does_not_outlast_its_correction(clinic, clock, days):
    clock.move(days=days)
    guess(clinic, 5)
    clock.move(days=-days)
    assert sign_in(clinic.file, "staff", PASSWORD).user == "staff"


def test_clock_set_back_a_little_less_than_doubles_a_lockout(clinic, clock):
    guess(clinic, 5)
    clock.move(minutes=-9)
    locked_out(clinic, "in 19 minutes")
    clock.move(minutes=19)
    assert sign_in(clinic.file, "staff", PASSWORD).user == "staff"


def test_guesses_when_signing_or_changing_the_password_count_too(clinic, clock):
    session = clinic.session("staff")
    guess(clinic, 3)
    with pytest.raises(UserError, match="is wrong"):
        confirm_identity(session, "staff", "a wrong guess")
    with pytest.raises(UserError, match=r"current password is wrong.*locked out"):
        change_password(session, "a wrong guess", OWN)
    locked_out(clinic)


def test_reset_ends_a_lockout(clinic, clock):
    guess(clinic, 5)
    reset_password(clinic.session("admin"), "staff", "just for today", "Forgotten")
    assert sign_in_with_new_password(clinic.file, "staff", "just for today", OWN).user == "staff"


def test_protocol_sets_the_length_and_the_age(tmp_path, monkeypatch):
    clock = Clock(monkeypatch)
    with Clinic(
        tmp_path / "s.trialscore", PROTOCOL + "[accounts]\nshortest_password = 12\npassword_days = 90"
    ) as clinic:
        with pytest.raises(UserError, match="at least 12"):
            add_account(clinic.session("admin"), NewAccount("new", "eleven long", [GRANTS["staff"]]))
        clock.move(days=89)
        session = sign_in(clinic.file, "staff", PASSWORD)
        clock.move(days=1)
        confirm_identity(session, "staff", PASSWORD)  # It does not expire in the middle of a signing.
        with pytest.raises(NewPasswordNeeded, match="expired"):
            sign_in(clinic.file, "staff", PASSWORD)
        with pytest.raises(UserError, match="must differ"):
            sign_in_with_new_password(clinic.file, "staff", PASSWORD, PASSWORD)
        sign_in_with_new_password(clinic.file, "staff", PASSWORD, OWN)
        clock.move(days=89)
        sign_in(clinic.file, "staff", OWN)
        clock.move(days=1)
        with pytest.raises(NewPasswordNeeded):
            sign_in(clinic.file, "staff", OWN)


def test_clock_that_goes_back_is_recorded_once_and_shown_until_the_next_sign_in(clinic, clock):
    clock.now = datetime(2100, 3, 2, 9, 0, tzinfo=UTC)
    subject = clinic.enrol("001")
    clock.move(hours=2)
    clinic.score(subject, "1")
    clock.move(seconds=-30)
    clinic.score(subject, "1", hour=24)
    assert setbacks(clinic) == []
    clock.move(hours=-1)
    clinic.score(subject, "1", hour=36)
    clinic.score(subject, "1", hour=48)
    assert setbacks(clinic) == ["From 2100-03-02 10:59 +0000 to 2100-03-02 09:59 +0000"]
    assert "clock has gone backwards" in clock_warning(clinic.session("investigator"))
    assert "clock has gone backwards" in clock_warning(sign_in(clinic.file, "staff", PASSWORD))
    assert clock_warning(sign_in(clinic.file, "staff", PASSWORD)) == ""
    assert verify(clinic.session("manager")).problems == []


def test_failed_sign_in_does_not_hide_a_clock_that_went_back(clinic, clock):
    clock.move(days=-1)
    guess(clinic, 1)
    sign_in(clinic.file, "staff", PASSWORD)
    assert len(setbacks(clinic)) == 1
