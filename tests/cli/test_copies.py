import pytest

from storage.accounts import administration
from storage.accounts.administration import NewAccount
from storage.closeout import freezing
from storage.entry import subject_views
from storage.files import backup_folders
from storage.policy.roles import Grant, Role
from storage.reconcile import conflicts
from storage.sync import shared_folder
from tests.support.copies_on_disk import Workstation, data, exchange, packet, send
from tests.support.studies_on_disk import PASSWORD

AT_THE_SITE = "--user", "staff"


@pytest.fixture
def post(tmp_path):
    (folder := tmp_path / "post").mkdir()
    return folder


def test_copy_is_issued_works_and_reports_its_last_change(trialscore, clinic, tmp_path, post):
    path = tmp_path / "desk.trialscore"
    said = trialscore("issue-copy", clinic.path, path, "--name", "Desk", "--site", "01", "--for", "investigator")
    assert "the numbers 101-200" in said
    assert "Never" in trialscore("copies", clinic.path)
    with Workstation(path) as site:
        site.enrol("101")
        assert "1 change for “The centre”" in trialscore("send", path, post, "--dry-run", "--last", *AT_THE_SITE)
        assert not list(post.iterdir())
        assert "confirmed" not in trialscore("copies", path, *AT_THE_SITE)
        trialscore("send", path, post, "--last", *AT_THE_SITE)
        (file,) = post.iterdir()
        assert "101" in trialscore("receive", clinic.path, file, "--dry-run")
        assert not data(clinic)
        assert not backup_folders.backups_of(clinic.path)
        assert "Received from “Desk”: 1 new change" in trialscore("receive", clinic.path, file)
        assert data(clinic) == data(site)
    assert "No new changes" in trialscore("receive", clinic.path, file)
    assert len(backup_folders.backups_of(clinic.path)) == 1
    assert "Confirmed by staff" in trialscore("copies", clinic.path)


def test_packets_go_to_all_or_to_one_and_not_to_the_retired(trialscore, clinic, network, post):
    for name in ("Desk", "Ward", "Annex"):
        network.issue(name)
    trialscore("retire-copy", clinic.path, "annex", "--reason", "Stolen")
    assert "Retired" in trialscore("copies", clinic.path)
    assert len(trialscore("send", clinic.path, post).splitlines()) == 2
    assert "“Ward”" in trialscore("send", clinic.path, post, "--to", "ward")
    assert len(list(post.iterdir())) == 3
    assert "There are: “Desk”, “Ward”" in trialscore("send", clinic.path, post, "--to", "Annex", status=1)


def test_refused_packet_does_not_stop_the_next(trialscore, clinic, network):
    site = network.issue("Desk")
    site.enrol("1")
    complaint = trialscore("receive", clinic.path, site.path, packet(site, clinic), status=1)
    assert "is not a Trialscore packet" in complaint
    assert "Of 2 packets, 1 was refused" in complaint
    assert data(clinic) == data(site)


def test_exchange_through_a_remembered_folder(trialscore, network, post):
    desk, ward = network.issue("Desk"), network.issue("Ward")
    ward.enrol("1")
    assert "has no shared folder" in trialscore("exchange", ward.path, *AT_THE_SITE, status=1)
    trialscore("exchange", ward.path, post, *AT_THE_SITE)
    assert shared_folder.chosen(ward.session("staff")) is None
    assert "Received from “Ward”" in trialscore("exchange", desk.path, post, "--keep", *AT_THE_SITE)
    assert data(desk) == data(ward)
    assert "Took 0 packets" in trialscore("exchange", desk.path, *AT_THE_SITE)
    trialscore("exchange", desk.path, "--forget", *AT_THE_SITE)
    assert shared_folder.chosen(desk.session("staff")) is None


def test_value_in_conflict_is_listed_and_settled(trialscore, clinic, network):
    subject, site = clinic.enrol("1"), network.issue("Desk")
    clinic.score(subject, "1")
    site.score(subject, "3")
    exchange(site, clinic)
    heading, _, first, *_ = trialscore("conflicts", clinic.path).splitlines()
    settle = "settle", clinic.path, heading.split()[0]
    assert "has no side 3" in trialscore(*settle, "--keep", "3", status=1)
    assert "needs a reason" in trialscore(*settle, "--keep", "1", status=1)
    assert "cannot be settled in that way" in trialscore(*settle, "--unite", "1", "--reason", "Source", status=1)
    trialscore(*settle, "--keep", "1", "--dry-run")
    assert conflicts.count(clinic.session("manager")) == 1
    trialscore(*settle, "--keep", "1", "--reason", "Source")
    assert data(clinic)[subject]["adhesion"]["1|12"]["score"] == first.split()[1]
    assert "No conflict is named" in trialscore(*settle, "--keep", "2", "--reason", "Source", status=1)


@pytest.mark.parametrize(("way", "numbers"), [(("--renumber", "2", "6"), ["5", "6"]), (("--unite", "1"), ["5"])])
def test_number_in_conflict_is_settled(trialscore, clinic, network, way, numbers):
    site = network.issue("Desk")
    clinic.enrol("5")
    site.enrol("5")
    send(site, clinic)
    trialscore("settle", clinic.path, trialscore("conflicts", clinic.path).split()[0], *way, "--reason", "Asked")
    assert [each.number for each in subject_views.subjects(clinic.session("manager"))] == numbers
    assert trialscore("conflicts", clinic.path) == "There is no conflict.\n"


def test_held_change_is_listed_and_admitted(trialscore, clinic, network):
    subject, site = clinic.enrol("1"), network.issue("Desk")
    freezing.freeze(clinic.session("manager"), [("01", subject)])
    site.score(subject, "3")
    assert "1 change is held" in trialscore("receive", clinic.path, packet(site, clinic))
    listing = trialscore("held", clinic.path)
    assert "had been frozen" in listing
    assert "Patch 1" in listing or "patch 1" in listing
    assert "No held change is named" in trialscore("admit", clinic.path, "nothing", "--reason", "In time", status=1)
    assert "Admitted 1 change" in trialscore("admit", clinic.path, listing.split()[0], "--reason", "In time")
    assert data(clinic) == data(site)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("send", "."), "has no other copy"),
        (("exchange", "."), "has no other copy"),
        (("issue-copy", "x", "--name", "Desk", "--site", "01", "--numbers", "9-1"), "not a range"),
        (("settle", "x"), "Give one of"),
        (("admit", "--reason", "x"), "or give --all"),
        (("admit", "--all", "--reason", "x"), "No change is held"),
    ],
)
def test_what_cannot_be_done_says_why(trialscore, clinic, arguments, cause):
    assert cause in trialscore(arguments[0], clinic.path, *arguments[1:], status=1)


def test_everything_can_be_sent_again(trialscore, clinic, network, post):
    site = network.issue("Desk")
    assert "0 changes" in trialscore("send", site.path, post, "--dry-run", *AT_THE_SITE)
    assert f"{site.file.revision} changes" in trialscore("send", site.path, post, "--everything", *AT_THE_SITE)


def test_packet_lets_in_a_new_account(trialscore, clinic, network):
    site = network.issue("Desk")
    administration.add_account(clinic.session("admin"), NewAccount("nurse", PASSWORD, [Grant(Role.SITE_STAFF, "01")]))
    trialscore("copies", site.path, "--user", "nurse", status=1)
    trialscore("let-in", site.path, packet(clinic, site), "--user", "nurse")
    assert "“Desk”" in trialscore("copies", site.path, "--user", "nurse")


def test_number_given_twice_freezes_neither_subject(trialscore, clinic, network):
    site = network.issue("Desk")
    site.enrol("7"), clinic.enrol("7", site="02")
    send(site, clinic)
    assert "given to two subjects" in trialscore("freeze", clinic.path, "--subject", "7", status=1)
