import pytest

from storage.entry import status_cache, subject_views
from storage.entry.status_cache import StatusCache
from tests.support.altered_studies import alter


@pytest.fixture
def session(clinic):
    """With one subject, whose status is cached in the file."""
    subject, session = clinic.enrol("001"), clinic.session("monitor")
    clinic.save(subject, "patches", "1", applied="2026-03-07 08:00")
    cache = StatusCache(session)
    cache.status(subject_views.subjects(session)[0])
    cache.keep()
    return session


def cached(session):
    return StatusCache(session).status(subject_views.subjects(session)[0])


def test_status_comes_back_from_the_file_whole_without_running_the_rules(session, monkeypatch):
    derived = subject_views.view(session, subject_views.subjects(session)[0].id).status
    monkeypatch.setattr(type(session.study_type), "derive_subject", None)
    assert derived.tasks and derived.findings
    assert cached(session) == derived


def test_change_to_the_subject_outdates_it(clinic, session):
    clinic.score(subject_views.subjects(session)[0].id, "1")
    assert cached(session).entered == 1


def test_other_software_outdates_it(clinic, session, monkeypatch):
    alter(clinic.path, "UPDATE status_cache SET status = CAST(replace(status, 'ONGOING', 'STALE') AS BLOB)")
    assert cached(session).stage == "STALE"
    monkeypatch.setattr(status_cache, "software_version", lambda: "99")
    assert cached(session).stage == "ONGOING"


def test_garbled_cache_is_derived_again(clinic, session):
    alter(clinic.path, "UPDATE status_cache SET status = x'00'")
    assert cached(session).pending == 4
