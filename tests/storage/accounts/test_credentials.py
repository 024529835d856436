from contextlib import closing

import pytest

from scoring.errors import UserError
from storage.accounts.administration import NewAccount, add_account, change_account
from storage.accounts.credentials import confirm_owner, recover, reset_password, sign_in_with_new_password
from storage.accounts.new_study import FOUNDER_GRANTS, create_study
from storage.audit import audit_trail
from storage.files.study_file import StudyFile
from storage.integrity.verification import verify
from storage.ledger import change_store
from storage.ledger.replay import verify_ledger
from storage.local import access_log
from storage.policy.change_types import ChangeType
from storage.policy.roles import LOCK, Grant, Role
from storage.records import signing
from storage.records.access_events import Event
from storage.records.changes import STUDY, Entry
from storage.review import sdv_and_signatures
from storage.session.passwords import NewPasswordNeeded, open_key
from storage.session.user_session import Session, sign_in
from tests.support.studies_on_disk import GRANTS, PASSWORD, PROTOCOL, accesses

TEMPORARY, OWN = "just for today", "words that only she knows"
INVESTIGATOR, ADMINISTRATOR = [GRANTS["investigator"]], [GRANTS["admin"]]


def reset_and_enter(administrator, user):
    reset_password(administrator, user, TEMPORARY, "Forgotten")
    return sign_in_with_new_password(administrator.file, user, TEMPORARY, OWN)


def another(administrator, user, grants=ADMINISTRATOR):
    add_account(administrator, NewAccount(user, OWN, grants))
    return sign_in(administrator.file, user, OWN)


def confirm(session, user, password=PASSWORD):
    confirm_owner(session, session.study_state.accounts[user], session.user, password)


def sign(session, subject, password=OWN):
    return sdv_and_signatures.sign(session, [session.subject(subject)], session.user, password)


def test_reset_first_use_and_second_person_leave_all_that_was_signed_before_valid(clinic):
    first, second, before = clinic.enrol("001"), clinic.enrol("002"), clinic.session("investigator")
    sign(before, first, PASSWORD)
    after = reset_and_enter(clinic.session("manager"), "investigator")
    with pytest.raises(UserError, match="second person must confirm"):
        sign(after, second)
    with pytest.raises(UserError, match="has been reset"):
        clinic.score(second, "1")
    confirm(clinic.session("staff"), "investigator")
    assert (sign(after, first), sign(after, second)) == (0, 1)
    assert len(set(after.study_state.key_histories["investigator"].keys)) == 3
    assert verify(after).problems == []
    actions = {(line.author, line.action) for line in audit_trail.trail(after, audit_trail.AuditFilter())}
    assert {("manager", "Reset password"), ("investigator", "Chose password"), ("staff", "Confirmed owner")} <= actions


def test_key_under_a_temporary_password_can_do_nothing_but_replace_itself(clinic):
    add_account(clinic.session("manager"), NewAccount("new", TEMPORARY, ADMINISTRATOR, temporary=True))
    with pytest.raises(NewPasswordNeeded):
        sign_in(clinic.file, "new", TEMPORARY)
    kept = Session(clinic.file, "new", open_key(clinic.file, "new", TEMPORARY))
    with pytest.raises(UserError, match="first replace the temporary"):
        another(kept, "other")
    owner = reset_and_enter(clinic.session("manager"), "new")
    assert not owner.account.unconfirmed  # Nobody had held it yet.
    assert signing.public_key(kept.key) != owner.account.key


def test_signing_role_given_after_a_reset_still_waits_for_a_second_person(clinic):
    subject, manager = clinic.enrol("001"), clinic.session("manager")
    taken = reset_and_enter(manager, "staff")
    assert taken.account.state == "Active"
    change_account(manager, "staff", INVESTIGATOR, True, "Promoted")
    assert taken.account.state == "Awaits a second person"
    with pytest.raises(UserError, match="second person"):
        sign(taken, subject)


def by_the_resetter(manager):
    reset_and_enter(manager, "investigator")
    return manager


def by_the_account_itself(manager):
    return reset_and_enter(manager, "investigator")


def by_an_account_made_for_it(manager):
    double = another(manager, "double")
    reset_and_enter(manager, "investigator")
    return another(double, "treble")


def after_a_reset_from_an_account_made_for_it(manager):
    reset_and_enter(another(manager, "double"), "investigator")
    return manager


def between_two_accounts_made_for_it(manager):
    reset_and_enter(another(manager, "double"), "investigator")
    return another(manager, "treble")


def by_an_older_account_taken_over(manager):
    reset_and_enter(manager, "investigator")
    return reset_and_enter(manager, "staff")


def after_a_reset_from_an_older_account_taken_over(manager):
    change_account(manager, "staff", ADMINISTRATOR, True, "Promoted")
    reset_and_enter(reset_and_enter(manager, "staff"), "investigator")
    return manager


def by_an_account_that_the_taken_one_made(manager):
    change_account(manager, "investigator", INVESTIGATOR + ADMINISTRATOR, True, "Promoted")
    return another(reset_and_enter(manager, "investigator"), "double")


@pytest.mark.parametrize(
    "route",
    [
        by_the_resetter,
        by_the_account_itself,
        by_an_account_made_for_it,
        after_a_reset_from_an_account_made_for_it,
        between_two_accounts_made_for_it,
        by_an_older_account_taken_over,
        after_a_reset_from_an_older_account_taken_over,
        by_an_account_that_the_taken_one_made,
    ],
)
def test_judge_refuses_one_administrator_as_both_people(clinic, route):
    confirmer = route(clinic.session("manager"))
    entry = Entry("", "account", "investigator", "confirmed_key", clinic.file.study_state.accounts["investigator"].key)
    with pytest.raises(UserError, match=r"second person|itself waiting"):
        confirmer.commit(ChangeType.CONFIRM, {STUDY: [entry]})


def test_older_account_that_nobody_had_used_is_no_second_person(clinic):
    manager = clinic.session("manager")
    for user in ("unused", "doctor"):
        add_account(manager, NewAccount(user, TEMPORARY, INVESTIGATOR, temporary=True))
    sign_in_with_new_password(clinic.file, "doctor", TEMPORARY, PASSWORD)
    taken = sign_in_with_new_password(clinic.file, "unused", TEMPORARY, OWN)
    reset_and_enter(manager, "doctor")
    with pytest.raises(UserError, match="manager could be behind both"):
        confirm(taken, "doctor", OWN)
    confirm(clinic.session("monitor"), "doctor")


def test_confirmation_is_of_the_key_that_the_owner_chose_and_that_the_confirmer_saw(clinic):
    manager, staff = clinic.session("manager"), clinic.session("staff")
    seen = reset_and_enter(manager, "investigator").account
    reset_password(manager, "investigator", TEMPORARY, "Again")
    with pytest.raises(UserError, match="must first sign in"):
        confirm(staff, "investigator")
    sign_in_with_new_password(clinic.file, "investigator", TEMPORARY, OWN)
    with pytest.raises(UserError, match="newer key"):
        confirm_owner(staff, seen, "staff", PASSWORD)


def test_no_account_takes_another_accounts_name(clinic):
    manager = clinic.session("manager")
    add_account(manager, NewAccount("jdoe", PASSWORD, INVESTIGATOR, "Renée Doe"))
    change_account(manager, "jdoe", INVESTIGATOR, False, "Left")
    for user, name in (("rd", "DOE, Renee"), ("jdoé", "Someone Else")):
        with pytest.raises(UserError, match=r"already has the name|could be taken for"):
            add_account(manager, NewAccount(user, PASSWORD, INVESTIGATOR, name))
    with pytest.raises(UserError, match="already an account"):
        manager.commit(ChangeType.ACCOUNT, {STUDY: [Entry("", "account", "manager", "name", "Renée Doe")]})


@pytest.mark.parametrize(
    ("author", "user", "reason", "message"),
    [
        ("monitor", "staff", "Forgotten", "may not change accounts"),
        ("local", "investigator", "Forgotten", "for the whole study"),
        ("admin", "admin", "Forgotten", "your own"),
        ("admin", "staff", " ", "needs a reason"),
        ("admin", "nobody", "Forgotten", "no account nobody"),
    ],
)
def test_refused_reset_leaves_the_password_as_it_was(clinic, author, user, reason, message):
    add_account(clinic.session("manager"), NewAccount("local", PASSWORD, [Grant(Role.ADMINISTRATOR, "01")]))
    with pytest.raises(UserError, match=message):
        reset_password(clinic.session(author), user, TEMPORARY, reason)
    assert all(sign_in(clinic.file, each, PASSWORD) for each in ("staff", "investigator", "admin"))


def test_log_line_signed_with_a_key_since_replaced_fails_verification(clinic):
    old = clinic.session("staff").key
    reset_and_enter(clinic.session("admin"), "staff")
    access_log.record(clinic.file.database, "staff", old, Event.SIGNED_IN)
    with closing(clinic.file.database.snapshot()) as snapshot:
        assert ["not what its user signed" in str(each) for each in verify_ledger(snapshot).problems] == [True]


def test_one_person_recovers_and_can_still_lock(tmp_path):
    founding = create_study(path := tmp_path / "s.trialscore", PROTOCOL, NewAccount("solo", PASSWORD, FOUNDER_GRANTS))
    with StudyFile(path) as file:
        session = recover(file, "Solo", founding.recovery_key.lower().replace("-", " "), OWN, "Forgot it")
        assert session.account.why_not(LOCK) == ""
        assert verify(session).problems == []
        line = audit_trail.trail(session, audit_trail.AuditFilter())[0]
        assert (line.action, line.reason) == ("Used the recovery key", "Forgot it")
        assert "Used the recovery key" in [each.event for each in accesses(file.database)]
        with pytest.raises(UserError, match="is wrong"):
            sign_in(file, "solo", PASSWORD)


def test_recovery_among_others_restores_the_administrator_but_signing_waits(clinic):
    session = recover(clinic.file, "manager", clinic.founding.recovery_key, OWN, "Forgot it")
    assert "second person" in session.account.why_not(LOCK)
    for confirmer, password in ((clinic.session("admin"), PASSWORD), (another(session, "double"), OWN)):
        with pytest.raises(UserError, match="second person"):
            confirm(confirmer, "manager", password)
    confirm(clinic.session("monitor"), "manager")
    assert session.account.why_not(LOCK) == ""


def test_recovery_key_opens_only_an_administrator_and_signs_nothing_else(clinic):
    spelled, file = clinic.founding.recovery_key, clinic.file
    for wrong in ("", "é", spelled[:-5], signing.recovery_key_text(signing.PrivateKey.generate())):
        with pytest.raises(UserError, match="not the recovery key"):
            recover(file, "manager", wrong, OWN, "Forgot it")
    assert accesses(file.database)[0].detail == "Wrong recovery key"
    with pytest.raises(UserError, match="only the account of an administrator"):
        recover(file, "investigator", spelled, OWN, "Forgot it")
    entries = {STUDY: [Entry("", "account", "staff", "active", "N")]}
    with pytest.raises(UserError, match="not manager's"):
        change_store.append(
            file.database, file.study_state, "manager", signing.parse_recovery_key(spelled), ChangeType.ACCOUNT, entries
        )
    assert sign_in(file, "investigator", PASSWORD).account.state == "Active"
