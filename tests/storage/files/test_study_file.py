import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing

import pytest

from scoring.errors import UserError
from storage.accounts.administration import NewAccount
from storage.accounts.new_study import FOUNDER_GRANTS, create_study
from storage.audit import audit_trail
from storage.closeout import locking, snapshots
from storage.db import schema
from storage.entry import saving, subject_views
from storage.entry.status_cache import StatusCache
from storage.errors import DamagedFileError
from storage.files.backup_folders import BackupOccasion, backups_of, folder_beside
from storage.files.study_file import StudyFile
from storage.integrity.verification import verify
from storage.records.signing import PrivateKey, public_key
from storage.session.user_session import sign_in
from tests.support.altered_studies import alter, append, ledger_of
from tests.support.later_format import later_format
from tests.support.studies_on_disk import PASSWORD, PROTOCOL


@pytest.fixture
def clinic(clinic):
    clinic.score(clinic.enrol("001"), "1")
    return clinic


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def run(sql):
    def spoil(path):
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(sql)

    return spoil


def rewrite(change):
    return lambda path: path.write_bytes(change(path.read_bytes()))


SPOILED = {
    "newer": (run("PRAGMA user_version = 99"), "newer Trialscore, in format 99"),
    "without a version": (run("PRAGMA user_version = 0"), "damaged"),
    "another program's database": (run("PRAGMA application_id = 7"), "not a Trialscore study"),
    "text": (rewrite(lambda _: b"subject,site\n"), "not a Trialscore study"),
    "empty": (rewrite(lambda _: b""), "not a Trialscore study"),
    "header only": (rewrite(lambda content: content[:100]), "damaged"),
    "truncated": (rewrite(lambda content: content[:-4096]), "damaged"),
    "garbled page": (rewrite(lambda content: content[:4096] + b"\xff" * 4096 + content[8192:]), "damaged"),
    "dropped table": (run("DROP TABLE heads"), "another program has changed its table heads"),
    "dropped trigger": (run("DROP TRIGGER changes_refuse_delete"), "another program has changed its trigger"),
    "edited protocol": (rewrite(lambda content: content.replace(b"36, 48]", b"36, 72]")), "does not match its hash"),
    "no ledger": (lambda path: alter(path, "DELETE FROM changes"), "holds no study"),
}


@pytest.mark.parametrize(("spoil", "message"), SPOILED.values(), ids=SPOILED)
def test_unusable_file_is_refused_and_left_as_it_is(clinic, spoil, message):
    clinic.file.close()
    spoil(clinic.path)
    before = contents(clinic.path.parent)
    with pytest.raises(UserError, match=message):
        StudyFile(clinic.path)
    assert contents(clinic.path.parent) == before


def test_folder_and_missing_file_are_refused(tmp_path):
    with pytest.raises(UserError, match="cannot be read"):
        StudyFile(tmp_path)
    with pytest.raises(UserError, match="There is no file"):
        StudyFile(tmp_path / "missing")
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    "garbling", ["value = 'x'", "value = '7'", "field = 'assessed'", "field = 'assessed', value = '2026-01-05T08:00'"]
)
def test_garbled_value_never_reaches_the_rules(clinic, garbling):
    session = clinic.session("manager")
    (subject,) = subject_views.subjects(session)
    alter(clinic.path, f"UPDATE entries SET {garbling} WHERE field = 'score'")
    before = clinic.path.read_bytes()
    for read in (
        lambda: subject_views.view(session, subject.id),
        lambda: StatusCache(session).status(subject),
        lambda: snapshots.for_results(session),
        lambda: locking.open_items(session),
    ):
        with pytest.raises(DamagedFileError, match="subject 001, Adhesion, patch 1, hour 12"):
            read()
    assert clinic.path.read_bytes() == before


def test_garbled_logs_are_refused(clinic):
    alter(clinic.path, "UPDATE acts SET at = 'x'", "UPDATE access_log SET body = x'00'")
    with pytest.raises(DamagedFileError, match="audit trail"):
        audit_trail.trail(clinic.session("manager"), audit_trail.AuditFilter())
    with pytest.raises(DamagedFileError, match="access log"):
        audit_trail.accesses(clinic.session("manager"))


def test_opening_read_only_writes_nothing(clinic):
    before = contents(clinic.path.parent)
    with StudyFile(clinic.path, read_only=True) as file:
        with pytest.raises(UserError, match="password is wrong"):
            sign_in(file, "staff", "a guess")
        session = sign_in(file, "staff", PASSWORD)
        cache = StatusCache(session)
        assert cache.status(subject_views.subjects(session)[0]).entered == 1
        cache.keep()
        assert verify(session).problems == []
        with pytest.raises(UserError, match="opened read-only"):
            saving.save(session, [])
    assert contents(clinic.path.parent) == before


@pytest.mark.parametrize("scope", ["study", "site:01"])
def test_unknown_kind_of_change_makes_the_study_read_only(clinic, scope):
    last = [signed for signed in ledger_of(clinic) if signed.change.scope == scope][-1]
    key, heads = clinic.session(last.change.author).key, clinic.file.study_state.heads
    append(clinic, key, last.change, kind="telepathy", parents=[last.id], study_heads=heads, entries=[])
    with StudyFile(clinic.path) as file:
        session = sign_in(file, "investigator", PASSWORD)
        assert len(subject_views.subjects(session)) == 1
        with pytest.raises(UserError, match="newer Trialscore"):
            saving.save(session, [])
        with pytest.raises(UserError, match=r"(?s)cannot be verified by this version.*telepathy"):
            verify(session).require_sound(file.path)


def test_second_creation_by_a_stranger_is_refused(clinic):
    stranger, heads = PrivateKey.generate(), clinic.file.study_state.heads
    append(clinic, stranger, ledger_of(clinic)[0].change, key=public_key(stranger), parents=heads, study_heads=heads)
    with pytest.raises(DamagedFileError, match="a second time"):
        StudyFile(clinic.path)


@pytest.fixture
def next_format():
    with ExitStack() as later:
        yield lambda *statements: later.enter_context(later_format(*statements))


def test_migration_keeps_signatures_and_a_backup_in_the_older_format(clinic):
    version, signed = schema.FORMAT, ledger_of(clinic)
    with later_format("CREATE INDEX acts_by_author ON acts (author)"), StudyFile(clinic.path) as file:
        assert file.database.value("PRAGMA user_version") == version + 1
        assert verify(sign_in(file, "monitor", PASSWORD)).problems == []
    (backup,) = backups_of(clinic.path)
    assert (ledger_of(clinic), backup.occasion) == (signed, BackupOccasion.MIGRATION)
    with StudyFile(backup.path) as older:
        assert older.revision == len(signed)


def test_file_that_cannot_be_backed_up_is_read_and_not_migrated(clinic, next_format):
    folder_beside(clinic.path).write_text("A file, where the folder would be")
    before = contents(clinic.path.parent)
    next_format("CREATE TABLE later (id)")
    with StudyFile(clinic.path) as file:
        assert "not converted without a backup" in file.read_only
        assert len(subject_views.subjects(sign_in(file, "monitor", PASSWORD))) == 1
    assert contents(clinic.path.parent) == before


def test_migration_cut_short_after_its_header_was_written_is_done_again(clinic, next_format):
    journal, database = clinic.path.with_name("study.trialscore-journal"), clinic.file.database
    next_format("CREATE TABLE later (id)")
    with database.transaction():
        schema.migrate(database)
        database.run("INSERT INTO later VALUES (zeroblob(2e7))")  # More than the cache, so the journal is written.
        unfinished = journal.read_bytes()
    clinic.file.close()
    journal.write_bytes(unfinished)
    with StudyFile(clinic.path) as file:
        assert file.database.rows("SELECT * FROM later") == []


def test_older_file_opened_read_only_is_migrated_in_memory(clinic, next_format):
    before = contents(clinic.path.parent)
    next_format("CREATE TABLE later (id)")
    with StudyFile(clinic.path, read_only=True) as file:
        assert file.database.rows("SELECT * FROM later") == []
    assert contents(clinic.path.parent) == before


def test_failing_migration_leaves_the_file_as_it_was(clinic, next_format):
    before = clinic.path.read_bytes()
    next_format("DELETE FROM entries", "DROP TABLE missing")
    with pytest.raises(UserError, match="left as it is"):
        StudyFile(clinic.path)
    assert clinic.path.read_bytes() == before


def test_altered_file_is_not_migrated(clinic, next_format):
    clinic.file.database.run("DROP TRIGGER changes_refuse_delete")
    before = contents(clinic.path.parent)
    next_format("CREATE TABLE later (id)")
    with pytest.raises(DamagedFileError):
        StudyFile(clinic.path)
    assert contents(clinic.path.parent) == before


@pytest.mark.parametrize(
    ("name", "password", "message"),
    [("study.trialscore", PASSWORD, "already exists"), ("no/new", PASSWORD, "no folder"), ("new", "short", "at least")],
)
def test_failed_creation_leaves_nothing(clinic, name, password, message):
    before = contents(clinic.path.parent)
    with pytest.raises(UserError, match=message):
        create_study(clinic.path.parent / name, PROTOCOL, NewAccount("manager", password, FOUNDER_GRANTS))
    assert contents(clinic.path.parent) == before


def test_long_tables_are_not_read_on_opening_yet_their_damage_is_refused(clinic, monkeypatch):
    page_size = clinic.file.database.value("PRAGMA page_size")
    page = clinic.file.database.value("SELECT rootpage FROM sqlite_schema WHERE name = 'entries_by_place'")
    clinic.file.close()
    sound = clinic.path.read_bytes()
    clinic.path.write_bytes(sound[: (page - 1) * page_size] + b"\xff" * page_size + sound[page * page_size :])
    with pytest.raises(DamagedFileError):
        StudyFile(clinic.path)
    monkeypatch.setattr("storage.files.study_file._MOST_ROWS_CHECKED", 0)
    with StudyFile(clinic.path) as file:
        session = sign_in(file, "manager", PASSWORD)
        with pytest.raises(DamagedFileError):
            subject_views.view(session, subject_views.subjects(session)[0].id)
        with pytest.raises(DamagedFileError):
            snapshots.for_export(session, draft=True)
    clinic.path.write_bytes(sound[:-page_size])
    with pytest.raises(DamagedFileError):
        StudyFile(clinic.path)


def test_file_left_in_wal_mode_by_another_tool_gets_its_rollback_journal_back(clinic):
    clinic.file.close()
    run("PRAGMA journal_mode = WAL")(clinic.path)
    with StudyFile(clinic.path) as file:
        sign_in(file, "staff", PASSWORD)
        assert list(contents(clinic.path.parent)) == ["study.trialscore"]


def test_opening_a_study_again_leaves_this_process_its_lock(clinic):
    """As when the hub's thread opens it while a packet is being received."""
    write = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"
    with clinic.file.database.transaction():
        StudyFile(clinic.path).close()
        other = subprocess.run([sys.executable, "-c", write, clinic.path], capture_output=True, text=True, check=False)
    assert "database is locked" in other.stderr
