"""Every operation, crossed with every role, site and stage of the study."""

import shutil

import pytest

from scoring.casebook import Edit
from scoring.refusal import Refusal
from storage import accounts, audit, entry, keys, locking, reading, snapshots, unblinding
from storage.accounts import NewAccount
from storage.roles import Grant, Role
from storage.session import Session
from storage.study_file import StudyFile
from storage.verification import verify
from tests.studies_on_disk import PASSWORD, RANDOMIZATION, SOURCE, Clinic

USERS = {
    "staff": Grant(Role.SITE_STAFF),
    "investigator": Grant(Role.INVESTIGATOR),
    "monitor": Grant(Role.MONITOR),
    "admin": Grant(Role.ADMINISTRATOR),
}
USERS |= {f"{user}-{site}": grant._replace(site=site) for user, grant in USERS.items() for site in ("01", "02")}
USERS["manager"] = Grant(Role.DATA_MANAGER)
AT_01 = [Grant(Role.MONITOR, "01")]


def saving(form, row, values, subject="s", sources=()):
    return lambda session: entry.save(session, [Edit(subject, form, row, values)], "A reason", sources)


def adding(grants):
    return lambda session: accounts.add_account(session, NewAccount("new", PASSWORD, grants))


def changing(user, grants, active=True):
    return lambda session: accounts.change_account(session, user, grants, active, "A reason")


ENTERERS, ADMINS = "staff staff-01 investigator investigator-01", "admin admin-01"
# The subject is at site 01. After each operation: who may while the study is open, and who once it is locked.
WRITES = {
    "enrol": (saving("subjects", "", {"subject": "002", "site": "01"}, "new"), ENTERERS, ""),
    "score": (saving("adhesion", "1|12", {"score": "1"}), ENTERERS, ""),
    "correct": (saving("subjects", "", {"subject": "009"}), ENTERERS, ""),
    "withdraw": (saving("subjects", "", {"withdrawn": "Y"}), ENTERERS, ""),
    "import": (saving("adhesion", "1|12", {"score": "1"}, sources=[SOURCE]), f"{ENTERERS} manager", ""),
    "lock": (lambda session: locking.lock(session, "A reason"), "manager", ""),
    "unblind": (lambda session: unblinding.unblind(session, RANDOMIZATION, SOURCE), "", "manager"),
    "add a site's account": (adding(AT_01), ADMINS, ADMINS),
    "add a study's account": (adding([Grant(Role.MONITOR)]), "admin", "admin"),
    "deactivate": (changing("x-monitor-01", AT_01, active=False), ADMINS, ADMINS),
    "widen a role": (changing("x-monitor-01", [Grant(Role.MONITOR)]), "admin", "admin"),
    "narrow a role": (changing("x-monitor", AT_01), "admin", "admin"),
}


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """A folder with the study open and locked, and each user's key."""
    folder = tmp_path_factory.mktemp("roles")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(keys, "PASSWORD_COST", keys.TOKEN_COST)
        with Clinic(folder / "locked") as clinic:
            founder = clinic.session("manager")
            for user, grant in USERS.items():
                accounts.add_account(founder, NewAccount(f"x-{user}", PASSWORD, [grant]))
            accounts.add_account(founder, NewAccount("x-left", PASSWORD, [Grant(role) for role in Role]))
            user_keys = {user: clinic.session(f"x-{user}").key for user in (*USERS, "left")}
            accounts.change_account(founder, "x-left", [Grant(role) for role in Role], False, "Left the site")
            clinic.save("s", "subjects", "", subject_number="001", site="01")
            shutil.copy(clinic.path, folder / "open")
            locking.lock(founder, "A test")
    return folder, user_keys


@pytest.mark.parametrize("stage", ["open", "locked"])
@pytest.mark.parametrize("name", WRITES)
def test_who_may_write(prepared, tmp_path, name, stage):
    (folder, user_keys), (write, *expected) = prepared, WRITES[name]
    pristine, allowed, file = (folder / stage).read_bytes(), set(), None
    for user, key in user_keys.items():
        file = file or StudyFile(shutil.copy(folder / stage, tmp_path / user))
        session = Session(file, f"x-{user}", key)
        try:
            write(session)
        except Refusal:
            assert file.path.read_bytes() == pristine
        else:
            allowed.add(user)
            assert file.path.read_bytes() != pristine
            assert verify(session).problems == []
            file.close()
            file = None  # The next user starts from a fresh copy.
    file.close()
    assert allowed == set(expected[stage == "locked"].split())


def test_who_may_read_and_export(prepared):
    folder, user_keys = prepared

    def allowed(file, read):
        for user, key in user_keys.items():
            try:
                if read(Session(file, f"x-{user}", key)):
                    yield user
            except Refusal:
                continue

    readers = {*ENTERERS.split(), "monitor", "monitor-01", "manager"}
    with StudyFile(folder / "open", read_only=True) as file:
        assert set(allowed(file, reading.subjects)) == readers
        assert set(allowed(file, lambda session: reading.view(session, "s"))) == readers
        assert set(allowed(file, lambda session: audit.trail(session, audit.Selection(subject="s")))) == readers
        assert set(allowed(file, lambda session: snapshots.for_results(session).casebooks)) == readers
        assert set(allowed(file, lambda session: snapshots.for_export(session, draft=True))) == {"manager"}
