"""What an administrator does to accounts in one copy, while being dismissed in another."""

import pytest

from scoring.casebook import Edit
from scoring.errors import UserError
from storage.accounts import administration, credentials
from storage.accounts.administration import NewAccount
from storage.entry import saving
from storage.policy.roles import Grant, Role
from storage.reconcile import conflicts, held_changes, resolving
from tests.support.copies_on_disk import data, exchange, faults
from tests.support.studies_on_disk import GRANTS, PASSWORD

INVESTIGATOR = [Grant(Role.INVESTIGATOR, "01")]


@pytest.fixture
def subject(clinic):
    return clinic.enrol("001")


@pytest.fixture
def site(clinic, network, subject):
    """It has not yet heard that its administrator has been dismissed."""
    site = network.issue("Site", users=["admin", "investigator"])
    administration.change_account(clinic.session("manager"), "admin", [GRANTS["admin"]], False, "Left")
    return site


def add(site, by, user, grants):
    administration.add_account(site.session(by), NewAccount(user, PASSWORD, grants))


def score(session, subject, hour=12):
    saving.save(session, [Edit(subject, "adhesion", f"1|{hour}", {"score": "0"})])


@pytest.fixture
def friend(clinic, site, subject):
    add(site, "admin", "friend", INVESTIGATOR)
    score(friend := site.session("friend"), subject)
    exchange(site, clinic)
    return friend


def test_the_account_does_not_work_anywhere_and_what_it_did_is_held(clinic, site, subject, friend):
    for refused in (
        lambda: clinic.session("friend"),
        lambda: score(friend, subject, 24),
        lambda: friend.subject(subject),
    ):
        with pytest.raises(UserError, match="friend is suspended"):
            refused()
    assert ["adhesion" in data(copy)[subject] for copy in (clinic, site)] == [False, False]
    assert [each.by for each in held_changes.find(clinic.session("manager"))] == ["friend"]
    assert faults(clinic, site) == []


def test_upholding_it_lets_it_work_and_applies_what_it_did(clinic, subject, friend):
    manager = clinic.session("manager")
    (conflict,) = conflicts.find(manager)
    assert conflict.text.startswith("The account friend was changed by admin, who had just lost that right")
    resolving.confirm_account(manager, conflict, "She does work there")
    score(clinic.session("friend"), subject, 24)
    assert (list(data(clinic)[subject]["adhesion"]), conflicts.find(manager)) == (["1|12", "1|24"], [])


def test_deactivating_it_leaves_what_it_did_held(clinic, subject, friend):
    manager = clinic.session("manager")
    administration.change_account(manager, "friend", INVESTIGATOR, False, "Unknown")
    assert (conflicts.find(manager), len(held_changes.find(manager)), faults(clinic)) == ([], 1, [])


def test_an_account_made_by_such_an_account_is_suspended_too(clinic, site):
    add(site, "admin", "friend", [Grant(Role.ADMINISTRATOR, "01")])
    add(site, "friend", "third", INVESTIGATOR)
    administration.change_account(
        site.session("friend"), "third", [*INVESTIGATOR, Grant(Role.MONITOR, "01")], True, "x"
    )
    exchange(site, clinic)
    assert [user for user, each in clinic.file.study_state.accounts.items() if each.suspended] == ["friend", "third"]


def test_a_password_that_they_reset_opens_nothing(clinic, site):
    credentials.reset_password(site.session("admin"), "staff", "known to the admin", "Forgotten")
    exchange(site, clinic)
    with pytest.raises(UserError, match="staff is suspended"):
        credentials.sign_in_with_new_password(site.file, "staff", "known to the admin", PASSWORD)


def test_taking_a_role_away_suspends_nobody(clinic, network, subject):
    both = [GRANTS["staff"], Grant(Role.MONITOR, "01")]
    administration.change_account(clinic.session("manager"), "staff", both, True, "Both")
    site = network.issue("Site", users=["admin", "investigator"])
    administration.change_account(clinic.session("manager"), "admin", [GRANTS["admin"]], False, "Left")
    administration.change_account(site.session("admin"), "staff", both[:1], True, "Only one")
    exchange(site, clinic)
    score(clinic.session("staff"), subject)
    assert len(conflicts.find(clinic.session("manager"))) == 1
