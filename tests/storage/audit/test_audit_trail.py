from datetime import date

import pytest

from scoring.errors import UserError
from storage.audit import audit_trail
from storage.audit.audit_trail import AuditFilter
from storage.closeout import freezing
from storage.policy.change_types import ChangeType
from storage.records.access_events import Event
from storage.records.changes import Instant
from storage.session.user_session import sign_in


@pytest.fixture
def monitor(clinic, monkeypatch):
    """Subject 1 is enrolled and scored on 1 March, late in New York; on the 2nd corrected, and subject 2 enrolled."""

    def set_clock(utc):
        monkeypatch.setattr(Instant, "now", lambda: Instant(utc, -300))

    set_clock("2099-03-02T04:59:59.000+00:00")
    first = clinic.enrol("1")
    clinic.score(first, "2")
    with pytest.raises(UserError):
        sign_in(clinic.file, "staff", "a guess")
    set_clock("2099-03-02T05:00:00.000+00:00")
    clinic.score(first, "3", because="Misread")
    clinic.enrol("2", site="02")
    return clinic.session("monitor")


@pytest.mark.parametrize("stretch", [1, 2, 3, 50_000])
def test_each_filter_finds_its_lines_however_the_search_is_cut_up(clinic, monitor, monkeypatch, stretch):
    monkeypatch.setattr(audit_trail, "_ENTRIES_AT_ONCE", stretch)
    first, second = date(2099, 3, 1), date(2099, 3, 2)

    def values(session=monitor, **filters):
        return [line.value for batch in audit_trail.search(session, AuditFilter(**filters), size=2) for line in batch]

    assert values(author="investigator") == values(kind=ChangeType.ENTER) == ["02", "2", "3", "2", "01", "1"]
    assert values(subject=audit_trail.subject_numbered(monitor, "1")) == ["3", "2", "01", "1"]
    assert values(form="adhesion") == ["3", "2"]
    assert values(first_day=first, last_day=first) == ["2", "01", "1"]
    assert values(first_day=second) == ["02", "2", "3"]
    assert values(form="subjects", author="investigator", first_day=second, last_day=second) == ["02", "2"]
    assert values(corrections_only=True, kind=ChangeType.ENTER) == ["3"]
    assert values(author="monitor", form="adhesion") == []
    assert values(clinic.session("staff"), first_day=second) == ["3"]


@pytest.mark.parametrize("stretch", [1, 10_000])
def test_access_log_filters_by_user_event_and_the_day_that_it_shows(monitor, monkeypatch, stretch):
    monkeypatch.setattr(audit_trail, "_ACCESSES_AT_ONCE", stretch)

    def found(**filters):
        batches = audit_trail.search_accesses(monitor, AuditFilter(**filters), size=1)
        return [(each.user, each.event) for batch in batches for each in batch]

    assert found(kind=Event.FAILED) == found(author="staff") == [("staff", Event.FAILED)]
    assert found(first_day=date(2099, 3, 2)) == [("monitor", Event.SIGNED_IN)]
    assert found(last_day=date(2099, 3, 1))[0] == ("staff", Event.FAILED)


def test_subject_of_another_site_cannot_be_named(clinic, monitor):
    with pytest.raises(UserError, match="None of your sites has a subject 2"):
        audit_trail.subject_numbered(clinic.session("staff"), "2")


def test_subjects_trail_includes_the_freezing_of_it_and_of_its_site(clinic, monitor):
    first, second = (audit_trail.subject_numbered(monitor, number) for number in "12")
    freezing.freeze(clinic.session("manager"), [("01", first), ("02", "")])
    newest = [audit_trail.trail(monitor, AuditFilter(subject, kind=ChangeType.FREEZE)) for subject in (first, second)]
    assert [[line.record for line in lines] for lines in newest] == [["A subject of site 01"], ["All of site 02"]]
