"""One copy's file, in use in two places."""

import platform
import shutil

import pytest

from scoring.errors import UserError
from storage.closeout import checklist, locking
from storage.sync import issuing, outgoing, peer_status, shared_folder
from tests.support.copies_on_disk import Workstation, data, exchange, send


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "shared").mkdir()
    return tmp_path / "shared"


@pytest.fixture
def site(clinic, network):
    site = network.issue("Site")
    site.enrol("001")
    exchange(site, clinic)
    return site


def turn(folder, *copies):
    for copy in copies:
        assert shared_folder.exchange(copy.session("investigator"), folder).problems == []


def confirm(copy):
    peer_status.confirm_last_change(copy.session("staff"))


def unconfirmed(centre):
    return [each for each in locking.open_items(centre.session("manager")) if each.line == checklist.UNCONFIRMED]


def numbers(copy):
    return sorted(book["subjects"][""]["subject"] for book in data(copy).values())


def test_neither_overwrites_the_others_packet_and_the_lock_waits_for_both(clinic, network, site, folder):
    twin = network.duplicate(site, "twin")
    site.enrol("002"), twin.enrol("003"), confirm(twin)
    turn(folder, site, twin, clinic)
    assert (numbers(clinic), len(unconfirmed(clinic))) == (["001", "002", "003"], 1)
    turn(folder, twin, site)
    assert numbers(site) == numbers(twin) == ["001", "002", "003"]
    confirm(site)
    turn(folder, site, clinic)
    assert unconfirmed(clinic) == []


def test_the_centre_waits_for_a_file_that_it_knows_only_from_its_twin(clinic, network):
    site = network.issue("Site")
    site.enrol("001")
    twin = network.duplicate(site, "twin")
    confirm(twin)
    assert "moved or duplicated" in send(twin, clinic).cautions[0]
    assert [each.text.endswith("never heard from.") for each in unconfirmed(clinic)] == [True]


def test_a_twin_does_not_inherit_a_confirmation(clinic, network, site):
    confirm(site)
    send(network.duplicate(site, "twin"), clinic), send(site, clinic)
    assert len(unconfirmed(clinic)) == 1


def test_twins_that_cannot_be_told_apart_still_lose_no_packet(clinic, site, folder, tmp_path):
    """As on two computers with one name, which keep the file in the same place."""
    image = shutil.copy(site.path, tmp_path / "image")
    site.enrol("002")
    turn(folder, site)
    site.put_back(image)
    site.enrol("003")
    turn(folder, site, clinic)
    assert numbers(clinic) == ["001", "002", "003"]


def test_a_file_on_another_computer_says_so_until_the_old_one_is_retired(clinic, site, monkeypatch):
    old_computer, manager = platform.node(), clinic.session("manager")
    assert peer_status.twin_warning(site.session("staff")) == ""
    monkeypatch.setattr(platform, "node", lambda: "new-laptop")
    assert f"on {old_computer}" in peer_status.twin_warning(site.session("staff"))
    confirm(site), send(site, clinic)
    (old,) = (each for each in peer_status.peer_statuses(manager) if each.workstation == old_computer)
    with pytest.raises(UserError, match="with a reason"):
        issuing.retire_file(manager, old.copy, old.twin, "")
    issuing.retire_file(manager, old.copy, old.twin, "It was replaced")
    send(clinic, site)
    assert (unconfirmed(clinic), peer_status.twin_warning(site.session("staff"))) == ([], "")


def test_a_retired_file_that_is_heard_from_again_is_waited_for_again(clinic, network, site):
    twin, manager = network.duplicate(site, "twin"), clinic.session("manager")
    confirm(twin), send(twin, clinic)
    (old,) = (each for each in peer_status.peer_statuses(manager) if not each.confirmed_by)
    issuing.retire_file(manager, outgoing.peer_named(manager, "Site"), old.twin, "Said to be out of use")
    site.enrol("002"), send(site, clinic)
    assert (numbers(clinic), len(unconfirmed(clinic))) == (["001", "002"], 1)


def test_moving_a_file_within_one_computer_makes_no_twin(clinic, network, site):
    site.file.close()
    moved = network.enter_context(Workstation(site.path.rename(site.path.with_name("moved.trialscore"))))
    assert peer_status.twin_warning(moved.session("staff")) == ""
    confirm(moved)
    assert (send(moved, clinic).cautions, unconfirmed(clinic)) == ([], [])


def test_the_centre_waits_for_a_twin_of_its_own_only_once_that_is_heard_from(clinic, network, site):
    moved = network.duplicate(clinic, "new centre")
    confirm(site), exchange(moved, site)
    assert unconfirmed(moved) == []
    clinic.enrol("002"), send(clinic, site), send(site, moved)
    assert [each.text.startswith("“The centre (file ") for each in unconfirmed(moved)] == [True]
