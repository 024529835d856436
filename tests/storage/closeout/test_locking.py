"""The checklist, the signed lock, unlocking, code breaks, and the record of them all."""

import pytest

from scoring.casebook import Address
from scoring.errors import UserError
from storage.amendments import amending
from storage.closeout import checklist, lock_history, locking, snapshots
from storage.closeout.unblinding import unblind
from storage.entry import subject_views
from storage.integrity.verification import verify
from storage.policy.change_types import ChangeType
from storage.records.changes import STUDY, Entry
from storage.review import code_breaks, queries, sdv_and_signatures
from storage.review.review_status import values_to_verify
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE, Clinic

WHEN = "2026-01-06 03:10"


@pytest.fixture
def manager(clinic):
    clinic.save("s", "subjects", "", subject_number="001", site="01", randomized="2026-01-05", number="1", kit="2")
    return clinic.session("manager")


def test_each_item_of_the_checklist_knows_its_cell(clinic, manager):
    clinic.save("s", "patches", "1", applied="2026-01-05 08:00")
    clinic.score("s", "0")
    items = locking.open_items(manager)
    counts, cells = checklist.tally(items), {item.line: item.address for item in items}
    assert (counts["Pending scores"], cells["Pending scores"]) == (3, Address("adhesion", "1|24", "score"))
    assert (counts["Unverified values"], cells["Unverified values"]) == (7, Address("adhesion", "1|12", "score"))
    assert (counts["Ongoing subjects"], cells["Ongoing subjects"]) == (1, Address("disposition", "", "status"))


def test_a_study_with_findings_accepted_and_all_verified_and_signed_locks_with_no_reason(clinic, manager):
    clinic.save("s", "disposition", "", status="DISCONTINUED", date="2026-01-05", reason="OTHER")
    monitor = clinic.session("monitor")
    view = subject_views.view(monitor, "s")
    assert checklist.tally(locking.open_items(manager))["Open queries"] > 0
    for query in view.review.unsettled:
        queries.close(monitor, "s", query.id, "As in the source")
    sdv_and_signatures.verify_values(monitor, view.subject, values_to_verify(view.casebook))
    sdv_and_signatures.sign(clinic.session("investigator"), [view.subject], "investigator", PASSWORD)
    assert locking.lock(manager) == []
    lock = manager.study_state.lock
    assert (lock.name, lock.meaning, set(lock.checklist.values())) == ("manager", locking.MEANING, {0})


def test_a_checklist_that_changed_after_it_was_shown_is_not_signed(clinic, manager):
    shown = checklist.tally(locking.open_items(manager))
    clinic.enrol("002")
    with pytest.raises(UserError, match="checklist has changed"):
        locking.lock(manager, "One subject is lost", shown)


def test_the_judge_refuses_a_lock_that_is_not_signed(manager):
    entries = [Entry("", "lock", "", *each) for each in (("state", "Locked"), ("accepted_heads", "{}"))]
    with pytest.raises(UserError, match="a name and a meaning"):
        manager.commit(ChangeType.LOCK, {STUDY: entries})


def test_unlocking_takes_a_lock_the_data_manager_and_a_reason(clinic, manager):
    with pytest.raises(UserError, match="not locked"):
        locking.unlock(manager, "A reason")
    locking.lock(manager, "Stopped early")
    with pytest.raises(UserError, match="may not unlock"):
        locking.unlock(clinic.session("investigator"), "A reason")
    with pytest.raises(UserError, match="needs a reason"):
        locking.unlock(manager, " ")
    locking.unlock(manager, "A late diary")
    clinic.score("s", "1")
    assert verify(manager).problems == []
    assert not lock_history.for_user(manager).late_changes


def test_after_an_unlock_treatments_are_hidden_and_each_change_is_listed(clinic, manager):
    clinic.score("s", "3")
    locking.lock(manager, "Stopped early")
    unblind(manager, RANDOMIZATION, SOURCE)
    locking.unlock(manager, "Misread")
    assert snapshots.for_results(manager).allocations is None
    with pytest.raises(UserError, match="not locked"):
        snapshots.for_export(manager, draft=False)
    clinic.score("s", "1", because="Source says 1")
    clinic.enrol("201", site="02")
    amending.accept(manager, amending.preview(manager, PROTOCOL + "margin = 0.2"), "Wider")
    locking.lock(manager, "Stopped early")
    trial, provenance, _ = snapshots.for_export(manager, draft=False)
    history = provenance.history
    assert trial.allocations
    assert [each.what for each in history.milestones] == ["Lock 1", "Unblinding", "Unlock", "Lock 2"]
    assert history.milestones[2].reason == "Misread"
    assert [(each.by, each.before, each.value, each.reason) for each in history.late_changes] == [
        ("investigator", "3", "1", "Source says 1"),
        ("investigator", "", "201", ""),
        ("investigator", "", "02", ""),
        ("manager", "0.15", "0.2", "Wider"),
    ]
    assert [each.value for each in lock_history.for_user(clinic.session("staff")).late_changes] == ["1", "0.2"]


def test_an_open_label_study_counts_changes_from_the_lock_that_first_showed_its_results(tmp_path):
    with Clinic(tmp_path / "open.trialscore", f"blinded = false\n{PROTOCOL}") as clinic:
        manager, subject = clinic.session("manager"), clinic.enrol("001")
        clinic.save(subject, "subjects", "", number="1")
        unblind(manager, RANDOMIZATION, SOURCE)
        clinic.score(subject, "1")
        locking.lock(manager, "Stopped early")
        locking.unlock(manager, "A late score")
        clinic.score(subject, "2", hour=24)
        assert [each.value for each in lock_history.for_user(manager).late_changes] == ["2"]
        with pytest.raises(UserError, match="no code to break"):
            code_breaks.record(manager, subject, WHEN, "Anaphylaxis")


def test_a_code_break_records_who_when_and_why(clinic, manager):
    for user, when, reason, refusal in (
        ("staff", WHEN, "Anaphylaxis", "may not record a code break"),
        ("investigator", WHEN, " ", "needs a reason"),
        ("investigator", "last night", "Anaphylaxis", "not a date and time"),
    ):
        with pytest.raises(UserError, match=refusal):
            code_breaks.record(clinic.session(user), "s", when, reason)
    code_breaks.record(clinic.session("investigator"), "s", WHEN, "Anaphylaxis")
    [(subject, broken)] = lock_history.for_user(manager).code_breaks
    assert (subject.number, broken.broken, broken.by, broken.reason) == ("001", WHEN, "investigator", "Anaphylaxis")
    assert verify(manager).problems == []


def test_a_reason_that_names_a_treatment_is_refused_and_an_everyday_word_is_not(manager):
    for reason in ("Rash; on PLACEBO", "Had the test product", "Was in arm B", "Was on reference.", "Code was vehicle"):
        with pytest.raises(UserError, match="names a treatment"):
            code_breaks.record(manager, "s", WHEN, reason)
    everyday = ["Positive pregnancy test", "Motor vehicle accident", "Needed treatment a day later", "On active duty"]
    for reason in everyday:
        code_breaks.record(manager, "s", WHEN, reason)
    assert [each.reason for each in code_breaks.of_subject(manager, "s")] == everyday
