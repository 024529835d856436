"""Files of format 1, which anyone could read, become encrypted ones."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from scoring.errors import UserError
from storage.audit import audit_trail
from storage.db.sqlite_file import SqliteFile
from storage.entry import photographs, subject_views
from storage.files.backup_folders import (
    BackupOccasion,
    backup_row,
    backups_of,
    choose_folder,
    folder_beside,
    next_backup,
)
from storage.files.study_file import StudyFile
from storage.integrity import backups, readable_backups, restore_preview, restoring
from storage.integrity.verification import verify
from storage.local import local_settings
from storage.records.access_events import Event
from storage.session.user_session import sign_in
from storage.sync import sign_in_with_packet
from tests.formats.make import kept_folder
from tests.support.altered_studies import alter_file
from tests.support.copies_on_disk import Workstation
from tests.support.studies_on_disk import PASSWORD

TEXTS = (b"Is this a 0 or a 6?", b"Typing error", b"An emergency", b"PNG", b"investigator", b"left in a free page")


def kept(name, folder):
    return shutil.copyfile(kept_folder(1) / name, folder / name)


@pytest.fixture
def study(tmp_path):
    return kept("every-feature.trialscore", tmp_path)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def signed_rows(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT * FROM changes").fetchall()


def test_signing_in_converts_it_whole_and_leaves_nothing_readable(study):
    filler = "PRAGMA secure_delete = OFF; CREATE TABLE t AS SELECT 'left in a free page', zeroblob(1e6); DROP TABLE t"
    alter_file(study, filler)
    signed = signed_rows(study)
    assert all(text in study.read_bytes() for text in TEXTS)
    with StudyFile(study) as file:
        assert verify(sign_in(file, "monitor", PASSWORD)).problems == []
    (backup,) = backups_of(study)
    assert (backup.occasion, len(contents(study.parent))) == (BackupOccasion.MIGRATION, 2)
    assert [text for text in TEXTS if any(text in each for each in contents(study.parent).values())] == []
    for path in (study, backup.path):
        for user in ("manager", "staff", "investigator", "admin"):  # None of them was there when it was converted.
            with StudyFile(path) as file:
                assert sign_in(file, user, PASSWORD).database.rows("SELECT * FROM changes") == signed


def test_readable_pages_that_a_kill_left_beyond_the_end_are_cut_off(study):
    original = study.read_bytes()
    with StudyFile(study) as file:
        sign_in(file, "monitor", PASSWORD)
    converted = study.read_bytes()
    study.write_bytes(converted + original)
    with StudyFile(study) as file:
        assert verify(sign_in(file, "monitor", PASSWORD)).problems == []
    assert TEXTS[0] not in study.read_bytes()


def test_wrong_passwords_do_not_convert_it_yet_lock_the_account_out_and_are_logged(study):
    for _ in range(5):
        with StudyFile(study) as file, pytest.raises(UserError, match="password is wrong"):
            sign_in(file, "monitor", "a guess")
    assert (TEXTS[0] in study.read_bytes(), backups_of(study)) == (True, [])
    with StudyFile(study) as file:
        manager = sign_in(file, "manager", PASSWORD)
        assert [each.event for each in audit_trail.accesses(manager)[:6]] == [Event.SIGNED_IN, *[Event.FAILED] * 5]
        assert verify(manager).problems == []
    with StudyFile(study) as file, pytest.raises(UserError, match="locked out"):
        sign_in(file, "monitor", PASSWORD)


def test_a_window_that_was_waiting_follows_another_that_converted_it(study):
    with StudyFile(study) as waiting, StudyFile(study) as first:
        sign_in(first, "manager", PASSWORD).log(Event.VERIFIED, "In the first window")
        later = sign_in(waiting, "monitor", PASSWORD)
        assert audit_trail.accesses(later)[1].detail == "In the first window"
    assert len(backups_of(study)) == 1


def test_it_is_read_and_not_converted_if_it_is_read_only_or_cannot_be_backed_up(study):
    folder_beside(study).write_text("A file, where the folder would be")
    before = contents(study.parent)
    for read_only, why in ((True, "opened read-only"), (False, "not converted without a backup")):
        with StudyFile(study, read_only) as file:
            first, _ = subject_views.subjects(session := sign_in(file, "monitor", PASSWORD))
            (photograph,) = photographs.of_subject(session, first.id)
            assert photographs.reader(session, photograph)().startswith(b"\x89PNG")
            assert why in file.read_only
    assert contents(study.parent) == before


@pytest.mark.parametrize("read_only", [False, True])
def test_an_edit_made_while_it_was_readable_is_neither_shown_nor_sealed_in(study, read_only):
    alter_file(study, "UPDATE entries SET value = '4' WHERE form = 'adhesion' AND row = '1|12' AND field = 'score'")
    before = contents(study.parent)
    with StudyFile(study, read_only) as file, pytest.raises(UserError, match="holds “4”, but the signed value is “0”"):
        sign_in(file, "monitor", PASSWORD)
    assert contents(study.parent) == before


def test_a_waiting_packet_lets_someone_in_after_a_wrong_try(tmp_path):
    site, packet = kept("site.trialscore", tmp_path), kept("to-site.trialpacket", tmp_path)
    with StudyFile(site) as file, pytest.raises(UserError, match="Nothing was received"):
        sign_in_with_packet.receive(file, packet, "staff", "a guess")
    with StudyFile(site) as file:
        before = file.revision
        sign_in_with_packet.receive(file, packet, "staff", PASSWORD)
    with StudyFile(site) as file:
        assert (file.is_unlocked, sign_in(file, "staff", PASSWORD).file.revision) == (False, before + 1)


@pytest.fixture
def older_backup(tmp_path):
    centre = kept("centre.trialscore", tmp_path)
    folder_beside(centre).mkdir()
    backup = next_backup(centre, folder_beside(centre), BackupOccasion.DAILY).path
    return centre, shutil.copyfile(kept_folder(1) / "centre.trialscore-backup", backup)


def test_older_backups_are_named_and_kept_until_they_are_encrypted_on_request(older_backup, study):
    centre, backup = older_backup
    with Workstation(centre) as workstation:
        manager = workstation.session("manager")
        for _ in range(7):  # Enough to thin the others.
            backups.back_up(manager, BackupOccasion.REQUEST)
        assert f"Anyone can read 1 older backup in {backup.parent}." in readable_backups.warning(manager.file)
        assert [backup_row(each)[3] for each in backups_of(centre) if each.path == backup] == ["No"]
        (problem,) = readable_backups.encrypt(manager, [study]).problems
        assert problem.endswith("It is of another study.")
        assert readable_backups.encrypt(manager) == (1, [])
        assert (readable_backups.find(manager.file), b"investigator" in backup.read_bytes()) == ([], False)
    restoring.restore(centre, backup, "manager", PASSWORD)
    with Workstation(centre) as restored:
        assert verify(restored.session("manager")).problems == []


def test_an_older_backup_restores_over_the_converted_study_and_leaves_nothing_more_readable(older_backup):
    centre, backup = older_backup
    with Workstation(centre) as workstation:
        workstation.session("manager")
    assert "lacks 1 that centre.trialscore has" in str(restore_preview.preview(centre, backup))
    assert "lacks 1 that centre.trialscore has" in str(restoring.restore(centre, backup, "manager", PASSWORD))
    assert [name for name, each in contents(centre.parent).items() if b"investigator" in each] == [backup.name]


def test_the_older_backups_of_a_study_that_was_moved_or_renamed_are_found(older_backup, study, tmp_path):
    centre, beside = older_backup
    choose_folder(far := tmp_path / "far")
    chosen = shutil.copyfile(beside, next_backup(centre, far, BackupOccasion.DAILY).path)
    for other in (study, kept("site.trialscore", tmp_path)):  # Another study's, and another copy's.
        shutil.copyfile(other, next_backup(other, far, BackupOccasion.DAILY).path)
    with Workstation(centre.rename(tmp_path / "renamed.trialscore")) as renamed:
        assert readable_backups.find(renamed.session("manager").file) == [beside, chosen]


def test_a_backup_is_as_it_was_if_encrypting_it_is_cut_short(older_backup, monkeypatch):
    """A backup is opened read-only, so a journal beside it could never be played back."""
    centre, backup = older_backup
    before, copy_to = backup.read_bytes(), SqliteFile.copy_to

    def cut_short(source, target):
        copy_to(source, target)
        raise KeyboardInterrupt

    with Workstation(centre) as workstation, pytest.raises(KeyboardInterrupt):
        manager = workstation.session("manager")
        monkeypatch.setattr(SqliteFile, "copy_to", cut_short)
        readable_backups.encrypt(manager)
    assert backup.read_bytes() == before


def test_an_encrypted_backup_that_is_put_in_place_by_hand_gets_the_key_that_issuing_needs(tmp_path):
    alone = shutil.copyfile(kept_folder(1) / "adhesion.trialscore", tmp_path / "alone.trialscore")
    backup = shutil.copyfile(alone, tmp_path / "old.trialscore-backup")
    with StudyFile(alone) as file:
        assert readable_backups.encrypt(sign_in(file, "manager", PASSWORD), [backup]) == (1, [])
    with StudyFile(shutil.copyfile(backup, tmp_path / "by-hand.trialscore")) as file:
        assert local_settings.own_key(sign_in(file, "manager", PASSWORD).database).public
