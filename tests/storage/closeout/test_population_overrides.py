import shutil

import pytest

from scoring.casebook import Edit
from scoring.errors import UserError
from storage.amendments import amending
from storage.audit import audit_trail
from storage.closeout import population_overrides
from storage.closeout.freezing import freeze
from storage.closeout.locking import lock
from storage.closeout.unblinding import unblind
from storage.entry import saving, subject_views
from storage.integrity.verification import verify
from storage.policy.change_types import ChangeType
from storage.reconcile import conflicts, resolving
from storage.records.changes import Entry
from storage.review import sdv_and_signatures
from studies.overrides.rulings import IN, OUT
from tests.support.altered_studies import append, ledger_of
from tests.support.copies_on_disk import Workstation, exchange, faults
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE, Clinic


def removed_early(clinic):
    subject = clinic.enrol("014", randomized="2026-03-01")
    clinic.save(subject, "subjects", "", number="1")
    ended = {"outcome": "REMOVED", "ended": "2026-03-02 09:00", "reason": "OTHER"}
    for patch in "12":
        clinic.save(subject, "patches", patch, applied="2026-03-01 20:00", **ended)
    clinic.score(subject, "1")
    return subject


@pytest.fixture
def subject(clinic):
    return removed_early(clinic)


def ruling(clinic, subject, index=0):
    return population_overrides.rulings(clinic.session("manager"), subject)[index]


def put_in(clinic, subject, user="manager", reason="Removed by mistake", index=0):
    population_overrides.override(clinic.session(user), subject, ruling(clinic, subject, index), IN, reason)


def test_override_is_made_and_taken_back_on_record_and_voids_no_signature(clinic, subject):
    manager, investigator = clinic.session("manager"), clinic.session("investigator")
    sdv_and_signatures.sign(investigator, [investigator.subject(subject)], "investigator", PASSWORD)
    unverified = subject_views.view(manager, subject).status.unverified
    put_in(clinic, subject)
    status = subject_views.view(manager, subject).status
    assert (status.standings[0].label, status.signed, status.unverified) == ("Patch 1 in PP", True, unverified)
    population_overrides.take_back(manager, subject, ruling(clinic, subject), "Wrong patch")
    assert not ruling(clinic, subject).included and not ruling(clinic, subject).force
    lines = audit_trail.trail(manager, audit_trail.AuditFilter(form="overrides", field="decision"))
    assert [(each.action, each.record, each.before, each.value, each.reason) for each in lines] == [
        ("Override", "Override, population PP, patch 1", "Put in", "", "Wrong patch"),
        ("Override", "Override, population PP, patch 1", "", "Put in", "Removed by mistake"),
    ]
    assert not verify(manager).problems


def test_refusals_save_nothing(clinic, subject):
    manager, seen = clinic.session("manager"), ruling(clinic, subject)
    written = [Entry(subject, "overrides", "PP|1", "decision", IN, ())]
    revision = clinic.file.revision
    for attempt, why in (
        (lambda: put_in(clinic, subject, "monitor"), "may not override"),
        (lambda: put_in(clinic, subject, reason=" "), "needs a reason"),
        (lambda: put_in(clinic, subject, reason="x" * 191), "at most 190"),
        (lambda: put_in(clinic, subject, index=1), "patch 2: no override can put it in .no value to analyse"),
        (lambda: population_overrides.override(manager, subject, seen, "MAYBE", "Why"), "neither IN nor OUT"),
        (lambda: population_overrides.take_back(manager, subject, seen, "Why"), "no override to take back"),
        (lambda: saving.save(manager, [Edit(subject, "overrides", "PP|1", {"decision": IN})], "", [SOURCE]), "no rec"),
        (
            lambda: manager.commit(ChangeType.IMPORT, {"site:01": written}, "Why"),
            "cannot verify, query, sign or override",
        ),
        (lambda: clinic.session("staff").commit(ChangeType.OVERRIDE, {"site:01": written}, "Why"), "may not override"),
        (
            lambda: manager.commit(ChangeType.OVERRIDE, {"site:01": [written[0]._replace(row="PP|9")]}, "Why"),
            "no population",
        ),
        (
            lambda: manager.commit(ChangeType.OVERRIDE, {"site:01": [written[0]._replace(value="in")]}, "Why"),
            "cannot hold",
        ),
    ):
        with pytest.raises(UserError, match=why):
            attempt()
    assert clinic.file.revision == revision


def test_reason_that_the_manager_has_not_seen_is_not_waived(clinic, subject):
    seen = ruling(clinic, subject)
    clinic.save(subject, "patches", "1", "Source", reason="IRRITATION")
    with pytest.raises(UserError, match="has just changed"):
        population_overrides.override(clinic.session("manager"), subject, seen, IN, "Why")


def test_lapsed_override_is_an_open_query_until_it_is_decided_again(clinic, subject):
    def open_rules():
        return [each.rule for each in subject_views.view(clinic.session("manager"), subject).status.findings]

    put_in(clinic, subject)
    clinic.save(subject, "patches", "1", "Source", reason="IRRITATION")
    assert "override" in open_rules() and not ruling(clinic, subject).included
    put_in(clinic, subject)
    assert "override" not in open_rules() and ruling(clinic, subject).included


def test_freeze_allows_an_override_and_the_lock_does_not(clinic, subject):
    freeze(clinic.session("manager"), [("01", "")])
    put_in(clinic, subject)
    lock(clinic.session("manager"), "A test")
    with pytest.raises(UserError, match="locked"):
        population_overrides.take_back(clinic.session("manager"), subject, ruling(clinic, subject), "Too late")


def test_override_with_the_randomization_loaded_is_marked_not_blind(tmp_path):
    with Clinic(tmp_path / "open.trialscore", "blinded = false\n" + PROTOCOL) as clinic:
        subject = removed_early(clinic)
        unblind(clinic.session("manager"), RANDOMIZATION, SOURCE)
        put_in(clinic, subject)
        assert ruling(clinic, subject).override.text("blind") == "N"


def test_amendment_cannot_orphan_an_override(tmp_path):
    with Clinic(tmp_path / "overlays.trialscore", PROTOCOL + "overlays = true\n") as clinic:
        manager, subject = clinic.session("manager"), clinic.enrol("014")
        clinic.save(subject, "patches", "3", applied="2026-03-01 20:00")
        index = [each.override.row for each in population_overrides.rulings(manager, subject)].index("PP|3")
        population_overrides.override(manager, subject, ruling(clinic, subject, index), OUT, "Wrong lot")
        clinic.save(subject, "patches", "3", "Never applied", applied="")
        with pytest.raises(UserError, match=r"patch 3.*take the override back"):
            amending.preview(manager, PROTOCOL)
        population_overrides.take_back(manager, subject, ruling(clinic, subject, index), "Never applied")
        amending.accept(manager, amending.preview(manager, PROTOCOL), "No overlays")
        assert not verify(manager).problems


def test_override_outlives_an_amendment_that_keeps_its_patch(clinic, subject):
    manager = clinic.session("manager")
    put_in(clinic, subject)
    amending.accept(manager, amending.preview(manager, PROTOCOL.replace("36, ", "")), "One time fewer")
    assert ruling(clinic, subject).included and not verify(manager).problems


def test_verification_finds_an_override_signed_by_someone_who_may_not(clinic, subject):
    put_in(clinic, subject)
    last, staff = ledger_of(clinic)[-1], clinic.session("staff")
    append(clinic, staff.key, last.change, author="staff", key=staff.account.key, parents=(last.id,))
    assert "may not override" in str(verify(clinic.session("manager")).problems)


@pytest.fixture
def restored(clinic, network, subject):
    """The centre as it was before it gave an override and took it back. It gave another, and then heard of those."""
    site = network.issue("Site")
    restored = network.enter_context(Workstation(shutil.copy(clinic.path, clinic.path.with_name("restored"))))
    put_in(clinic, subject)
    population_overrides.take_back(clinic.session("manager"), subject, ruling(clinic, subject), "It was no mistake")
    exchange(clinic, site)
    put_in(restored, subject, reason="Taped by mistake")
    exchange(restored, site)
    return restored


@pytest.mark.parametrize(("kept", "decision", "reason"), [("Put in", IN, "Taped by mistake"), ("", "", "")])
def test_override_decided_twice_at_once_is_one_conflict_and_is_kept_whole(restored, subject, kept, decision, reason):
    manager = restored.session("manager")
    (conflict,) = conflicts.find(manager)
    assert "may not override" in resolving.why_not(restored.session("investigator"), conflict)
    resolving.keep_side(manager, conflict, next(each for each in conflict.sides if each.shown == kept), "As minuted")
    settled = ruling(restored, subject)
    assert (settled.decision, settled.override.text("reason"), settled.included) == (decision, reason, bool(kept))
    assert conflicts.find(manager, afresh=True) == faults(restored) == []
