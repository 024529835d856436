import pytest

from desktop.copies.background.background_sync import BackgroundSync
from storage.closeout import lock_history, unblinding
from storage.closeout.checklist import UNCONFIRMED
from storage.reconcile import conflicts
from storage.sync import peer_status
from tests.support.copies_on_disk import exchange, send
from tests.support.studies_on_disk import PASSWORD, RANDOMIZATION, SOURCE

pytestmark = pytest.mark.thorough


@pytest.fixture(autouse=True)
def no_background_exchange(monkeypatch):
    monkeypatch.setattr(BackgroundSync, "_start", lambda background_sync, session: None)


@pytest.fixture
def subject(clinic):
    return clinic.enrol("001", randomized="2026-03-01", number="1")


@pytest.fixture
def site(network, subject):
    return network.issue("Desk")


def reasons(clinic):
    return [(each.what, each.reason) for each in lock_history.for_user(clinic.session("manager")).milestones]


def test_an_unconfirmed_copy_needs_a_reason_of_its_own(user, clinic, site):
    user.open(clinic.path, "manager")
    user.type("{@Export}")
    user.wait()
    user.fill("Reason for locking", "Stopped early{Enter}")
    assert user.focus() is user.page.lock.waivers[UNCONFIRMED]
    user.type(f"The site has closed{{Enter}}manager{{Tab}}{PASSWORD}{{Enter}}")
    user.wait(user.page.unblind.controls.isVisible)
    assert reasons(clinic) == [("Waiver", "The site has closed"), ("Lock 1", "Stopped early")]


def test_the_export_asks_why_a_late_change_is_left_out(user, clinic, site, subject, tmp_path):
    site.score(subject, "2")
    clinic.lock()
    unblinding.unblind(clinic.session("manager"), RANDOMIZATION, SOURCE)
    send(site, clinic)
    user.open(clinic.path, "manager")
    user.type("{@Export}")
    user.wait(user.page.export.isVisible)
    assert "1 change arrived after the lock" in user.words()
    user.tab_to("Only the ADaM")
    user.type(" ")
    user.fill("A new folder", f"{tmp_path / 'out'}{{Enter}}")
    assert user.focus() is user.page.export.waiver
    user.type("A repeat of a paper score{Enter}")
    user.wait()
    assert list((tmp_path / "out").rglob("adsl.xpt"))
    assert reasons(clinic)[-1] == ("Waiver", "A repeat of a paper score")


def test_restoring_past_a_lock_takes_a_reason_and_so_does_not_waiting(user, clinic, site):
    clinic.lock()
    clinic.file.close()
    user.window.open_study(clinic.path)
    user.window.restore()
    user.type("{Enter}")
    user.wait()
    assert "It is from before the lock of" in user.words()
    user.type(f"Locked too soon{{Tab}}manager{{Tab}}{PASSWORD}{{Enter}}")
    user.wait()
    user.type(f" manager{{Tab}}{PASSWORD}{{Enter}}{{@Copies}}")
    assert "“Desk” may hold decisions that it lost" in user.words()
    user.type("wIt has closed{Enter}")
    assert "may hold decisions" not in user.words()
    clinic.open()
    assert reasons(clinic)[-2:] == [("Restore", "Locked too soon"), ("Waiver", "It has closed")]


@pytest.mark.parametrize(("keys", "records"), [("ke", 1), ("bs", 2)])
def test_an_event_typed_in_two_copies_is_kept_once_or_twice(user, clinic, site, subject, keys, records):
    for copy, row in ((clinic, "here"), (site, "there")):
        copy.save(subject, "adverse_events", row, term="Headache", start="2026-03-02")
    send(site, clinic)
    user.open(clinic.path, "staff")
    user.type("{Enter}" + keys)
    staff = clinic.session("staff")
    assert conflicts.count(staff) == 0
    assert len(staff.casebook(subject).records("adverse_events")) == records


def test_one_file_of_a_duplicated_copy_is_retired(user, clinic, network, site):
    exchange(site, clinic)
    send(network.duplicate(site, "laptop"), clinic)
    user.open(clinic.path, "manager")
    user.type("{@Copies}")
    user.wait(lambda: len(user.page.other_copies.table.lines) == 2)
    user.type("rWiped{Enter}")
    (status,) = peer_status.peer_statuses(clinic.session("manager"))
    assert (status.name, bool(status.copy.retired)) == ("Desk", False)
