import pytest

from scoring.errors import UserError
from storage.accounts import administration, credentials
from storage.accounts.administration import NewAccount
from storage.amendments import amending
from storage.closeout import freezing, locking, snapshots, unblinding
from storage.entry import subject_views
from storage.policy.copy_records import NumberRange
from storage.policy.roles import Grant, Role
from storage.session.user_session import sign_in
from storage.sync import issuing
from tests.support.altered_studies import decrypted
from tests.support.copies_on_disk import data, exchange, faults, packet, send
from tests.support.studies_on_disk import GRANTS, PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE


def test_copy_holds_its_site_and_its_users_keys_and_nothing_else(clinic, network):
    own, other = clinic.enrol("001"), clinic.enrol("OTHER-9", site="02")
    locking.lock(clinic.session("manager"), "A test")
    unblinding.unblind(clinic.session("manager"), RANDOMIZATION, SOURCE)
    site = network.issue("Site", users=())
    send(clinic, site, "staff")
    assert data(site) == {own: data(clinic)[own]}
    content, wrapped = (
        site.path.read_bytes() + decrypted(site.file),
        dict(clinic.file.database.file.rows("SELECT public_key, wrapped FROM private_keys")),
    )
    assert [word for word in (own, other, "OTHER-9", "randomization") if word.encode() in content] == [own]
    users = clinic.file.study_state.accounts
    assert [user for user, account in users.items() if wrapped[account.key].encode() in content] == ["staff"]
    with pytest.raises(UserError, match="does not hold their key"):
        site.session("manager")
    assert faults(clinic, site) == []


def test_monitors_copy_holds_several_sites(clinic, network):
    clinic.enrol("001"), clinic.enrol("002", site="02")
    laptop = network.issue("Monitor", ("01", "02"), users=["monitor"])
    assert [each.number for each in subject_views.subjects(laptop.session("monitor"))] == ["001", "002"]


def test_copy_enrols_only_its_own_numbers_at_its_own_sites(network):
    site = network.issue("Site", numbers=NumberRange(101, 199))
    site.enrol("S-101"), site.enrol("199")
    for number in ("100", "200", "A"):
        with pytest.raises(UserError, match="numbers from 101 to 199"):
            site.enrol(number)
    with pytest.raises(UserError, match="does not hold site 02"):
        site.enrol("150", site="02")


def test_free_numbers_lie_above_those_used_and_set_aside(clinic, network):
    manager = clinic.session("manager")
    assert issuing.free_numbers(manager) == (101, 200)
    clinic.enrol("S-201")
    assert issuing.free_numbers(manager) == (301, 400)
    network.issue("Site", numbers=NumberRange(301, 400))
    assert issuing.free_numbers(manager) == (401, 500)


@pytest.mark.parametrize(
    ("name", "choices", "message"),
    [
        ("site", {}, "already a copy named “Site”"),
        ("B", {"sites": ["09"]}, "no site 09"),
        ("B", {"sites": []}, "at least one site"),
        ("B", {"sites": ["02"], "numbers": NumberRange(150, 250)}, "overlap those of “Site”"),
        ("B", {"sites": ["02"], "users": ()}, "Nobody could sign in"),
        ("B", {"users": ["nobody"]}, "no account nobody"),
    ],
)
def test_copy_that_is_refused_leaves_no_file_and_no_record(clinic, network, name, choices, message):
    network.issue("Site", numbers=NumberRange(101, 199))
    before = clinic.file.revision, set(clinic.path.parent.iterdir())
    with pytest.raises(UserError, match=message):
        network.issue(name, **choices, file_name="refused")
    assert (clinic.file.revision, set(clinic.path.parent.iterdir())) == before


def test_decisions_about_the_whole_study_are_the_centres(clinic, network):
    site = network.issue("Site", users=["manager"])
    manager = site.session("manager")
    for decide in (
        lambda: locking.lock(manager, "A test"),
        lambda: freezing.freeze(manager, [("01", "")]),
        lambda: amending.accept(manager, amending.preview(manager, f"{PROTOCOL}margin = 0.2"), "A test"),
        lambda: issuing.issue(manager, site.path.with_name("more"), "More", ["01"]),
        lambda: credentials.recover(site.file, "manager", clinic.founding.recovery_key, PASSWORD, "A test"),
        lambda: administration.change_account(manager, "monitor", [GRANTS["monitor"]], False, "Left"),
        lambda: snapshots.for_export(manager, draft=True),
    ):
        with pytest.raises(UserError, match=r"only (in|at) the centre"):
            decide()


def test_account_made_at_the_centre_and_its_passwords_reach_each_workstation(clinic, network):
    first, second = network.issue("First"), network.issue("Second")
    nurse = NewAccount("nurse", "for one use", [Grant(Role.SITE_STAFF, "01")], temporary=True)
    administration.add_account(clinic.session("admin"), nurse)
    send(clinic, first)
    session = credentials.sign_in_with_new_password(first.file, "nurse", "for one use", "her own password")
    send(first, second)
    assert sign_in(second.file, "nurse", "her own password").account.state == "Active"
    credentials.change_password(session, "her own password", "a later password")
    exchange(second, first), send(first, second), send(second, clinic)
    for copy in (first, second, clinic):
        sign_in(copy.file, "nurse", "a later password")
        with pytest.raises(UserError, match="wrong"):
            sign_in(copy.file, "nurse", "her own password")
    assert faults(clinic, first, second) == []


def test_retired_copy_is_refused_and_gets_nothing(clinic, network):
    site, manager = network.issue("Site"), clinic.session("manager")
    site.enrol("001")
    issuing.retire(manager, site.session("staff").copy, "The laptop was stolen")
    with pytest.raises(UserError, match="has been retired"):
        send(site, clinic)
    with pytest.raises(UserError, match="not a copy that this one exchanges with"):
        packet(clinic, site)
    assert data(clinic) == {}
