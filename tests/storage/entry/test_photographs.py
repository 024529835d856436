import hashlib
from contextlib import closing

import pytest

from importers.crf.pipeline import prepare
from scoring.errors import UserError
from storage.amendments import amending
from storage.audit import audit_trail
from storage.closeout.locking import lock
from storage.entry import photographs, subject_views
from storage.files.study_file import StudyFile
from storage.integrity.verification import verify
from system.images import read_image
from tests.support.altered_studies import alter, alter_file
from tests.support.pictures import picture
from tests.support.studies_on_disk import PROTOCOL, Clinic

AT_24_H = ("adhesion", "1|24")


@pytest.fixture
def image(tmp_path):
    return read_image(picture(tmp_path / "IMG 1.jpg"))


@pytest.fixture
def added(clinic, image):
    subject = clinic.enrol("014")
    photographs.add(clinic.session("staff"), subject, [image], "Edge lifting", AT_24_H)
    return photographs.of_subject(clinic.session("monitor"), subject)[0]


def test_a_photograph_is_kept_unaltered_and_signed_for(clinic, added, tmp_path):
    original, monitor = (tmp_path / "IMG 1.jpg").read_bytes(), clinic.session("monitor")
    assert photographs.reader(monitor, added)() == original
    assert added[3:9] == (hashlib.sha256(original).hexdigest(), "JPEG", "IMG 1.jpg", "Edge lifting", AT_24_H, "staff")
    assert ("Caption", "Edge lifting") in [
        (each.field, each.value) for each in audit_trail.trail(monitor, audit_trail.AuditFilter())
    ]
    assert not verify(monitor).problems


def test_a_refused_photograph_leaves_no_bytes(clinic, added, image, tmp_path):
    other, staff = read_image(picture(tmp_path / "b.png", "blue")), clinic.session("staff")
    elsewhere = clinic.enrol("201", site="02")
    for session, subject, images, record, said in (
        (clinic.session("monitor"), added.subject, [other], None, "may not enter data"),
        (staff, elsewhere, [other], None, "at site 02"),
        (staff, added.subject, [other], ("adhesion", "1|25"), "No grid"),
        (staff, added.subject, [other, image], AT_24_H, "IMG 1.jpg has already been added"),
    ):
        with pytest.raises(UserError, match=said):
            photographs.add(session, subject, images, "", record)
    lock(clinic.session("manager"), "A test")
    with pytest.raises(UserError, match="locked"):
        photographs.add(staff, added.subject, [other])
    with pytest.raises(UserError, match="locked"):
        photographs.withdraw(staff, added, "Too late")
    assert clinic.file.database.file.rows("SELECT sha256 FROM photographs") == [(added.sha256,)]


def test_withdrawing_needs_a_reason_keeps_the_bytes_and_frees_the_record_for_an_amendment(clinic, added, image):
    staff, manager, shorter = clinic.session("staff"), clinic.session("manager"), PROTOCOL.replace("24, ", "")
    with pytest.raises(UserError, match="Subject 014, photograph of Adhesion, patch 1, hour 24"):
        amending.preview(manager, shorter)
    with pytest.raises(UserError, match="needs a reason"):
        photographs.withdraw(staff, added, "")
    photographs.withdraw(staff, added, "Wrong subject")
    amending.accept(manager, amending.preview(manager, shorter), "Fewer scores")
    with pytest.raises(UserError, match="No grid"):
        photographs.restore(staff, added, "It was right")
    (kept,) = photographs.of_subject(staff, added.subject)
    assert (kept.withdrawn, photographs.reader(staff, kept)()) == (True, image.content)
    assert not verify(manager).problems


def test_a_purge_erases_the_bytes_from_the_disk_even_after_the_lock(clinic, added, image):
    manager, telltale = clinic.session("manager"), clinic.file.on_disk.value("SELECT encrypted FROM photographs")[-60:]
    lock(manager, "A test")
    for session, reason, said in ((clinic.session("staff"), "A face", "may not purge"), (manager, "", "a reason")):
        with pytest.raises(UserError, match=said):
            photographs.purge(session, added, reason)
    assert telltale in clinic.path.read_bytes()
    photographs.purge(manager, added, "A face")
    assert telltale not in clinic.path.read_bytes()
    with pytest.raises(UserError, match=r"Purged by manager on .*: A face"):
        photographs.reader(manager, added)
    assert not verify(manager).problems


def test_a_purged_photograph_cannot_come_back(clinic, added, image):
    photographs.purge(clinic.session("manager"), added, "A face")
    with pytest.raises(UserError, match="was purged"):
        photographs.add(clinic.session("staff"), added.subject, [image])


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("UPDATE photographs SET encrypted = x'00'", "its bytes do not match its hash"),
        ("DELETE FROM photographs", "its bytes are missing, and no purge is recorded"),
    ],
)
def test_verification_reports_bytes_altered_or_missing(clinic, added, statement, said):
    alter_file(clinic.path, statement)
    assert verify(clinic.session("monitor")).problems == [(f"Subject 014, photograph {added.sha256[:12]}", said)]
    with pytest.raises(UserError, match="Verify the study"):
        photographs.reader(clinic.session("monitor"), added)()


def test_a_snapshot_leaves_the_bytes_behind_and_still_shows_an_edited_value(clinic, added):
    with closing(clinic.file.database.snapshot()) as snapshot:
        assert snapshot.file.value("SELECT count(*) FROM photographs") == 0
    alter(clinic.path, "UPDATE entries SET value = 'Flat' WHERE field = 'caption'")
    assert "the signed value is “Edge lifting”" in verify(clinic.session("monitor")).problems[0].cause


def test_a_damaged_table_is_refused_on_opening_a_file_with_photographs(clinic, added):
    database = clinic.file.on_disk
    page, size = database.value("SELECT rootpage FROM sqlite_schema WHERE name = 'file_keys'"), 4096
    clinic.file.close()
    with clinic.path.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * 64)
    with pytest.raises(UserError, match="is damaged"):
        StudyFile(clinic.path)


def test_where_scores_are_hidden_so_are_photographs_and_their_words(tmp_path, image):
    with Clinic(tmp_path / "hiding.trialscore", "hide_earlier_scores = true\n" + PROTOCOL) as clinic:
        staff, subject = clinic.session("staff"), clinic.enrol("014")
        photographs.add(staff, subject, [image], "Edge lifting", AT_24_H)
        (hidden,) = photographs.of_subject(staff, subject)
        with pytest.raises(UserError, match="hides saved photographs"):
            photographs.reader(staff, hidden)
        seen = repr([hidden, subject_views.view(staff, subject), audit_trail.trail(staff, audit_trail.AuditFilter())])
        assert "Edge lifting" not in seen
        assert "IMG 1" not in seen
        assert photographs.reader(clinic.session("investigator"), hidden)() == image.content


def test_no_sheet_or_edit_can_write_a_photograph(clinic, added, tmp_path):
    (tmp_path / "photographs.csv").write_text("subject,caption\n014,Flat\n")
    with pytest.raises(UserError):
        prepare(clinic.session("manager"), [tmp_path / "photographs.csv"])
    with pytest.raises(UserError, match="has no record"):
        clinic.save(added.subject, "photographs", added.id, because="Swap", sha256="0" * 64)


def test_caption_of_a_withdrawn_photograph_waits_for_its_restoring(clinic, added):
    photographs.withdraw(staff := clinic.session("staff"), added, "Blurred")
    with pytest.raises(UserError, match="has been struck out; restore it first"):
        photographs.correct_caption(staff, added, "Left arm", "Which one")
