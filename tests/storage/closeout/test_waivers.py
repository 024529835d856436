"""What may be missing from the package needs a waiver of its own, which then shows in the history."""

import pytest

from scoring.casebook import new_id
from scoring.errors import UserError
from storage.closeout import freezing, lock_history, locking, snapshots, unblinding, waivers
from storage.closeout.checklist import HELD, REHEARSAL, UNCONFIRMED, ChecklistItem
from storage.sync import issuing, outgoing, peer_status
from tests.support.copies_on_disk import faults, send
from tests.support.studies_on_disk import RANDOMIZATION, SOURCE


@pytest.fixture
def subject(clinic):
    return clinic.enrol("001")


@pytest.fixture
def site(network, subject):
    return network.issue("Site")


@pytest.fixture
def manager(clinic):
    return clinic.session("manager")


def failing_rehearsal(session):
    return [ChecklistItem(REHEARSAL, "", "", "", "ADSL has no AGE.", None, 1)]


def lines(manager):
    return [each[2:5] for each in lock_history.for_user(manager).milestones]


def test_despite_covers_none_of_the_three_and_each_waiver_covers_only_its_own(clinic, site, manager, subject):
    freezing.freeze(manager, [("01", subject)])
    site.score(subject, "2")
    send(site, clinic)
    reasons = {UNCONFIRMED: "The site is shut", HELD: "It is wrong", REHEARSAL: "Reported"}
    for missing in reasons:
        with pytest.raises(locking.ItemsOpen) as refusal:
            locking.lock(manager, "x", rehearse=failing_rehearsal, waivers={**reasons, missing: " "})
        assert refusal.value.lacking == [missing]
    with pytest.raises(locking.ItemsOpen, match="Unverified values"):
        locking.lock(manager, "", rehearse=failing_rehearsal, waivers=reasons)
    locking.lock(manager, "Stopped early", rehearse=failing_rehearsal, waivers=reasons)
    *waived, lock = lines(manager)
    assert [each[:2] for each in (*waived, lock)] == [
        *(("Waiver", reason) for reason in reasons.values()),
        ("Lock 1", "Stopped early"),
    ]
    assert waived[0][2].startswith("Copies not confirmed: 1. “Site” has not confirmed its last change")
    assert faults(clinic) == []


def test_a_waiver_of_nothing_is_not_recorded(clinic, site, manager):
    peer_status.confirm_last_change(site.session("staff"))
    send(site, clinic)
    locking.lock(manager, "Stopped early", waivers={UNCONFIRMED: "Just in case"})
    assert [each[0] for each in lines(manager)] == ["Lock 1"]


def test_retiring_a_copy_instead_of_waiting_for_it_is_in_the_history(site, manager):
    issuing.retire(manager, outgoing.peer_named(manager, "Site"), "It was stolen")
    assert lines(manager) == [("Copy retired", "It was stolen", "The copy “Site” is no longer waited for.")]


def test_each_change_that_arrives_after_the_lock_stops_the_export_until_it_is_waived(clinic, site, manager, subject):
    clinic.lock()
    unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    for number, term in enumerate(("Stroke", "Rash"), 1):
        site.save(subject, "adverse_events", new_id(), term=term, serious="Y")
        send(site, clinic)
        with pytest.raises(waivers.LateChangesHeld, match="1 change arrived after the lock"):
            snapshots.for_export(manager, draft=False)
        with pytest.raises(UserError, match="More changes have just arrived"):
            waivers.waive_late_changes(manager, "Reported apart", seen=[])
        waivers.waive_late_changes(manager, "Reported apart")
        assert len(snapshots.for_export(manager, draft=False)[1].history.held) == number
    first = lock_history.for_user(manager).held[0]
    assert (first.site, first.why) == ("01", "It arrived after the study was locked.")
    assert first.content == "Subject 001, Adverse events: Event Stroke, Serious Yes."
    assert lines(manager)[-1] == (
        "Waiver",
        "Reported apart",
        "The export leaves out 1 change that arrived after the lock.",
    )


def test_a_serious_event_that_is_not_reported_is_on_the_checklist(clinic, manager, subject):
    clinic.save(subject, "adverse_events", "event", term="Stroke", serious="Y")
    (item,) = (each for each in locking.open_items(manager) if each.line == "Serious events not reported")
    assert item.text == "Stroke is not marked as reported."
