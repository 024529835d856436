"""Three sites, each with its own copy, go through an amendment and monitoring by plan to a lock with nothing waived."""

import pytest

from exporters.reports.lock_certificate import save_certificate
from exporters.submission.rehearsal import rehearse
from storage.amendments import amending
from storage.closeout import locking
from storage.entry import subject_views
from storage.sync import peer_status
from tests.exporters.exportable import pdf_pages
from tests.support.acne_study import CRITERION, PROTOCOL, SIGN, complete, finish, start, visit
from tests.support.copies_on_disk import exchange
from tests.support.studies_on_disk import PASSWORD, Clinic

pytestmark = pytest.mark.thorough


PLANNED = f"""{PROTOCOL}
[monitoring]
critical = ["subjects.consented", "criteria", "visits.date", "visits.numinf", "visits.numnon", "disposition"]
sample_percent = 30
seed = 1
"""
NUMBERS = ("101", "102", "201", "202", "301", "302")


@pytest.fixture
def clinic(tmp_path):
    with Clinic(tmp_path / "centre.trialscore", PLANNED) as clinic:
        yield clinic


def hand_over(user, name):
    user.type(f"{{Ctrl+L}}{name}{{Tab}}{PASSWORD}{{Enter}}")


def test_a_well_run_study_locks_with_no_waiver(user, clinic, network, tmp_path):
    manager = clinic.session("manager")
    copies = {digit: network.issue(f"Site {digit}", sites=(f"0{digit}",)) for digit in "123"}

    def sync():
        for copy in copies.values():
            exchange(clinic, copy)

    under_way = {}
    for digit, copy in copies.items():
        complete(copy, f"{digit}01", "2025-12-01")
        under_way[digit] = start(copy, f"{digit}02", "2026-01-05")
    sync()

    # Site 03 has its approval only after its subject's second visit.
    amendment = amending.preview(manager, PLANNED + SIGN + CRITERION, "2026-01-12, 03=2026-01-26", reconsent=True)
    assert {each.subject for each in amendment.consequences} == {"102", "202", "302"}
    amending.accept(manager, amendment, "Dryness is scored, and sunbeds are excluded")
    sync()
    for digit, copy in copies.items():
        subject, is_late = under_way[digit], digit == "3"
        copy.save(subject, "reconsent", "2", date="2026-02-02" if is_late else "2026-01-19")
        visit(copy, subject, "2026-01-05", "Week 2", **({} if is_late else {"dry": "1"}))
        finish(copy, subject, "2026-01-05", dry="0")
    sync()

    user.open(clinic.path, "monitor")
    sampled = []
    for number in NUMBERS:
        user.open_subject(number)
        if "In the sample" in user.words():
            sampled.append(number)
        user.type("{F8}{Enter}")
        assert "✓ Verified as planned." in user.words()
    views = [subject_views.view(manager, each.id) for each in subject_views.subjects(manager)]
    assert 0 < len(sampled) < len(NUMBERS)
    assert [view.subject.number for view in views if ("visits", "Baseline", "itch") in view.review.checks] == sampled

    hand_over(user, "investigator")
    for number in NUMBERS:
        user.open_subject(number)
        user.type(f"{{F10}}investigator{{Tab}}{PASSWORD}{{Enter}}")
    sync()
    for copy in copies.values():
        peer_status.confirm_last_change(copy.session("investigator"))
    sync()

    assert not locking.lock(manager, rehearse=rehearse)
    lock = clinic.file.study_state.lock
    assert (lock.despite, set(lock.checklist.values())) == ("", {0})
    assert "Errors in a rehearsed export" in lock.checklist
    save_certificate(manager, tmp_path / "certificate.pdf")
    certificate = " ".join(pdf_pages(tmp_path / "certificate.pdf"))
    assert (
        "Visits (Date, Inflammatory, Non-inflammatory), Demographics (Consented), Criteria, Re-consent" in certificate
    )
    assert "a sample of 30% of the subjects, drawn with the seed 1" in certificate
