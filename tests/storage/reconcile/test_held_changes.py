import pytest

from scoring.casebook import Address, Edit
from scoring.errors import UserError
from storage.accounts import administration, credentials
from storage.amendments import amending
from storage.audit import audit_trail
from storage.closeout import freezing, locking
from storage.entry import saving, subject_views
from storage.reconcile import held_changes
from storage.review import sdv_and_signatures
from tests.support.copies_on_disk import data, exchange, faults, send
from tests.support.studies_on_disk import GRANTS, PROTOCOL


@pytest.fixture
def subject(clinic):
    clinic.score(subject := clinic.enrol("001"), "1")
    return subject


@pytest.fixture
def site(network, subject):
    return network.issue("Site")


@pytest.fixture
def manager(clinic):
    return clinic.session("manager")


def scores(copy, subject):
    return {row: values["score"] for row, values in data(copy)[subject]["adhesion"].items()}


def whys(copy):
    return [each.why for each in held_changes.find(copy.session("investigator"))]


def as_staff(site, subject, form, row, **values):
    saving.save(site.session("staff"), [Edit(subject, form, row, values)], "A reason")


def dismiss_staff(manager):
    administration.change_account(manager, "staff", [GRANTS["staff"]], False, "Left")


def test_change_after_the_lock_is_held_in_both_copies_until_it_is_unlocked(clinic, site, manager, subject):
    site.score(subject, "2", because="Typing error"), site.enrol("002")
    clinic.lock()
    locked = data(clinic)
    assert send(site, clinic).cautions == ["2 changes are held, and not applied."]
    assert scores(site, subject) == {"1|12": "2"}
    send(clinic, site)
    assert data(clinic) == data(site) == locked
    assert whys(clinic) == whys(site) == ["It arrived after the study was locked."] * 2
    held = held_changes.find(manager)
    assert [(line.action, line.before, line.value) for line in held_changes.content(manager, held[0])] == [
        ("Corrected (held)", "1", "2")
    ]
    with pytest.raises(UserError, match="cannot be admitted"):
        held_changes.admit(manager, held, "Please")
    assert faults(clinic, site) == []
    locking.unlock(manager, "To take in the site's last scores")
    send(clinic, site)
    assert data(clinic) == data(site)
    assert (scores(clinic, subject), len(data(clinic)), whys(site), faults(clinic, site)) == ({"1|12": "2"}, 2, [], [])


def test_freeze_holds_only_its_subject_and_unfreezing_releases(clinic, site, manager, subject):
    freezing.freeze(manager, [("01", subject)])
    site.score(subject, "2", hour=24), site.score(other := site.enrol("002"), "3")
    send(site, clinic)
    assert (scores(clinic, subject), scores(clinic, other)) == ({"1|12": "1"}, {"1|12": "3"})
    freezing.unfreeze(manager, [("01", subject)], "A late score")
    assert (scores(clinic, subject), faults(clinic)) == ({"1|12": "1", "1|24": "2"}, [])


def test_dismissed_users_late_work_is_held_with_what_builds_on_it_until_admitted(clinic, site, manager, subject):
    as_staff(site, subject, "adhesion", "1|24", score="2")
    send(site, clinic)  # This one is in time.
    dismiss_staff(manager)
    saving.save(site.session("staff"), [Edit("new", "subjects", "", {"subject": "002", "site": "01"})])
    site.score("new", "0"), site.score(subject, "3", hour=36)
    exchange(site, clinic)
    assert data(clinic) == data(site)
    assert (list(data(clinic)), scores(clinic, subject)) == ([subject], {"1|12": "1", "1|24": "2", "1|36": "3"})
    assert whys(clinic) == [
        "It arrived after its author's account changed. The account staff has been deactivated.",
        "It adds to a record that a held change wrote.",
    ]
    assert "Held changes" in {item.line for item in locking.open_items(manager)}
    with pytest.raises(UserError, match="needs a reason"):
        held_changes.admit(manager, held_changes.find(manager), "")
    held_changes.admit(manager, held_changes.find(manager), "Typed before she left")
    send(clinic, site)
    assert (scores(site, "new"), whys(site), faults(clinic, site)) == ({"1|12": "0"}, [], [])
    assert audit_trail.trail(manager, audit_trail.AuditFilter())[0].action == "Admitted"


def test_work_done_with_a_key_that_has_been_reset_is_held(clinic, site, subject):
    credentials.reset_password(clinic.session("admin"), "staff", "for one use", "Forgotten")
    as_staff(site, subject, "adhesion", "1|24", score="2")
    send(site, clinic)
    assert whys(clinic) == ["It arrived after the password of staff was reset."]


def amend(manager, protocol):
    amending.accept(manager, amending.preview(manager, protocol), "Other times")


def test_score_that_an_amendment_has_no_place_for_is_held_until_it_has(clinic, site, manager, subject):
    amend(manager, PROTOCOL.replace(", 48]", "]"))
    site.score(subject, "2", hour=24), site.score(subject, "3", hour=48)
    exchange(site, clinic)
    assert scores(clinic, subject) == scores(site, subject) == {"1|12": "1", "1|24": "2"}
    assert whys(site) == ["The amended protocol has no place for it: it has no such record."]
    amend(manager, PROTOCOL)
    assert (scores(clinic, subject)["1|48"], faults(clinic, site)) == ("3", [])


@pytest.fixture
def crossed(clinic, network, manager, subject):
    """The dismissal of a score's author reaches the centre after the lock."""
    busy, office = network.issue("Busy"), network.issue("Office", users=["admin", "investigator"])
    as_staff(busy, subject, "adhesion", "1|24", score="2")
    send(busy, clinic)
    dismiss_staff(office.session("admin"))
    clinic.lock()
    send(office, clinic)


def test_dismissal_made_at_a_site_cannot_alter_a_locked_study(clinic, subject, crossed):
    assert (scores(clinic, subject), faults(clinic)) == ({"1|12": "1", "1|24": "2"}, [])


def test_nobody_verifies_a_value_that_was_released_since_they_looked(clinic, site, manager, subject):
    freezing.freeze(manager, [("01", subject)])
    site.score(subject, "2", because="Typing error")
    send(site, clinic)
    monitor = clinic.session("monitor")
    seen = subject_views.view(monitor, subject).subject
    freezing.unfreeze(manager, [("01", subject)], "A late score")
    with pytest.raises(UserError, match="has just changed"):
        sdv_and_signatures.verify_values(monitor, seen, [Address("adhesion", "1|12", "score")])
    assert subject_views.view(monitor, subject).casebook.record("adhesion", "1|12").text("score") == "2"


def test_amendment_keeps_a_place_for_a_held_score_that_could_be_released(clinic, site, manager, subject):
    freezing.freeze(manager, [("01", subject)])
    site.score(subject, "3", hour=48)
    send(site, clinic)
    with pytest.raises(
        UserError, match="Subject 001, Adhesion, patch 1, hour 48, in a held change: the new version has"
    ):
        amend(manager, PROTOCOL.replace(", 48]", "]"))
    freezing.unfreeze(manager, [("01", subject)], "A late score")
    clinic.score(subject, "", hour=48, because="Not in the design")
    amend(manager, PROTOCOL.replace(", 48]", "]"))
    assert (scores(clinic, subject), faults(clinic)) == ({"1|12": "1"}, [])


def test_change_that_an_amendment_released_is_not_held_again_by_an_earlier_one(clinic, site, manager, subject):
    amend(manager, shorter := PROTOCOL.replace(", 48]", "]"))
    saving.save(site.session("staff"), [Edit(subject, "adhesion", f"1|{hour}", {"score": "2"}) for hour in (24, 48)])
    send(site, clinic)
    amend(manager, shorter.replace("[12", "[6, 12"))
    assert scores(clinic, subject) == {"1|12": "1"}
    amend(manager, PROTOCOL)
    clinic.score(subject, "", hour=48, because="Not in the design")
    amend(manager, shorter)
    exchange(clinic, site)
    assert scores(clinic, subject) == scores(site, subject) == {"1|12": "1", "1|24": "2"}
    assert whys(clinic) == faults(clinic, site) == []


def test_dismissal_that_crossed_the_lock_holds_late_work_once_it_is_unlocked(clinic, manager, subject, crossed):
    locking.unlock(manager, "A reason")
    assert (faults(clinic), scores(clinic, subject)) == ([], {"1|12": "1"})
