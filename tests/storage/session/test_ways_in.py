"""After each ordinary mishap, the study's owners can still open a file that is closed. Nobody else can."""

import shutil

import pytest

from scoring.errors import UserError
from storage.accounts import credentials
from storage.accounts.administration import NewAccount, add_account, change_account
from storage.audit import audit_trail
from storage.files.backup_folders import BackupOccasion
from storage.files.study_file import StudyFile
from storage.integrity import backups, restoring
from storage.local import file_keys
from storage.policy.roles import Grant, Role
from storage.records.access_events import Event
from storage.session.user_session import sign_in
from storage.sync import sign_in_with_packet
from tests.support.altered_studies import alter_file
from tests.support.copies_on_disk import packet, send
from tests.support.studies_on_disk import GRANTS, PASSWORD

TEMPORARY, CHOSEN = "a temporary password", "a password of my own"


def opens(path, user, password):
    with StudyFile(path) as file:
        assert not file.is_unlocked
        return sign_in(file, user, password).account.usable


def claims(path, user):
    with StudyFile(path) as file:
        credentials.sign_in_with_new_password(file, user, TEMPORARY, CHOSEN)
    return opens(path, user, CHOSEN)


def test_the_file_alone_opens_on_another_computer(clinic, tmp_path, monkeypatch):
    monkeypatch.setenv("TRIALSCORE_HOME", str(tmp_path / "another computer"))
    moved = shutil.copyfile(clinic.path, tmp_path / "moved.trialscore")
    assert all(opens(moved, user, PASSWORD) for user in ("manager", *GRANTS))


def test_a_reset_password_opens_it_and_the_old_key_no_longer_does(clinic):
    old_key = clinic.session("staff").key
    credentials.reset_password(clinic.session("admin"), "staff", TEMPORARY, "Forgotten")
    assert file_keys.open_with(clinic.file.on_disk, old_key) is None
    assert claims(clinic.path, "staff")


def test_a_deactivated_account_loses_the_files_key_and_gets_it_back(clinic):
    key, admin = clinic.session("staff").key, clinic.session("admin")
    change_account(admin, "staff", [GRANTS["staff"]], False, "Has left")
    assert file_keys.open_with(clinic.file.on_disk, key) is None
    with pytest.raises(UserError, match="staff has been deactivated"):
        opens(clinic.path, "staff", PASSWORD)
    change_account(admin, "staff", [GRANTS["staff"]], True, "Is back")
    assert opens(clinic.path, "staff", PASSWORD)


def test_the_recovery_key_opens_the_study_and_a_backup_whose_passwords_are_all_forgotten(clinic, tmp_path):
    backup = backups.back_up(clinic.session("manager"), BackupOccasion.REQUEST).backup.path
    for path in (clinic.path, shutil.copyfile(backup, tmp_path / "from the backup.trialscore")):
        with StudyFile(path) as file, pytest.raises(UserError, match="not the recovery key"):
            credentials.recover(file, "manager", "AAAA" * 13, CHOSEN, "Forgotten")
        with StudyFile(path) as file:
            credentials.recover(file, "manager", clinic.founding.recovery_key, CHOSEN, "Forgotten")
        assert opens(path, "manager", CHOSEN)


def test_a_backup_restores_with_its_own_password_after_a_reset(clinic):
    backup = backups.back_up(clinic.session("manager"), BackupOccasion.REQUEST).backup.path
    credentials.reset_password(clinic.session("admin"), "manager", TEMPORARY, "Forgotten")
    assert claims(clinic.path, "manager")
    clinic.file.close()
    assert "lacks 2 that" in str(restoring.restore(clinic.path, backup, "manager", PASSWORD))
    assert opens(clinic.path, "manager", PASSWORD)


def test_an_account_made_at_one_copy_opens_the_others_that_it_works_in_and_no_more(clinic, network):
    add_account(clinic.session("admin"), NewAccount("local", PASSWORD, [Grant(Role.ADMINISTRATOR, "01")]))
    first, second, elsewhere = network.issue("first"), network.issue("second"), network.issue("other", ["02"])
    send(clinic, first)
    add_account(first.session("local"), NewAccount("nurse", PASSWORD, [GRANTS["staff"]]))
    send(first, clinic)
    for copy in (second, elsewhere):
        send(clinic, copy)
    assert all(opens(copy.path, "nurse", PASSWORD) for copy in (first, clinic, second))
    assert file_keys.open_with(elsewhere.file.on_disk, first.session("nurse").key) is None


@pytest.mark.parametrize("user", ["staff", "nurse"], ids=["a reset password", "a new account"])
def test_a_packet_lets_in_someone_who_cannot_open_the_copy(clinic, network, user):
    site, other, admin = network.issue("site"), network.issue("other"), clinic.session("admin")
    credentials.reset_password(admin, "staff", TEMPORARY, "Forgotten")
    add_account(admin, NewAccount("nurse", TEMPORARY, [GRANTS["staff"]], temporary=True))
    letter = packet(clinic, site)
    for path, password, refusal in ((other.path, TEMPORARY, "for another copy"), (site.path, "a guess", "is wrong")):
        with StudyFile(path) as file:
            with pytest.raises(UserError, match=refusal):
                sign_in_with_packet.receive(file, letter, user, password)
            assert not file.is_unlocked
    with StudyFile(site.path) as file:
        sign_in_with_packet.receive(file, letter, user, TEMPORARY)
    assert claims(site.path, user)


def test_wrong_passwords_at_a_closed_file_lock_out_and_reach_the_access_log(clinic):
    for _ in range(5):
        with pytest.raises(UserError, match="password is wrong"):
            opens(clinic.path, "staff", "a guess")
    with pytest.raises(UserError, match="locked out after 5"):
        opens(clinic.path, "staff", PASSWORD)
    with StudyFile(clinic.path) as file:
        log = audit_trail.accesses(sign_in(file, "manager", PASSWORD))
    assert [(each.user, each.event, each.detail) for each in log[1:7]] == [
        ("staff", Event.FAILED, "Locked out"),
        *[("staff", Event.FAILED, "Wrong password")] * 5,
    ]


def test_a_lost_sealing_is_made_again_when_anyone_else_signs_in(clinic):
    alter_file(clinic.path, f"DELETE FROM file_keys WHERE public_key = '{clinic.session('staff').account.key}'")
    assert opens(clinic.path, "monitor", PASSWORD) and opens(clinic.path, "staff", PASSWORD)


@pytest.mark.parametrize("edit", ["DELETE FROM file_keys", "UPDATE file_keys SET sealed = x'00'"])
def test_a_key_that_another_program_spoiled_is_called_damage_and_not_deactivation(clinic, edit):
    alter_file(clinic.path, edit)
    with pytest.raises(UserError, match=r"is damaged \(its key for manager .*restore it from a backup"):
        opens(clinic.path, "manager", PASSWORD)
