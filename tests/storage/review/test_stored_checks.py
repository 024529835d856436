from datetime import timedelta

from storage.entry import subject_views
from storage.entry.status_cache import StatusCache
from storage.review import queries, stored_checks
from tests.support.clocks import Clock


def rules(clinic, subject):
    return [each.rule for each in subject_views.view(clinic.session("monitor"), subject).status.findings]


def test_another_subjects_number_outdates_a_cached_status_both_ways(clinic):
    first, monitor = clinic.enrol("101", number="R7"), clinic.session("monitor")
    cache = StatusCache(monitor)
    assert cache.status(monitor.subject(first)).findings == ()
    second = clinic.enrol("201", site="02", number="r7")
    assert [each.rule for each in cache.status(monitor.subject(first)).findings] == ["duplicate"]
    clinic.save(second, "subjects", "", because="Twice", withdrawn="Y")
    assert cache.status(monitor.subject(first)).findings == ()


def test_a_shared_kit_can_be_accepted(clinic):
    first, second, monitor = clinic.enrol("101", kit="5"), clinic.enrol("102", kit="5"), clinic.session("monitor")
    (query,) = subject_views.view(monitor, first).review.queries
    queries.close(monitor, first, query.id, "The label was misprinted")
    assert (rules(clinic, first), rules(clinic, second)) == ([], ["duplicate"])


def test_enrolment_stands_for_consent_only_until_the_study_records_any(clinic):
    subject = clinic.enrol("101", age="40", sex="F", race="WHITE", enrolled="2026-03-01", randomized="2026-03-02")
    assert rules(clinic, subject) == []
    clinic.enrol("102", consented="2026-03-01")
    assert rules(clinic, subject) == ["incomplete"]


def test_a_date_is_judged_by_when_it_was_entered_and_not_by_the_present(clinic, monkeypatch):
    clock = Clock(monkeypatch)
    day = str((clock.now + timedelta(days=2)).date())
    early = clinic.enrol("101", consented=day)
    clock.move(days=5)
    assert (rules(clinic, early), rules(clinic, clinic.enrol("102", consented=day))) == (["future"], [])


def test_comparing_subjects_reads_no_whole_table(clinic):
    steps = [step[-1] for step in clinic.file.database.rows(f"EXPLAIN QUERY PLAN {stored_checks._SHARED}", "s")]
    assert sum("entries_by_allocation (field=? AND value" in step for step in steps) == 2, steps
