import subprocess
import sys

import pytest

from scoring.errors import UserError
from storage.accounts.administration import NewAccount
from storage.accounts.new_study import FOUNDER_GRANTS, create_study
from storage.audit import audit_trail
from storage.entry import saving, subject_views
from storage.entry.status_cache import StatusCache
from storage.errors import DamagedFileError
from storage.files.study_file import StudyFile
from storage.integrity.verification import verify
from storage.records.signing import PrivateKey, public_key
from storage.session.user_session import sign_in
from tests.support.altered_studies import alter, alter_file, append, ledger_of
from tests.support.studies_on_disk import PASSWORD, PROTOCOL


@pytest.fixture
def clinic(clinic):
    clinic.score(clinic.enrol("001"), "1")
    return clinic


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def run(sql):
    return lambda path: alter_file(path, sql)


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
    "dropped table": (run("DROP TABLE page_lists"), "another program has changed its table page_lists"),
    "added trigger": (run("CREATE TRIGGER t AFTER INSERT ON pages BEGIN SELECT 1; END"), "has changed its trigger"),
    "no cover": (run("DELETE FROM cover"), "its cover cannot be read"),
    "no pages": (run("DELETE FROM pages"), "its page 0 is not what Trialscore wrote"),
    "no ledger": (lambda path: alter(path, "DELETE FROM changes"), "holds no study"),
}


@pytest.mark.parametrize(("spoil", "message"), SPOILED.values(), ids=SPOILED)
def test_unusable_file_is_refused_and_left_as_it_is(clinic, spoil, message):
    clinic.file.close()
    spoil(clinic.path)
    before = contents(clinic.path.parent)
    with pytest.raises(UserError, match=message), StudyFile(clinic.path) as file:
        sign_in(file, "manager", PASSWORD)
    assert contents(clinic.path.parent) == before


def test_folder_and_missing_file_are_refused(tmp_path):
    with pytest.raises(UserError, match="cannot be read"):
        StudyFile(tmp_path)
    with pytest.raises(UserError, match="There is no file"):
        StudyFile(tmp_path / "missing")
    assert contents(tmp_path) == {}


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
    with pytest.raises(DamagedFileError, match="a second time"), StudyFile(clinic.path) as file:
        sign_in(file, "manager", PASSWORD)


@pytest.mark.parametrize(
    ("name", "password", "message"),
    [("study.trialscore", PASSWORD, "already exists"), ("no/new", PASSWORD, "no folder"), ("new", "short", "at least")],
)
def test_failed_creation_leaves_nothing(clinic, name, password, message):
    before = contents(clinic.path.parent)
    with pytest.raises(UserError, match=message):
        create_study(clinic.path.parent / name, PROTOCOL, NewAccount("manager", password, FOUNDER_GRANTS))
    assert contents(clinic.path.parent) == before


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
