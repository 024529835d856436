"""Whatever another program does to the file, Trialscore reads what it wrote, or refuses."""

import shutil
from contextlib import closing
from random import Random

import pytest

from storage.audit import audit_trail
from storage.db.database import Database
from storage.db.sqlite_file import SqliteFile
from storage.entry import subject_views
from storage.errors import DamagedFileError, InaccessibleFileError
from storage.files.study_file import StudyFile
from storage.integrity.verification import verify
from storage.session.user_session import sign_in
from tests.support.altered_studies import alter_file
from tests.support.studies_on_disk import PASSWORD

EDITS = {
    "altered": "UPDATE pages SET encrypted = CAST(encrypted || 'x' AS BLOB) WHERE number = {0}",
    "moved": "UPDATE pages SET encrypted = (SELECT encrypted FROM pages WHERE number = {0} - 1) WHERE number = {0}",
    "removed": "DELETE FROM pages WHERE number = {0}",
    "put back": "REPLACE INTO pages SELECT * FROM older.pages WHERE number = {0}",
    "put back with its list": "REPLACE INTO pages SELECT * FROM older.pages; "
    "REPLACE INTO page_lists SELECT * FROM older.page_lists",
    "an older root": "REPLACE INTO page_root SELECT * FROM older.page_root",
}


@pytest.fixture
def corrected(clinic):
    """A score of 1 that became 3, and the file as it was in between."""
    subject = clinic.enrol("001")
    clinic.score(subject, "1")
    older = shutil.copyfile(clinic.path, clinic.path.with_name("older"))
    clinic.score(subject, "3", because="Misread")
    return subject, older


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edited_score_reaches_neither_the_screen_nor_the_audit_trail(clinic, corrected, edit):
    subject, older = corrected
    page = clinic.file.database.value("SELECT rootpage - 1 FROM sqlite_schema WHERE name = 'entries'")
    clinic.file.close()
    alter_file(clinic.path, f"ATTACH '{older}' AS older; {edit.format(page)}")
    for read in (
        lambda session: subject_views.view(session, subject),
        lambda session: audit_trail.trail(session, audit_trail.AuditFilter()),
        verify,
    ):
        with pytest.raises(DamagedFileError, match="is not what Trialscore wrote"), StudyFile(clinic.path) as file:
            read(sign_in(file, "monitor", PASSWORD))


def test_verification_reads_every_page(clinic, corrected):
    key, count = clinic.file.database.key, clinic.file.on_disk.value("SELECT count(*) FROM pages")
    assert count > 20
    for page in range(count):
        with closing(clinic.file.on_disk.snapshot()) as file:
            file.run(EDITS["altered"].format(page))
            with pytest.raises(DamagedFileError, match=f"its page {page} is"):
                Database(file, key).read_every_page()


def test_two_connections_agree_with_a_model_through_rollbacks_and_failed_commits(clinic):
    """The rows span several lists of pages, and some transactions are too large for the cache."""
    first, random, model = clinic.file.database, Random(1), {}
    second = Database(SqliteFile.open(clinic.path, "rw"), first.key)
    first.run("CREATE TABLE trial (id INTEGER PRIMARY KEY, content BLOB)")
    for step in range(40):
        database, outcome = random.choice((first, second)), random.choice(("commit", "commit", "undo", "fail"))
        changed = {random.randrange(30): random.randbytes(random.randrange(60_000)) for _ in range(3)}
        if outcome == "fail":  # A reader keeps the commit from getting its lock.
            database.file.run("PRAGMA busy_timeout = 0")
        try:
            with closing(SqliteFile.open(clinic.path, "ro")) as reader, reader.reading(), database.transaction():
                database.run("PRAGMA cache_size = 5" if step % 2 else "PRAGMA cache_size = 2000")
                database.run_many("REPLACE INTO trial VALUES (?, ?)", changed.items())
                if outcome == "undo":
                    raise KeyError
                if outcome == "fail":
                    reader.value("SELECT count(*) FROM pages")
            assert outcome == "commit"
            model |= changed
        except (KeyError, InaccessibleFileError):
            assert outcome != "commit"
        assert dict(random.choice((first, second)).rows("SELECT * FROM trial")) == model
    assert (second.value("PRAGMA integrity_check"), second.file.value("SELECT count(*) > 1 FROM page_lists")) == (
        "ok",
        1,
    )
    second.read_every_page()
    second.close()
