"""Whatever was seen, waived, held back or restored is in every document, when only the commands are used."""

import json
import re

import pytest

from storage.files.backup_folders import BackupOccasion, backups_of
from tests.exporters.exportable import pdf_pages
from tests.support.copies_on_disk import exchange, packet

pytestmark = pytest.mark.thorough


DESPITE = "--despite", "Stopped early"
SHOWS_A_TREATMENT = re.compile(r"\b(A|B|Test|Reference|placebo)\b")


@pytest.fixture
def subject(clinic):
    subject = clinic.enrol("001", randomized="2026-03-01")
    clinic.score(subject, "1")
    return subject


@pytest.fixture
def sealed(tmp_path):
    (path := tmp_path / "list.csv").write_text("subject,patch,treatment\n001,1,A\n001,2,B\n")
    return path


def documents(folder):
    """The words of the certificate, the report, the reviewer's guide and the manifest."""
    pdfs = [next(folder.rglob(pattern)) for pattern in ("*certificate*.pdf", "report.pdf", "adrg.pdf")]
    return [*(" ".join(pdf_pages(path)) for path in pdfs), (folder / "manifest.json").read_text("utf-8")]


def test_a_dry_run_gives_the_columns_and_says_that_the_list_fits_and_no_more(trialscore, clinic, subject, sealed):
    trialscore("lock", clinic.path, *DESPITE)
    said = trialscore("unblind", clinic.path, sealed, "--dry-run")
    assert said.splitlines() == [
        "list.csv:",
        "  Column     Read as    Why",
        "  subject    Subject    by its heading",
        "  patch      Patch      by its heading",
        "  treatment  Treatment  by its heading",
        "Dry run, nothing saved. The list fits: it assigns 1 of 1 subject.",
    ]
    assert SHOWS_A_TREATMENT.search(trialscore("unblind", clinic.path, sealed))


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ("001,1,placebo\n001,2,B", "row 2"),
        ("001,1,A\n001,1,B", "row 3"),
        ("001,A,1\n001,B,2", "row 2"),
        ("A,1,001\nB,2,001", "row 2"),
        ("001,1,A\n001,2,A", "001"),
        ("001,1,A", "001"),
    ],
)
def test_a_list_that_does_not_fit_is_refused_with_the_place_and_no_treatment(
    trialscore, clinic, subject, sealed, rows, place
):
    trialscore("lock", clinic.path, *DESPITE)
    sealed.write_text(f"subject,patch,treatment\n{rows}\n")
    complaint = trialscore("unblind", clinic.path, sealed, "--dry-run", status=1)
    assert place in complaint
    assert not SHOWS_A_TREATMENT.search(complaint.replace("use A or B", ""))


def test_a_restore_and_what_changed_after_it_are_in_every_document(trialscore, clinic, subject, sealed, tmp_path):
    trialscore("lock", clinic.path, *DESPITE)
    trialscore("unblind", clinic.path, sealed)
    (backup,) = (each.path for each in backups_of(clinic.path) if each.occasion == BackupOccasion.LOCK)
    clinic.file.close()
    assert "Give --reason" in trialscore("restore", clinic.path, backup, status=1)
    trialscore("restore", clinic.path, backup, "--reason", "Overwritten")
    clinic.open()
    clinic.score(subject, "0", because="Reread")
    trialscore("lock", clinic.path, *DESPITE)
    trialscore("unblind", clinic.path, sealed)
    trialscore("export", clinic.path, tmp_path / "out")

    for words in documents(tmp_path / "out"):
        assert all(expected in words for expected in ("Lock 1", "Overwritten", "Lock 2", "Reread"))
    history = json.loads((tmp_path / "out" / "manifest.json").read_bytes())["history"]
    assert [each["event"] for each in history["events"]] == ["Lock 1", "Unblinding", "Restore", "Lock 2", "Unblinding"]
    assert [(each["before"][0], each["after"][0]) for each in history["changes_after_unblinding"]] == [("1", "0")]


def test_waivers_and_a_late_serious_event_are_in_every_document(trialscore, clinic, network, subject, sealed, tmp_path):
    site = network.issue("Desk")
    site.save(subject, "adverse_events", "late", term="Anaphylaxis", start="2026-03-02", serious="Y")
    assert "with --waive-unconfirmed REASON" in trialscore("lock", clinic.path, *DESPITE, status=1)
    trialscore("lock", clinic.path, *DESPITE, "--waive-unconfirmed", "Unreachable")
    trialscore("unblind", clinic.path, sealed)
    trialscore("receive", clinic.path, packet(site, clinic))
    assert "--waive-held" in trialscore("export", clinic.path, tmp_path / "out", "--only", "adam", status=1)
    assert not (tmp_path / "out").exists()
    trialscore("export", clinic.path, tmp_path / "out", "--waive-held", "Reported separately")

    for words in documents(tmp_path / "out"):
        assert all(expected in words for expected in ("Unreachable", "Desk", "Reported separately", "Anaphylaxis"))


def test_a_restored_centre_locks_only_once_it_has_stopped_waiting(trialscore, clinic, network, subject):
    site = network.issue("Desk")
    backup = trialscore("backup", clinic.path).split(": ", 1)[1].strip()
    clinic.score(subject, "2", hour=24)
    exchange(clinic, site)
    clinic.file.close()
    assert "Exchange with each copy next" in trialscore("restore", clinic.path, backup)
    clinic.open()
    locking = "lock", clinic.path, *DESPITE, "--waive-unconfirmed", "Unreachable"
    assert "“Desk” may hold decisions that it lost" in trialscore(*locking, status=1)
    trialscore("stop-waiting", clinic.path, "--reason", "It has closed")
    assert trialscore(*locking).startswith("Locked")


def test_the_lock_waits_for_both_files_of_a_copy(trialscore, clinic, network, subject, tmp_path):
    site, folder = network.issue("Desk"), tmp_path / "shared"
    folder.mkdir()
    trialscore("exchange", site.path, folder, "--user", "staff")
    twin = network.duplicate(site, "laptop")
    twin.score(subject, "3", hour=24)
    trialscore("exchange", twin.path, folder, "--user", "staff")
    trialscore("exchange", site.path, folder, "--last", "--user", "staff")
    trialscore("exchange", clinic.path, folder)

    assert clinic.session("manager").casebook(subject).forms["adhesion"]["1|24"]["score"] == "3"
    complaint = trialscore("lock", clinic.path, *DESPITE, status=1)
    (file,) = re.findall(r"file (\w+), on", complaint)
    trialscore("retire-copy", clinic.path, "Desk", "--file", file, "--reason", "Wiped")
    assert trialscore("lock", clinic.path, *DESPITE).startswith("Locked")
