import pytest

from scoring.errors import UserError
from storage.sync import outgoing
from storage.sync.hub import client
from storage.sync.hub.client import HubClient
from storage.sync.hub.hub_connection import HubUnreachableError
from tests.support.copies_on_disk import data, faults
from tests.support.hub_on_loopback import sync, unsent

pytest_plugins = ["tests.support.hub_on_loopback"]
pytestmark = pytest.mark.thorough

CHANGES = "SELECT count(*), count(DISTINCT id) FROM trialscore.parcels WHERE scope = 'site:01' AND kind = 'change'"


def test_server_stopped_amid_a_push_keeps_none_of_it_and_then_gets_it_once(copies, hub, monkeypatch):
    (centre, one, _), changes = copies, outgoing.change_parcels
    for number in "12345":
        one.enrol(number)

    def stopping(database, seqs):
        yield from changes(database, seqs[:4])
        hub.server.stop()
        yield from changes(database, seqs[4:])

    with monkeypatch.context() as patch, pytest.raises(HubUnreachableError, match=r"cut short.*Nothing is lost"):
        patch.setattr(client, "_BATCH", 2), patch.setattr(outgoing, "change_parcels", stopping)
        sync(one)
    with pytest.raises(HubUnreachableError, match="cannot be reached"):
        sync(one)
    hub.server.start()
    assert (unsent(one), hub.rows(CHANGES)) == (5, [(0, 0)])
    assert (sync(one).sent, sync(centre).received.changes, hub.rows(CHANGES)) == (5, 5, [(5, 5)])


def test_server_stopped_amid_a_pull_leaves_the_file_as_it_was(copies, hub, monkeypatch):
    (centre, one, _), fetch = copies, HubClient.fetch
    one.enrol("1"), one.enrol("2"), sync(one)

    def stopping(client, labels):
        first = fetch(client, labels[:1])
        hub.server.stop()
        return first | fetch(client, labels[1:])

    with monkeypatch.context() as patch, pytest.raises(HubUnreachableError):
        patch.setattr(HubClient, "fetch", stopping)
        sync(centre)
    hub.server.start()
    assert data(centre) == {}
    assert sync(centre).received.changes == 2 and data(centre) == data(one) and faults(centre) == []


def test_push_whose_commit_was_never_heard_of_is_not_stored_twice(copies, hub, monkeypatch):
    _, one, _ = copies
    one.enrol("1")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("storage.sync.hub.cursor.SyncCursor.save", lambda *_: 1 / 0)
        sync(one)
    assert (unsent(one), hub.rows(CHANGES)) == (1, [(1, 1)])
    assert (sync(one).sent, unsent(one), hub.rows(CHANGES)) == (0, 0, [(1, 1)])


def test_hub_made_anew_is_filled_again_under_the_old_passwords(copies, hub):
    centre, one, _ = copies
    one.enrol("1"), sync(one)
    hub.drop()
    assert [login.password for login in hub.prepare(centre).logins] == ["", "", ""]
    sync(centre, one, centre)
    assert len(data(centre)) == 1


def test_hub_restored_from_an_older_backup_heals_though_it_has_grown_past_its_old_length(copies, network, hub):
    (centre, one, _), dump = copies, hub.server.folder / f"{hub.database}.dump"
    hub.server.run("pg_dump", "--format=custom", "--file", dump, hub.url)
    one.enrol("lost"), sync(one)
    hub.server.run("pg_restore", "--clean", "--single-transaction", "--dbname", hub.url, dump)
    assert hub.rows(CHANGES) == [(0, 0)]
    for number in "123456":
        centre.enrol(number)
    sync(centre, one, centre)
    assert len(data(one)) == 7 and data(centre) == data(one)


def test_lock_that_reaches_a_new_hub_before_what_it_covers_waits_for_the_centre(copies, hub):
    centre, one, two = copies
    centre.enrol("1", site="02"), centre.lock(), sync(centre, one)
    hub.drop(), hub.prepare(centre), sync(one)
    with pytest.raises(UserError, match="come with the centre's next sync"):
        sync(two)
    sync(centre, two)
    assert two.file.study_state.lock and data(two) == data(centre)
