import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from scoring.casebook import Address
from scoring.errors import UserError
from storage.accounts import credentials
from storage.accounts.administration import NewAccount, add_account
from storage.amendments import amending
from storage.closeout import unblinding
from storage.entry import photographs, subject_views
from storage.policy.roles import Grant, Role
from storage.reconcile import conflicts
from storage.records.access_events import Event
from storage.review import queries
from storage.session.user_session import sign_in
from storage.sync import issuing, outgoing, peer_status
from storage.sync.hub import link
from storage.sync.hub.client import HubClient
from storage.sync.parcels import ParcelKind
from system.images import read_image
from tests.support.clocks import Clock
from tests.support.copies_on_disk import Workstation, data, faults, send
from tests.support.hub_on_loopback import sync, unsent
from tests.support.pictures import picture
from tests.support.split_studies import SplitStudy
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE, accesses

pytest_plugins = ["tests.support.hub_on_loopback"]
pytestmark = pytest.mark.thorough


def logged(copy, event):
    return [line.detail for line in reversed(accesses(copy.file.database)) if line.event == event]


def test_reference_study_split_over_its_sites_and_merged_by_the_hub_gives_its_results(hub, tmp_path):
    with SplitStudy("tinea-pedis", tmp_path) as study:
        hub.prepare(study.centre)
        assert len(study.sites) > 1
        for site in study.sites:
            peer_status.confirm_last_change(session := study.session(site))
            link.sync(hub.join(session))
        assert link.sync(hub.join(study.centre.session("manager"))).received.cautions == []
        study.assert_expected_results()


def test_scores_come_in_and_queries_and_amendments_go_out_each_to_its_own_site(copies):
    centre, one, two = copies
    one.score(subject := one.enrol("001"), "3"), two.enrol("002", site="02")
    assert (unsent(one), sync(one).summary, unsent(one)) == (2, "Sent 2 changes. Received no new changes.", 0)
    assert sync(two, centre).summary == "Sent 0 changes. Received 3 new changes on 2 subjects (entered: 3)."
    queries.raise_query(centre.session("monitor"), subject, Address("adhesion", "1|12", "score"), "Sure?")
    manager = centre.session("manager")
    amending.accept(manager, amending.preview(manager, f"{PROTOCOL}margin = 0.2"), "A wider margin")
    sync(centre, one, two, centre)
    assert subject_views.view(one.session("staff"), subject).review.queries[0].text == "Sure?"
    assert two.file.study_state.version.number == 2
    assert (len(data(one)), len(data(two)), data(one) | data(two)) == (1, 1, data(centre))
    assert [each.unsent for each in peer_status.peer_statuses(manager)] == [0, 0]
    assert faults(*copies) == []


def test_monitor_and_a_second_workstation_get_their_sites_and_conflicts_show(copies, network, hub):
    centre, one, two = copies
    subject, _ = one.enrol("001"), two.enrol("002", site="02")
    second, monitor = network.issue("Second"), network.issue("Monitor", ["01", "02"])
    hub.prepare(centre)
    hub.join(second.session("staff")), hub.join(monitor.session("investigator"))
    sync(one, two, second)
    one.score(subject, "1"), second.score(subject, "2")
    assert sync(one, second).received.conflicts == 1
    sync(monitor, centre)
    assert data(monitor) == data(centre) and len(data(monitor)) == 2
    assert conflicts.count(centre.session("manager")) == 1


def test_sites_accounts_and_new_passwords_travel(copies):
    centre, one, _ = copies
    add_account(one.session("local"), NewAccount("nurse", PASSWORD, [Grant(Role.SITE_STAFF, "01")]))
    credentials.change_password(centre.session("staff"), PASSWORD, "a new one, just as long")
    sync(one, centre, one)
    assert sign_in(centre.file, "nurse", PASSWORD) and sign_in(one.file, "staff", "a new one, just as long")


def test_sync_can_bring_the_reset_of_the_user_who_runs_it(copies):
    centre, one, _ = copies
    staff = one.session("staff")
    credentials.reset_password(centre.session("manager"), "staff", "only for the moment", "Forgotten")
    sync(centre)
    assert link.sync(staff).received.changes == 1 and staff.superseded


def test_treatment_code_never_goes(copies, hub):
    centre, one, _ = copies
    one.enrol("1"), one.enrol("2")
    sync(one, centre)
    centre.lock()
    unblinding.unblind(centre.session("manager"), RANDOMIZATION, SOURCE)
    sync(centre, one)
    assert centre.file.database.value("SELECT count(*) FROM changes WHERE scope = 'code'") == 1
    assert hub.rows("SELECT scope FROM trialscore.scopes ORDER BY 1") == [("site:01",), ("site:02",), ("study",)]
    assert unsent(centre) == 0 and one.file.study_state.lock


def test_photographs_travel_and_init_erases_a_purged_one(copies, hub, tmp_path):
    centre, one, _ = copies
    subject, image = one.enrol("001"), read_image(picture(tmp_path / "arm.jpg"))
    photographs.add(one.session("staff"), subject, [image])
    sync(one, centre)
    (photograph,) = photographs.of_subject(manager := centre.session("manager"), subject)
    assert photographs.reader(manager, photograph)() == image.content
    photographs.purge(manager, photograph, "It shows a face")
    sync(centre, one)
    assert [hub.prepare(None).erased, hub.prepare(None).erased] == [1, 0]
    assert hub.rows("SELECT body FROM trialscore.parcels WHERE kind = 'photograph'") == [(b"",)]
    assert faults(one, centre) == []


def test_sync_with_no_news_writes_nothing_at_either_end(copies, hub):
    sync(*copies, *copies)
    before = [copy.path.read_bytes() for copy in copies], hub.rows("SELECT count(*) FROM trialscore.parcels")
    sync(*copies)
    assert ([copy.path.read_bytes() for copy in copies], hub.rows("SELECT count(*) FROM trialscore.parcels")) == before


def test_only_new_changes_are_read_sent_and_fetched(copies, monkeypatch):
    centre, one, _ = copies
    subject = one.enrol("001")
    sync(one, centre, one)
    read, fetched, changes, fetch = [], [], outgoing.change_parcels, HubClient.fetch
    monkeypatch.setattr(outgoing, "change_parcels", lambda database, seqs: read.extend(seqs) or changes(database, seqs))
    monkeypatch.setattr(HubClient, "fetch", lambda client, labels: fetched.extend(labels) or fetch(client, labels))
    one.score(subject, "1")
    sync(one, centre, centre, one)
    assert (len(read), sum(label.kind == ParcelKind.CHANGE for label in fetched)) == (1, 1)


def test_what_came_by_packet_too_is_not_uploaded_twice(copies):
    centre, one, _ = copies
    one.enrol("001")
    send(one, centre)
    assert (sync(one).sent, sync(centre).summary) == (1, "Sent 0 changes. Received no new changes.")


def test_score_typed_during_a_pull_is_not_held_up_or_taken_for_sent(copies, network, monkeypatch):
    centre, one, _ = copies
    subject, fetch = centre.enrol("001"), HubClient.fetch
    sync(centre, one)
    centre.score(subject, "1"), sync(centre)
    window = network.enter_context(Workstation(one.path))
    with monkeypatch.context() as patch:
        patch.setattr(HubClient, "fetch", lambda *given: (window.score(subject, "2", hour=24), fetch(*given))[1])
        assert sync(one).sent == 1
    assert sync(centre).received.changes == 1 and data(centre) == data(one)


def test_pull_is_of_one_moment_so_a_lock_comes_with_what_it_covers(copies, monkeypatch):
    centre, one, _ = copies
    centre.enrol("001"), add_account(centre.session("manager"), NewAccount("new", PASSWORD, [Grant(Role.MONITOR)]))
    sync(centre)
    centre.enrol("002"), centre.lock()
    labels = HubClient.labels

    def overtaken(*given):
        found = labels(*given)
        monkeypatch.setattr(HubClient, "labels", labels)
        sync(centre)
        return found

    monkeypatch.setattr(HubClient, "labels", overtaken)
    assert (sync(one).received.changes, one.file.study_state.lock) == (2, None)
    assert sync(one).received.changes == 2 and one.file.study_state.lock


def test_workstations_syncing_at_once_lose_nothing(copies, network, hub):
    centre, one, _ = copies
    stations = [one, *(network.issue(f"Room {number}") for number in range(3))]
    tickets = [hub.join(each.session("investigator")).ticket() for each in stations]

    def work(number):
        with Workstation(tickets[number].path) as station:
            for turn in range(6):
                station.enrol(f"{number}-{turn}"), sync(station)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    sync(*stations, centre)
    assert len(data(centre)) == 24 and all(data(each) == data(centre) for each in stations)
    positions = [each for (each,) in hub.rows("SELECT position FROM trialscore.parcels WHERE scope = 'site:01'")]
    assert sorted(positions) == list(range(1, len(positions) + 1))


def test_restored_study_file_gets_back_what_it_had_sent(copies, network):
    centre, one, _ = copies
    backups = [shutil.copy(each.path, each.path.with_suffix(".old")) for each in (one, centre)]
    one.score(one.enrol("001"), "1"), sync(one, centre)
    one, centre = (network.enter_context(Workstation(each)) for each in backups)
    one.enrol("002")
    sync(one, centre)
    assert len(data(one)) == 2 and data(centre) == data(one) and faults(one, centre) == []


def test_background_syncs_are_logged_hourly_and_none_is_left_out(copies, monkeypatch):
    (_, one, _), clock = copies, Clock(monkeypatch)
    for number in "123":
        one.enrol(number), sync(one, background=True)
    assert logged(one, Event.SENT) == ["1 to the hub"]
    clock.move(minutes=61), sync(one, background=True)
    one.enrol("4"), sync(one), sync(one)
    assert logged(one, Event.SENT) == ["1 to the hub", "2 to the hub", "1 to the hub"]


def test_retired_copy_stops_once_it_has_heard(copies):
    centre, one, _ = copies
    issuing.retire(centre.session("manager"), one.session("staff").copy, "Replaced")
    sync(centre, one)
    with pytest.raises(UserError, match="has been retired"):
        sync(one)
