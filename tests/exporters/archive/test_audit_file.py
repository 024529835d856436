import csv

import pytest

from exporters.archive import audit_file
from exporters.archive.audit_file import save_trail
from scoring.errors import UserError
from storage.audit import audit_trail
from storage.audit.audit_trail import AuditFilter
from storage.records.access_events import Event
from tests.exporters.exportable import pdf_pages

SCORES = AuditFilter(form="adhesion")


@pytest.fixture
def monitor(clinic):
    subject = clinic.enrol("014")
    clinic.score(subject, "2")
    clinic.score(subject, "1", because="=1+1")
    return clinic.session("monitor")


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_holds_the_filtered_lines_as_text_and_its_saving_is_logged(monitor, out):
    assert save_trail(monitor, out / "trail.csv", SCORES) == 2
    assert [(row["Subject"], row["Before"], row["After"], row["Reason"]) for row in rows(out / "trail.csv")] == [
        ("014", "2", "1", "'=1+1"),
        ("014", "", "2", ""),
    ]
    save_trail(monitor, out / "log.csv", AuditFilter(kind=Event.EXPORTED), accesses=True)
    assert [(row["Who"], row["Detail"]) for row in rows(out / "log.csv")] == [
        ("monitor", f"Audit trail (form Adhesion), 2 lines, to {out / 'trail.csv'}")
    ]


@pytest.mark.parametrize("text", ["=A1", "+1", "-2+3", "@SUM(1)", "\t=1", "'tis"])
def test_no_cell_begins_like_a_formula(text):
    assert audit_file.as_text(text) == "'" + text


def test_pdf_says_what_it_was_filtered_by_and_made_from(monitor, out):
    save_trail(monitor, out / "trail.PDF", SCORES)
    (page,) = pdf_pages(out / "trail.PDF")
    assert (
        "Filter form Adhesion Lines 2" in page
        and "Reason: =1+1 Corrected 014 Adhesion, patch 1, hour 12 Score 2 1" in page
    )
    assert f"Fingerprint {monitor.study_state.fingerprint}" in page and "Head of site 01" in page


def test_whole_trail_and_access_log_fit_a_pdf(monitor, out):
    save_trail(monitor, out / "trail.pdf", AuditFilter())
    save_trail(monitor, out / "log.pdf", AuditFilter(), accesses=True)
    pages = pdf_pages(out / "trail.pdf")
    assert len(pages) > 1 and all("Field Before After" in page for page in pages)
    assert "Exported Audit trail (no filter)" in pdf_pages(out / "log.pdf")[0]


def test_refusal_or_cancelling_leaves_no_file_and_no_log_line(monitor, out, monkeypatch):
    def cancel(step):
        if step == "Finishing":
            raise UserError("Cancelled")

    monkeypatch.setattr(audit_file, "MOST_IN_A_PDF", 1)
    (out / "mine.csv").write_text("mine")
    failures = {
        "a.xls": "must end in",
        "mine.csv": "already exists",
        "no/a.csv": "there is no folder",
        "a.pdf": "save as CSV",
        "a.csv": "Cancelled",
    }
    for name, message in failures.items():
        with pytest.raises(UserError, match=message):
            save_trail(monitor, out / name, SCORES, progress=cancel)
    assert {path.name: path.read_text() for path in out.iterdir()} == {"mine.csv": "mine"}
    assert Event.EXPORTED not in {each.event for each in audit_trail.accesses(monitor)}
