import shutil

import pytest

from exporters.common.manifest import read_anchor
from exporters.reports.lock_certificate import save_certificate
from exporters.submission.package import export
from scoring.errors import UserError
from storage.closeout import locking
from storage.closeout.unblinding import unblind
from storage.files.study_file import StudyFile
from storage.integrity.verification import verify
from storage.review import code_breaks
from storage.session.user_session import sign_in
from tests.exporters.exportable import pdf_pages
from tests.support.studies_on_disk import PASSWORD, RANDOMIZATION, SOURCE


@pytest.fixture
def manager(clinic):
    clinic.save("s", "subjects", "", subject_number="001", site="01", randomized="2026-01-05", number="1", age="40")
    return clinic.session("manager")


def test_certificate_shows_the_lock_and_catches_an_older_copy(clinic, manager, tmp_path):
    path, older = tmp_path / "lock.pdf", shutil.copy(clinic.path, tmp_path / "older.trialscore")
    with pytest.raises(UserError, match="not locked"):
        save_certificate(manager, path)
    locking.lock(manager, "Stopped <b>early</b>")
    save_certificate(clinic.session("monitor"), path)
    lock, words = manager.study_state.lock, " ".join(pdf_pages(path))
    for expected in (clinic.founding.fingerprint, lock.id, *lock.heads["site:01"], locking.MEANING):
        assert expected in words
    assert "Unverified values 5 Stopped <b>early</b> Unsigned subjects 1 Stopped <b>early</b>" in words
    assert verify(manager, read_anchor(path)).problems == []
    with StudyFile(older) as file:
        assert "no longer holds it" in str(verify(sign_in(file, "manager", PASSWORD), read_anchor(path)).problems)
    with pytest.raises(UserError, match="already"):
        save_certificate(manager, path)


@pytest.mark.thorough
def test_report_and_certificate_list_what_happened_after_unblinding(clinic, manager, tmp_path):
    code_breaks.record(manager, "s", "2026-01-06 03:10", "Anaphylaxis")
    locking.lock(manager, "Stopped early")
    unblind(manager, RANDOMIZATION, SOURCE)
    locking.unlock(manager, "A wrong age")
    clinic.save("s", "subjects", "", "Misread", age="41")
    draft = " ".join(pdf_pages(export(manager, tmp_path / "draft", draft=True).folder / "results/report.pdf"))
    assert "DRAFT: unblinded" in draft
    assert " blind " not in draft
    assert not list(tmp_path.glob("draft/**/lock-certificate.pdf"))
    locking.lock(manager, "Stopped early")
    results = export(manager, tmp_path / "final").folder / "results"
    for name in ("report.pdf", "lock-certificate.pdf"):
        words = " ".join(pdf_pages(results / name))
        for expected in ("A wrong age", "Lock 2", "001 2026-01-06 03:10", "Anaphylaxis", "40 → 41", "Misread"):
            assert expected in words
    save_certificate(manager, tmp_path / "saved.pdf")
    assert (tmp_path / "saved.pdf").read_bytes() == (results / "lock-certificate.pdf").read_bytes()
