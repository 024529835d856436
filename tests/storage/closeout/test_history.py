"""No restore, by command or by hand, takes a lock or an unblinding out of the history."""

import shutil

import pytest

from exporters.reports.history_section import history_section
from scoring.casebook import Edit
from scoring.errors import UserError
from scoring.report import Paragraph
from storage.accounts import administration
from storage.amendments import amending
from storage.closeout import freezing, lock_history, locking, snapshots, unblinding, waivers
from storage.entry import saving
from storage.errors import ReasonNeeded
from storage.files.backup_folders import BackupOccasion, backups_of
from storage.files.study_file import StudyFile
from storage.integrity import backups, restoring
from storage.reconcile import conflicts, held_changes
from storage.review import code_breaks
from storage.session.user_session import sign_in
from storage.sync import packets
from tests.support.copies_on_disk import Workstation, data, exchange, faults, packet, send
from tests.support.studies_on_disk import GRANTS, PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE


@pytest.fixture
def subject(clinic):
    subject = clinic.enrol("001", randomized="2026-03-01")
    clinic.save(subject, "subjects", "", number="1")
    clinic.score(subject, "1")
    return subject


@pytest.fixture
def site(network, subject):
    return network.issue("Site")


def unblind(centre):
    unblinding.unblind(centre.session("manager"), RANDOMIZATION, SOURCE)


def back_up(centre):
    return backups.back_up(centre.session("manager"), BackupOccasion.REQUEST).backup.path


def before_the_lock(centre):
    return [each.path for each in backups_of(centre.path) if each.occasion == BackupOccasion.LOCK][-1]


def history(centre):
    return lock_history.for_user(centre.session("manager"))


def events(centre):
    return [each.what for each in history(centre).milestones if each.what != "Waiver"]


def late(centre):
    return [(each.place, each.before, each.value) for each in history(centre).late_changes]


def score(copy, subject):
    return data(copy)[subject]["adhesion"]["1|12"]["score"]


def export(centre):
    return snapshots.for_export(centre.session("manager"), draft=False)


def on_another_computer(monkeypatch, tmp_path):
    monkeypatch.setenv("TRIALSCORE_HOME", str(tmp_path / "another home"))


CORRECTION = ("Adhesion, patch 1, hour 12, Score", "1", "3")


def test_restoring_to_before_an_unblinding_needs_a_reason_and_lists_what_changes_next(clinic, subject):
    clinic.lock(), unblind(clinic)
    untouched = clinic.path.read_bytes()
    with pytest.raises(ReasonNeeded, match=r"before the lock of .* and the unblinding of .* needs a reason"):
        restoring.restore(clinic.path, before_the_lock(clinic), "manager", PASSWORD)
    assert clinic.path.read_bytes() == untouched
    clinic.restore(before_the_lock(clinic), "A disk fault")
    clinic.score(subject, "3", because="Looked again")
    clinic.lock(), unblind(clinic)
    assert events(clinic) == ["Lock 1", "Unblinding", "Restore", "Lock 2", "Unblinding"]
    assert history(clinic).milestones[2].reason == "A disk fault"
    assert (late(clinic), export(clinic)[1].history, faults(clinic)) == ([CORRECTION], history(clinic), [])


def test_the_replaced_file_tells_a_computer_that_has_no_memory_of_it(clinic, subject, monkeypatch, tmp_path):
    clinic.lock(), unblind(clinic)
    on_another_computer(monkeypatch, tmp_path)
    clinic.restore(before_the_lock(clinic), "A disk fault", user="admin")
    assert events(clinic) == ["Lock 1", "Unblinding", "Restore"]


@pytest.mark.parametrize("new_name", [False, True])
def test_the_computer_tells_where_the_study_is_gone_or_is_not_the_one_replaced(clinic, subject, new_name):
    clinic.lock(), unblind(clinic)
    backup, target = before_the_lock(clinic), clinic.path.with_name("other.trialscore") if new_name else clinic.path
    clinic.file.close()
    target.unlink(missing_ok=True)
    with pytest.raises(ReasonNeeded):
        restoring.restore(target, backup, "manager", PASSWORD)
    restoring.restore(target, backup, "manager", PASSWORD, "It was deleted")
    with Workstation(target) as restored:
        assert events(restored) == ["Lock 1", "Unblinding", "Restore"]


def test_a_second_restore_does_not_shed_the_first(clinic, subject, monkeypatch, tmp_path):
    clinic.lock(), unblind(clinic)
    clinic.restore(before_the_lock(clinic), "First")
    on_another_computer(monkeypatch, tmp_path)
    clinic.restore(before_the_lock(clinic), "Second")
    assert events(clinic) == ["Lock 1", "Unblinding", "Restore", "Restore"]


def test_an_older_file_put_back_by_hand_is_noticed_by_whoever_signs_in(clinic, subject, tmp_path):
    older = shutil.copy(clinic.path, tmp_path / "older")
    clinic.lock(), unblind(clinic)
    clinic.put_back(older)
    clinic.session("staff")
    clinic.score(subject, "3", because="Looked again")
    assert events(clinic) == ["Lock 1", "Unblinding", "Restore"]
    assert (history(clinic).milestones[-1].by, late(clinic), faults(clinic)) == ("staff", [CORRECTION], [])


def test_unblinding_a_duplicate_is_an_unblinding_of_the_study_that_is_already_open(clinic, network, subject):
    duplicate = network.duplicate(clinic, "to peep in")
    duplicate.lock(), unblind(duplicate)
    clinic.score(subject, "3", because="Looked again")
    clinic.lock()
    assert (events(clinic), late(clinic)) == (["Lock 1", "Unblinding", "Restore", "Lock 2"], [CORRECTION])


def test_a_read_only_file_that_lacks_an_unlock_gives_no_export(clinic, subject, tmp_path):
    clinic.lock(), unblind(clinic)
    older = shutil.copyfile(clinic.path, tmp_path / "older.trialscore-backup")
    locking.unlock(clinic.session("manager"), "An error was found")
    with StudyFile(older) as file, pytest.raises(UserError, match="from before the unlock of"):
        snapshots.for_export(sign_in(file, "manager", PASSWORD), draft=False)


def test_what_a_restore_takes_out_of_the_unblinded_study_is_a_change(clinic, subject):
    manager, early = clinic.session("manager"), back_up(clinic)
    clinic.score(subject, "3", because="Looked again")
    code_breaks.record(manager, subject, "2026-03-02 09:00", "An emergency")
    amending.accept(manager, amending.preview(manager, f"{PROTOCOL}margin = 0.1"), "Stricter")
    clinic.lock(), unblind(clinic)
    clinic.restore(early, "A disk fault")
    assert events(clinic) == ["Code break", "Lock 1", "Unblinding", "Restore"]
    assert late(clinic) == [
        ("The protocol that was unblinded", "as locked", "partly lost in a restore"),
        ("Adhesion, patch 1, hour 12, Score", "3", "1"),
    ]


def test_a_held_change_that_is_released_after_unblinding_is_a_change(clinic, site, subject):
    freezing.freeze(clinic.session("manager"), [("01", subject)])
    site.score(subject, "3", because="Looked again")
    send(site, clinic)
    clinic.lock(), unblind(clinic)
    assert late(clinic) == []
    locking.unlock(clinic.session("manager"), "To take it in")
    freezing.unfreeze(clinic.session("manager"), [("01", subject)], "To take it in")
    assert late(clinic) == [CORRECTION]


def test_an_applied_change_that_is_held_after_unblinding_is_a_change(clinic, network, subject):
    site = network.issue("Site", users=["admin", "investigator"])
    saving.save(clinic.session("staff"), [Edit(subject, "adhesion", "1|12", {"score": "3"})], "Looked again")
    clinic.lock(), unblind(clinic)
    administration.change_account(site.session("admin"), "staff", [GRANTS["staff"]], False, "Left")
    send(site, clinic)
    assert (score(clinic, subject), late(clinic)) == ("3", [])
    locking.unlock(clinic.session("manager"), "To see")
    assert (score(clinic, subject), [each[1:] for each in late(clinic)]) == ("1", [("applied", "held")])


def test_an_old_unlock_does_not_open_a_new_lock(clinic, site, subject):
    clinic.lock()
    locking.unlock(clinic.session("manager"), "Too soon")
    send(clinic, site)
    clinic.restore(before_the_lock(clinic), "A disk fault")
    waivers.stop_waiting(clinic.session("manager"), "The site is shut")
    clinic.lock()
    second = clinic.file.study_state.lock.id
    site.score(subject, "3", because="Looked again")
    exchange(clinic, site), exchange(clinic, site)
    assert [[lock.id for lock in copy.file.study_state.locks] for copy in (clinic, site)] == [[second]] * 2
    assert (score(clinic, subject), score(site, subject), faults(clinic, site)) == ("1", "1", [])
    assert events(clinic) == ["Lock 1", "Unlock", "Restore", "Lock 2"]
    with pytest.raises(UserError, match="locked"):
        site.score(subject, "2", hour=24)


def test_an_old_unfreezing_does_not_end_a_new_freeze(clinic, site, subject):
    backup, place = back_up(clinic), [("01", subject)]
    freezing.freeze(clinic.session("manager"), place), freezing.unfreeze(clinic.session("manager"), place, "Too soon")
    send(clinic, site)
    clinic.restore(backup)
    waivers.stop_waiting(clinic.session("manager"), "The site is shut")
    freezing.freeze(clinic.session("manager"), place)
    exchange(clinic, site), exchange(clinic, site)
    assert [list(copy.file.study_state.freezes) for copy in (clinic, site)] == [place] * 2


@pytest.mark.parametrize("attempt", range(4))  # Each has other hashes.
def test_two_locks_are_a_conflict_and_neither_changes_the_others_data(clinic, site, subject, attempt):
    clinic.lock()
    send(clinic, site)
    clinic.restore(before_the_lock(clinic), "A disk fault")
    clinic.score(subject, "3", because="Looked again")
    waivers.stop_waiting(clinic.session("manager"), "The site is shut")
    clinic.lock(), unblind(clinic)
    exchange(clinic, site), exchange(clinic, site)
    assert (score(clinic, subject), score(site, subject), faults(clinic, site)) == ("3", "1", [])
    assert [len(each.sides) for each in conflicts.find(clinic.session("manager"))] == [2]
    for refused in (export, unblind, lambda centre: snapshots.for_certificate(centre.session("manager"))):
        with pytest.raises(UserError, match="two locks"):
            refused(clinic)
    locking.unlock(clinic.session("manager"), "There are two")
    clinic.lock()
    send(clinic, site)
    assert (score(clinic, subject), score(site, subject), export(clinic)[0].blind) == ("3", "3", False)


def test_an_amendment_from_the_other_history_does_not_change_a_locked_study(clinic, site, subject):
    manager, backup = clinic.session("manager"), back_up(clinic)
    amending.accept(manager, amending.preview(manager, f"{PROTOCOL}margin = 0.5"), "Laxer")
    send(clinic, site)
    clinic.restore(backup)
    waivers.stop_waiting(clinic.session("manager"), "The site is shut")
    clinic.lock()
    exchange(clinic, site), exchange(clinic, site)
    assert [copy.file.study_state.study_type.design.margin for copy in (clinic, site)] == [0.15, 0.15]
    locking.unlock(clinic.session("manager"), "To take it in")
    assert clinic.file.study_state.study_type.design.margin == 0.5


def test_a_restored_centre_decides_nothing_until_it_has_heard_from_its_copies(clinic, site, subject):
    backup, stale = back_up(clinic), packet(site, clinic)
    clinic.score(subject, "2", hour=24)
    clinic.restore(backup)
    manager = clinic.session("manager")
    packets.receive(manager, stale)
    for decision in (clinic.lock, lambda: freezing.freeze(manager, [("01", "")])):
        with pytest.raises(UserError, match="restored, and “Site” may hold decisions"):
            decision()
    clinic.score(subject, "2", hour=24)  # Scoring goes on.
    exchange(clinic, site)
    clinic.lock()
    assert events(clinic) == ["Restore", "Lock 1"]


def test_not_waiting_needs_a_data_manager_and_a_reason_which_stays_in_the_history(clinic, site, subject):
    backup = back_up(clinic)
    clinic.score(subject, "2", hour=24)
    clinic.restore(backup)
    for user, reason, refusal in (("admin", "Shut", "may not waive"), ("manager", " ", "needs a reason")):
        with pytest.raises(UserError, match=refusal):
            waivers.stop_waiting(clinic.session(user), reason)
    waivers.stop_waiting(clinic.session("manager"), "The site is shut")
    assert history(clinic).milestones[-1][2:5] == (
        "Waiver",
        "The site is shut",
        "After a restore, “Site” had not been heard from.",
    )


def test_copies_tell_a_centre_that_was_put_back_lose_the_computer(clinic, site, subject, monkeypatch, tmp_path):
    older = shutil.copy(clinic.path, tmp_path / "older")
    clinic.lock(), unblind(clinic)
    send(clinic, site)
    on_another_computer(monkeypatch, tmp_path)
    clinic.put_back(older)
    send(clinic, site)
    assert "older than the study" in " ".join(send(site, clinic).cautions)
    assert events(clinic) == ["Lock 1", "Unblinding", "Restore"]


def test_a_lock_whose_data_is_lost_does_not_keep_the_rest_of_a_packet_out(clinic, site, subject):
    backup = back_up(clinic)
    clinic.enrol("201", site="02")  # No copy has this site.
    site.score(subject, "2", hour=24)
    send(site, clinic), clinic.lock(), send(clinic, site)
    clinic.restore(backup, "A disk fault")
    exchange(clinic, site)
    assert (list(data(clinic)[subject]["adhesion"]), faults(clinic)) == (["1|12", "1|24"], [])
    with pytest.raises(UserError, match="lacks some of the data that was locked at site 02"):
        unblind(clinic)
    locking.unlock(clinic.session("manager"), "To enter it again")
    assert held_changes.find(clinic.session("manager")) == []


def lose_the_computer(centre, monkeypatch, tmp_path):
    on_another_computer(monkeypatch, tmp_path)
    centre.file.close()
    centre.path.unlink()


def test_a_lock_that_a_copy_returns_may_have_been_unblinded_in_the_file_that_was_lost(
    clinic, site, subject, monkeypatch, tmp_path
):
    backup = back_up(clinic)
    clinic.lock()
    send(clinic, site)
    unblind(clinic)
    lose_the_computer(clinic, monkeypatch, tmp_path)
    clinic.restore(backup)
    exchange(clinic, site)
    exchange(clinic, site)
    locking.unlock(clinic.session("manager"), "A late correction")
    clinic.score(subject, "3", because="Reread")

    assert events(clinic) == ["Lock 1", "Restore", "Unlock"]
    assert "may have been unblinded" in next(
        each.detail for each in history(clinic).milestones if each.what == "Lock 1"
    )
    assert late(clinic) == [("Adhesion, patch 1, hour 12, Score", "1", "3")]


def test_the_backup_of_a_lock_needs_a_reason_even_where_nothing_remembers_the_lock(
    clinic, subject, monkeypatch, tmp_path
):
    clinic.lock()
    unblind(clinic)
    backup = before_the_lock(clinic)
    lose_the_computer(clinic, monkeypatch, tmp_path)
    with pytest.raises(ReasonNeeded, match="just before a lock"):
        restoring.restore(clinic.path, backup, "manager", PASSWORD)
    clinic.restore(backup, "The computer died")
    clinic.score(subject, "3", because="Reread")
    assert late(clinic) == [("Adhesion, patch 1, hour 12, Score", "1", "3")]


def test_an_ordinary_restore_on_another_computer_raises_no_doubt(clinic, site, subject, monkeypatch, tmp_path):
    backup = back_up(clinic)
    lose_the_computer(clinic, monkeypatch, tmp_path)
    clinic.restore(backup)
    exchange(clinic, site)
    clinic.score(subject, "3", because="Reread")
    clinic.lock()
    unblind(clinic)
    assert late(clinic) == []


def test_each_unblinded_value_and_code_break_that_a_restore_takes_out_is_listed(clinic, subject):
    backup = back_up(clinic)
    clinic.score(subject, "2", because="Reread")
    clinic.score(subject, "3", because="Reread again")
    clinic.save(subject, "adverse_events", "event", term="Stroke")
    clinic.enrol("002")
    code_breaks.record(clinic.session("investigator"), subject, "2026-03-02 10:00", "An emergency")
    clinic.lock()
    unblind(clinic)
    assert "lacks 1 code break" in str(clinic.restore(backup, "By mistake"))
    clinic.restore(backup, "And again")

    assert sorted(late(clinic)) == [
        ("Adhesion, patch 1, hour 12, Score", "3", "1"),
        ("Adverse events, Event", "Stroke", ""),
        ("Subject 002, Demographics, Site", "01", ""),
        ("Subject 002, Demographics, Subject", "002", ""),
    ]
    (lost,) = (each for each in history(clinic).milestones if each.what == "Code break")
    assert lost.detail == "Subject 001. At site 01. Its record was lost in a restore."
    assert Paragraph("No emergency code break is recorded.") not in history_section(history(clinic)).blocks


def test_going_back_to_the_first_unblinded_data_lists_what_the_second_unblinding_saw(clinic, subject):
    clinic.lock()
    unblind(clinic)
    first = before_the_lock(clinic)
    clinic.restore(first, "To correct a score")
    clinic.score(subject, "3", because="Reread")
    clinic.lock()
    unblind(clinic)
    clinic.restore(first, "The first result was better")
    assert late(clinic) == [("Adhesion, patch 1, hour 12, Score", "3", "1")]
