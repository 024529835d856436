import base64

import pytest

from scoring.errors import UserError
from storage.accounts.administration import NewAccount, add_account, change_account
from storage.accounts.credentials import change_password
from storage.audit import audit_trail
from storage.integrity.verification import verify
from storage.policy.roles import Grant, Role
from storage.records import signing
from storage.session.user_session import sign_in
from tests.support.altered_studies import decrypted
from tests.support.studies_on_disk import GRANTS, PASSWORD

MONITOR = [Grant(Role.MONITOR)]


def test_sign_ins_and_failures_are_logged_without_what_was_typed(clinic):
    for user, password in (("staff", "a wrong guess"), (PASSWORD, "")):
        with pytest.raises(UserError, match="user name or the password is wrong"):
            sign_in(clinic.file, user, password)
    session = sign_in(clinic.file, " Staff ", PASSWORD)
    assert [(each.user, each.event, each.detail) for each in audit_trail.accesses(session)[:3]] == [
        ("staff", "Signed in", ""),
        ("", "Sign-in failed", "No such account"),
        ("staff", "Sign-in failed", "Wrong password"),
    ]
    assert verify(session).problems == []


def test_file_holds_no_password_or_private_key(clinic):
    recovery = base64.b32decode(clinic.founding.recovery_key.replace("-", "") + "====")
    user_key, content = (
        clinic.session("staff").key.private_bytes_raw(),
        clinic.path.read_bytes() + decrypted(clinic.file),
    )
    assert signing.public_key(signing.PrivateKey.from_private_bytes(recovery)).encode() in content
    for secret in (PASSWORD.encode(), recovery, user_key, clinic.file.database.key.secret):
        assert secret not in content
        assert secret.hex().encode() not in content


def test_new_password_opens_the_same_key_and_the_old_wrapping_is_gone(clinic):
    session = clinic.session("staff")
    old = session.database.file.value("SELECT wrapped FROM private_keys WHERE public_key = ?", session.account.key)
    with pytest.raises(UserError, match="current password"):
        change_password(session, "a wrong guess", "another good phrase")
    change_password(session, PASSWORD, "another good phrase")
    assert signing.public_key(sign_in(clinic.file, "staff", "another good phrase").key) == session.account.key
    assert old.encode() not in clinic.path.read_bytes()
    with pytest.raises(UserError):
        sign_in(clinic.file, "staff", PASSWORD)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (NewAccount("STAFF", PASSWORD, MONITOR), "never given twice"),
        (NewAccount(" ", PASSWORD, MONITOR), "needs a user name"),
        (NewAccount("new", "short", MONITOR), "at least 8"),
        (NewAccount("new", PASSWORD, []), "at least one role"),
        (NewAccount("new", PASSWORD, [Grant(Role.MONITOR, "09")]), "no site 09"),
        (NewAccount("new", PASSWORD, [Grant(Role.DATA_MANAGER, "01")]), "whole study"),
    ],
)
def test_unfit_account_is_refused(clinic, new, message):
    with pytest.raises(UserError, match=message):
        add_account(clinic.session("admin"), new)
    assert "new" not in clinic.file.study_state.accounts


def test_deactivation_needs_a_reason_and_leaves_earlier_work_valid(clinic):
    subject, admin = clinic.enrol("001"), clinic.session("admin")
    with pytest.raises(UserError, match="needs a reason"):
        change_account(admin, "investigator", [GRANTS["investigator"]], False, "")
    change_account(admin, "investigator", [GRANTS["investigator"]], False, "Left")
    with pytest.raises(UserError, match="deactivated"):
        clinic.score(subject, "1")
    with pytest.raises(UserError, match="deactivated"):
        sign_in(clinic.file, "investigator", PASSWORD)
    assert verify(admin).problems == []
    change_account(admin, "investigator", [GRANTS["investigator"]], True, "Back")
    clinic.score(subject, "1")
    assert verify(admin).problems == []


def test_study_keeps_an_administrator(clinic):
    change_account(clinic.session("admin"), "manager", MONITOR, True, "Handed over")
    with pytest.raises(UserError, match="no administrator"):
        change_account(clinic.session("admin"), "admin", MONITOR, True, "Handed over")


def test_account_that_was_rolled_back_is_forgotten(clinic):
    admin = clinic.session("admin")
    with admin.ticket().session() as elsewhere:
        with pytest.raises(KeyboardInterrupt), admin.writing():
            add_account(admin, NewAccount("ghost", PASSWORD, MONITOR))
            raise KeyboardInterrupt
        add_account(elsewhere, NewAccount("real", PASSWORD, MONITOR))
    assert {"ghost", "real"} & admin.study_state.accounts.keys() == {"real"}
