"""Files that are duplicated or restored, and passwords that are forgotten."""

import pytest

from scoring.errors import UserError
from storage.accounts import administration, credentials
from storage.accounts.administration import NewAccount
from storage.policy.roles import Grant, Role
from storage.reconcile import held_changes
from storage.sync import outgoing, packets, peer_status, sign_in_with_packet
from tests.support.copies_on_disk import data, exchange, faults, packet, send
from tests.support.studies_on_disk import PASSWORD

TEMPORARY = "for one use only"


def test_restored_centre_does_not_trust_a_confirmation_that_was_since_undone(clinic, network):
    site = network.issue("Site")
    peer_status.confirm_last_change(site.session("staff"))
    send(site, clinic)
    restored = network.duplicate(clinic, "duplicate")
    site.enrol("1")
    exchange(site, clinic)
    peer_status.confirm_last_change(site.session("staff"))
    assert "holds changes that this copy lacks" in send(site, restored).cautions[0]
    assert peer_status.peer_statuses(restored.session("manager"))[0].confirmed_by == ""
    exchange(restored, site)
    assert peer_status.peer_statuses(restored.session("manager"))[0].confirmed_by == "staff"
    assert data(restored) == data(site)


def test_centre_restored_to_before_a_copy_was_issued_gets_its_scores(clinic, network, tmp_path):
    network.issue("First")
    restored, site = network.duplicate(clinic, "duplicate"), network.issue("Second")
    site.enrol("1")
    with pytest.raises(UserError, match="a packet of everything"):
        send(site, restored)
    staff = site.session("staff")
    packets.send(staff, outgoing.peer_named(staff, "centre"), tmp_path / "all", everything=True)
    packets.receive(restored.session("manager"), tmp_path / "all")
    assert data(restored) == data(site)
    assert send(restored, site).cautions == faults(restored) == []


def test_only_user_of_a_copy_is_let_in_by_the_packet_that_brings_their_reset(clinic, network):
    site = network.issue("Site")
    site.enrol("1")
    too_soon = packet(clinic, site)
    credentials.reset_password(clinic.session("admin"), "staff", TEMPORARY, "Forgotten")
    reset, before = packet(clinic, site), site.file.revision
    for path, password in ((too_soon, TEMPORARY), (reset, "a mere guess"), (reset, PASSWORD)):
        with pytest.raises(UserError, match="Nothing was received"):
            sign_in_with_packet.receive(site.file, path, "staff", password)
    assert site.file.revision == before
    assert not site.file.study_state.accounts["staff"].temporary
    sign_in_with_packet.receive(site.file, reset, "Staff", TEMPORARY)
    credentials.sign_in_with_new_password(site.file, "staff", TEMPORARY, PASSWORD)
    send(site, clinic, "investigator")
    assert len(data(clinic)) == 1
    assert held_changes.find(clinic.session("manager")) == faults(site, clinic) == []


def test_successor_is_let_in_by_the_packet_that_brings_their_account(clinic, network):
    site = network.issue("Site")
    new = NewAccount("successor", TEMPORARY, [Grant(Role.SITE_STAFF, "01")], temporary=True)
    administration.add_account(clinic.session("admin"), new)
    sign_in_with_packet.receive(site.file, packet(clinic, site), "successor", TEMPORARY)
    assert credentials.sign_in_with_new_password(site.file, "successor", TEMPORARY, PASSWORD).user == "successor"
    assert faults(site) == []


def test_packet_is_no_way_round_the_lock_out(clinic, network):
    site = network.issue("Site")
    path = packet(clinic, site)
    for _ in range(5):
        with pytest.raises(UserError, match="is wrong"):
            sign_in_with_packet.receive(site.file, path, "staff", "a mere guess")
    with pytest.raises(UserError, match="locked out"):
        sign_in_with_packet.receive(site.file, path, "staff", PASSWORD)
