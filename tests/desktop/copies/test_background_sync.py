import multiprocessing
from threading import Event

import pytest

from desktop.copies.background.sync_process import SyncLoop, SyncRequest
from storage.entry import subject_views
from storage.sync import shared_folder
from storage.sync.hub import link
from storage.sync.hub.hub_connection import HubUnreachableError
from tests.support.copies_on_disk import data
from tests.support.studies_on_disk import PASSWORD
from tests.support.window_driver import Driver


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "shared").mkdir()
    return path


@pytest.fixture
def pair(network, worn, folder):
    copies = network.issue("Desk"), network.issue("Ward")
    for each in copies:
        shared_folder.choose(each.session("staff"), folder)
    return copies


@pytest.fixture
def loop(pair):
    """The first copy's sync loop, on a connection of its own, as in its own process."""
    with pair[0].session("staff").ticket().session() as session:
        yield SyncLoop(session)


def test_an_idle_loop_leaves_the_folder_alone(loop, monkeypatch):
    for now in range(3):
        loop.step(now)
    tries = []
    monkeypatch.setattr(shared_folder, "exchange", lambda *given: tries.append(given) or ([], 0, []))
    for now in range(3, 15):
        loop.step(now)
    assert not tries
    loop.step(30)
    assert len(tries) == 1


def test_the_loop_waits_for_a_pause_in_the_typing_but_not_for_long(loop, pair, worn):
    assert loop.step(0).unsent == 0
    for now, hour in ((1, 12), (2, 24), (3, 36)):
        pair[0].score(worn[0], "1", hour)
        assert loop.step(now) is None
    pair[0].score(worn[0], "1", 48)
    assert loop.step(4).unsent == 4
    pair[0].score(worn[1], "1")
    assert loop.step(5, SyncRequest(last=True)).unsent == 5


def test_folder_that_is_away_is_shown_and_tried_again(loop, pair, folder, worn):
    away = folder.rename(folder.with_name("away"))
    assert "cannot be reached" in loop.step(0).problems[0]
    away.rename(folder)
    pair[1].score(worn[0], "2")
    shared_folder.exchange(pair[1].session("staff"), folder)
    assert loop.step(1).problems
    sync_status = loop.step(2)
    assert not sync_status.problems
    assert sync_status.events[0].text.startswith("From Ward: ")
    assert data(pair[0]) == data(pair[1])


def test_password_typed_for_one_hub_is_never_sent_to_another(loop, monkeypatch):
    def sync(session, password, background):
        sent.append(password)
        raise HubUnreachableError("No answer.")

    sent, loop.hub.passwords = [], {"first": "secret"}
    monkeypatch.setattr(link, "sync", sync)
    monkeypatch.setattr(link, "unsent", lambda session: 0)
    for url in ("first", "second"):
        monkeypatch.setattr(link, "url", lambda session, url=url: url)
        assert loop.step(0, SyncRequest(last=True)).problems == ["No answer."]
    assert sent == ["secret", ""]


def test_hub_that_keeps_silent_does_not_hold_up_the_folder(loop, pair, folder, worn, monkeypatch):
    def sync(session, password, background):
        assert timed_out.wait(20)
        raise HubUnreachableError("No answer.")

    timed_out = Event()
    monkeypatch.setattr(link, "sync", sync)
    monkeypatch.setattr(link, "url", lambda session: "silent")
    monkeypatch.setattr(link, "unsent", lambda session: 0)
    loop.step(0)
    pair[1].score(worn[0], "2")
    shared_folder.exchange(pair[1].session("staff"), folder)
    assert not loop.step(1).problems
    assert data(pair[0]) == data(pair[1])
    timed_out.set()
    assert loop.step(2, SyncRequest(last=True)).problems == ["No answer."]


@pytest.mark.thorough
def test_two_open_windows_exchange_through_a_folder_by_themselves(user, qtbot, monkeypatch, network, worn, folder):
    desk, ward = network.issue("Desk"), network.issue("Ward")
    other = Driver(qtbot, monkeypatch)
    try:
        for each, copy in ((user, desk), (other, ward)):
            each.open(copy.path, "staff")
            each.type(f"{{Ctrl+9}}{{Ctrl+Tab}}{{Ctrl+Tab}}{folder}{{Enter}}")
            each.open_subject("014")
        user.type("2")
        other.wait(lambda: other.grid()[0][0] == "2")

        other.open_tab("Demographics")
        other.fill("Age", "4")
        other.window.lock()
        desk.enrol("016")
        other.wait(lambda: len(subject_views.subjects(ward.session("staff"))) == 3)
        other.type(f"{PASSWORD}{{Enter}}")
        assert other.focus().text() == "4"
        other.type("{End}1{Enter}")

        before = {child.pid for child in multiprocessing.active_children()}
        runner = other.window.study._background_sync._process.pid
        assert runner in before
        other.window.close_study()
        assert runner not in {child.pid for child in multiprocessing.active_children()}
        user.wait(lambda: data(desk) == data(ward))
        assert desk.session("staff").casebook(worn[0]).subject.text("age") == "41"
    finally:
        other.close()


@pytest.mark.thorough
def test_process_starts_with_the_first_copy_owns_up_to_dying_and_leaves_with_the_user(user, clinic, network):
    user.open(clinic.path, "manager")
    background_sync, context = user.window.study._background_sync, user.workspace.context
    assert background_sync._process is None
    network.issue("Desk")
    clinic.enrol("1")
    user.wait(lambda: context.sync.status.unsent == 1)

    background_sync._process.kill()
    user.wait(lambda: "Offline" in user.workspace.footer.sync.copy_button.text())
    assert "Exchanging has stopped" in context.sync.status.stopped
    context.sync.exchange_wanted.emit()
    user.wait(lambda: not context.sync.status.stopped)

    process = background_sync._process
    user.type("{Ctrl+L}")
    user.wait(lambda: not process.alive)
    assert background_sync._process is None
