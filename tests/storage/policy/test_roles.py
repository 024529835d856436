"""Every operation, crossed with every role, site and stage of the study."""

import shutil
from datetime import UTC, datetime

import pytest

from scoring.casebook import Address, Edit
from scoring.errors import UserError
from storage.accounts import administration, credentials
from storage.accounts.administration import NewAccount
from storage.amendments import amending
from storage.audit import audit_trail
from storage.closeout import freezing, locking, population_overrides, snapshots, unblinding
from storage.entry import coding, double_entry, photographs, saving, subject_views
from storage.files.study_file import StudyFile
from storage.integrity.verification import verify
from storage.policy.change_types import MERGED, ChangeType
from storage.policy.roles import Grant, Role
from storage.records import signing
from storage.records.changes import Entry
from storage.records.milestones import Milestone, MilestoneKind, milestone_entries
from storage.review import code_breaks, queries, sdv_and_signatures
from storage.session.user_session import Session
from storage.sync import issuing
from studies.crf.coding import MEDDRA
from studies.overrides.rulings import IN
from system.images import read_image
from tests.support.pictures import picture
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, RANDOMIZATION, SOURCE, Clinic, unlock

USERS = {
    "staff": Grant(Role.SITE_STAFF),
    "investigator": Grant(Role.INVESTIGATOR),
    "monitor": Grant(Role.MONITOR),
    "admin": Grant(Role.ADMINISTRATOR),
}
USERS |= {f"{user}-{site}": grant._replace(site=site) for user, grant in USERS.items() for site in ("01", "02")}
USERS["manager"] = Grant(Role.DATA_MANAGER)
AT_01 = [Grant(Role.MONITOR, "01")]


def save_of(form, row, values, subject="s", sources=()):
    return lambda session: saving.save(session, [Edit(subject, form, row, values)], "A reason", sources)


def adding(grants):
    return lambda session: administration.add_account(session, NewAccount("new", PASSWORD, grants))


def changing(user, grants, active=True):
    return lambda session: administration.change_account(session, user, grants, active, "A reason")


def on_query(move):
    return lambda session: move(session, "s", subject_views.view(session, "s").review.queries[0].id, "Some words")


def on_photograph(act):
    return lambda session: act(session, photographs.of_subject(session, "s")[0], "A reason")


def adding_photograph(session):
    photographs.add(
        session, "s", [read_image(picture(session.file.path.with_suffix(".jpg")))], "", ("adhesion", "1|12")
    )


def overriding_in(session):
    population_overrides.override(session, "s", population_overrides.rulings(session, "s")[0], IN, "A reason")


def settling(session):
    (seen,) = double_entry.differences(session, "s", "disposition") or [None]
    double_entry.settle(session, "s", seen, "2026-03-04", "A reason")


def amend(session):
    amending.accept(session, amending.preview(session, f"{DOUBLED}margin = 0.2"), "A reason")


def issuing_a_copy(session):
    issuing.issue(session, session.file.path.with_suffix(".copy"), "Site", ["02"])


def resolving(session):
    saving.save(session, [Edit("s", "subjects", "", {"subject": "009"})], "A reason", kind=ChangeType.RESOLVE)


ADMISSION = Entry("", "admission", "0" * 64, "admitted", "Y")
LINK = Entry("s", MERGED, "other", "merged", "Y")
WAIVER = Milestone("1", MilestoneKind.WAIVER, "manager", datetime(2026, 3, 1, tzinfo=UTC), "A reason")
DOUBLED = f'double_entry = ["patches", "disposition"]\ntabulation.meddra = "27.1"{PROTOCOL}'
SCORE, APPLIED = Address("adhesion", "1|12", "score"), Address("patches", "1", "applied")
ENTERERS, ADMINS, MANAGER = "staff staff-01 investigator investigator-01", "admin admin-01", "manager"
MONITORS, SIGNERS = "monitor monitor-01", "investigator investigator-01"
QUERIERS, BREAKERS = f"{MONITORS} {MANAGER}", f"{SIGNERS} {MANAGER}"
STAGES = ("open", "frozen", "locked")
# The subject is at site 01. After each operation: who may while it is open, once the site is frozen, and once locked.
WRITES = {
    "enrol": (save_of("subjects", "", {"subject": "002", "site": "01"}, "new"), ENTERERS, "", ""),
    "score": (save_of("adhesion", "1|24", {"score": "1"}), ENTERERS, "", ""),
    "correct": (save_of("subjects", "", {"subject": "009"}), ENTERERS, "", ""),
    "withdraw": (save_of("subjects", "", {"withdrawn": "Y"}), ENTERERS, "", ""),
    "import": (save_of("adhesion", "1|24", {"score": "1"}, sources=[SOURCE]), f"{ENTERERS} {MANAGER}", "", ""),
    "add a photograph": (adding_photograph, ENTERERS, "", ""),
    "withdraw a photograph": (on_photograph(photographs.withdraw), ENTERERS, "", ""),
    "purge a photograph": (on_photograph(photographs.purge), MANAGER, MANAGER, MANAGER),
    "type a second time": (lambda s: double_entry.type_second(s, "s", APPLIED, "2026-03-01 20:00"), ENTERERS, "", ""),
    "finish a second entry": (lambda s: double_entry.finish(s, "s", "patches"), ENTERERS, "", ""),
    "settle a difference": (settling, ENTERERS, "", ""),
    "verify": (lambda s: sdv_and_signatures.verify_values(s, s.subject("s"), [SCORE]), MONITORS, MONITORS, ""),
    "query": (lambda s: queries.raise_query(s, "s", SCORE, "Sure?"), QUERIERS, QUERIERS, ""),
    "answer": (on_query(queries.answer), ENTERERS, ENTERERS, ""),
    "close": (on_query(queries.close), QUERIERS, QUERIERS, ""),
    "reopen": (on_query(queries.reopen), QUERIERS, QUERIERS, ""),
    "sign": (lambda s: sdv_and_signatures.sign(s, [s.subject("s")], s.user, PASSWORD), SIGNERS, SIGNERS, ""),
    "override": (overriding_in, MANAGER, MANAGER, ""),
    "code a term": (lambda s: saving.save(s, [coding.code_edit(MEDDRA, "Itch", {"pt": "A"})]), MANAGER, MANAGER, ""),
    "record a code break": (lambda s: code_breaks.record(s, "s", "2026-03-02 03:10", "Shock"), BREAKERS, BREAKERS, ""),
    "amend": (amend, MANAGER, MANAGER, ""),
    "freeze": (lambda s: freezing.freeze(s, [("02", "t2")]), MANAGER, MANAGER, ""),
    "unfreeze": (lambda s: freezing.unfreeze(s, [("02", "t1")], "A reason"), MANAGER, MANAGER, ""),
    "lock": (lambda s: locking.lock(s, "A reason"), MANAGER, MANAGER, ""),
    "unlock": (lambda s: locking.unlock(s, "A reason"), "", "", MANAGER),
    "unblind": (lambda s: unblinding.unblind(s, RANDOMIZATION, SOURCE), "", "", MANAGER),
    "add a site's account": (adding(AT_01), *[ADMINS] * 3),
    "add a study's account": (adding([Grant(Role.MONITOR)]), *["admin"] * 3),
    "deactivate": (changing("x-monitor-01", AT_01, active=False), *[ADMINS] * 3),
    "widen a role": (changing("x-monitor-01", [Grant(Role.MONITOR)]), *["admin"] * 3),
    "narrow a role": (changing("x-monitor", AT_01), *["admin"] * 3),
    "reset": (lambda s: credentials.reset_password(s, "x-monitor-01", "for one use", "Forgotten"), *[ADMINS] * 3),
    "issue a copy": (issuing_a_copy, *[MANAGER] * 3),
    "admit a held change": (
        lambda s: s.commit(ChangeType.ADMIT, {"study": [ADMISSION]}, "A reason"),
        MANAGER,
        MANAGER,
        "",
    ),
    "settle a conflict": (resolving, f"{ENTERERS} {MANAGER}", "", ""),
    "unite subjects": (lambda s: s.commit(ChangeType.MERGE, {"site:01": [LINK]}), f"{ENTERERS} {MANAGER}", "", ""),
    "waive": (lambda s: s.commit(ChangeType.WAIVE, {"study": milestone_entries([WAIVER])}, "A reason"), *[MANAGER] * 3),
}
# These go by who holds a key or knows its owner, whatever their role: see test_credentials.py.
NOT_BY_ROLE = {ChangeType.CREATE, ChangeType.CLAIM, ChangeType.CONFIRM, ChangeType.RECOVER}
NOT_BY_ROLE.add(ChangeType.RESTORE)  # Whoever notices one records it: see test_history.py.


def fill(clinic):
    """A subject with something for every operation to act on."""
    staff, monitor = clinic.session("staff"), clinic.session("monitor")
    for id, site in (("s", "01"), ("t1", "02"), ("t2", "02")):
        clinic.save(id, "subjects", "", subject_number=id.upper(), site=site)
    clinic.save("s", "subjects", "", randomized="2026-03-01", number="1")
    removed = {"outcome": "REMOVED", "ended": "2026-03-02 09:00", "reason": "OTHER"}
    clinic.save("s", "patches", "1", applied="2026-03-01 20:00", **removed)
    clinic.save("s", "disposition", "", date="2026-03-02")
    clinic.save("s", "adverse_events", "e", term="Itch")
    clinic.score("s", "1")
    double_entry.type_second(staff, "s", Address("disposition", "", "date"), "2026-03-03")
    double_entry.finish(staff, "s", "disposition")
    photographs.add(staff, "s", [read_image(picture(clinic.path.with_suffix(".jpg")))])
    queries.raise_query(monitor, "s", SCORE, "Sure?")
    on_query(queries.answer)(staff)
    freezing.freeze(clinic.session("manager"), [("02", "t1")])


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """A folder with the study at each stage, and each user's key."""
    folder = tmp_path_factory.mktemp("roles")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(signing, "PASSWORD_COST", signing.TOKEN_COST)
        patch.setenv("TRIALSCORE_HOME", str(folder / "home"))
        with Clinic(folder / "locked", DOUBLED) as clinic:
            founder = clinic.session("manager")
            for user, grant in USERS.items():
                administration.add_account(founder, NewAccount(f"x-{user}", PASSWORD, [grant]))
            administration.add_account(founder, NewAccount("x-left", PASSWORD, [Grant(role) for role in Role]))
            user_keys = {user: clinic.session(f"x-{user}").key for user in (*USERS, "left")}
            administration.change_account(founder, "x-left", [Grant(role) for role in Role], False, "Left the site")
            fill(clinic)
            shutil.copy(clinic.path, folder / "open")
            freezing.freeze(founder, [("01", "")])
            shutil.copy(clinic.path, folder / "frozen")
            freezing.unfreeze(founder, [("01", "")], "So that the lock is tried alone")
            locking.lock(founder, "A test")
    return folder, user_keys


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("name", WRITES)
def test_who_may_write(prepared, tmp_path, name, stage):
    (folder, user_keys), (write, *expected) = prepared, WRITES[name]
    allowed, file = set(), None
    for user, key in user_keys.items():
        file = file or unlock(StudyFile(shutil.copy(folder / stage, tmp_path / user)))
        session, before = Session(file, f"x-{user}", key), file.revision
        try:
            write(session)
        except UserError:
            assert file.revision == before
        else:
            assert file.revision > before
            assert allowed or verify(session).problems == []  # Once is enough.
            allowed.add(user)
            file.close()
            file = None  # The next user starts from a fresh copy.
    file.close()
    assert allowed == set(expected[STAGES.index(stage)].split())


def test_every_kind_of_act_is_among_those_crossed(prepared, tmp_path, monkeypatch):
    (folder, user_keys), kinds = prepared, set()
    for index, (write, *expected) in enumerate(WRITES.values()):
        monkeypatch.setenv("TRIALSCORE_HOME", str(tmp_path / f"home-{index}"))  # No file is an older one of another.
        stage, users = next(each for each in zip(STAGES, expected, strict=True) if each[1])
        with unlock(StudyFile(shutil.copy(folder / stage, tmp_path / str(index)))) as file:
            before, user = file.revision, users.split()[0]
            write(Session(file, f"x-{user}", user_keys[user]))
            kinds.update(kind for (kind,) in file.database.rows("SELECT kind FROM acts WHERE change > ?", before))
    assert kinds == set(ChangeType) - NOT_BY_ROLE


def test_who_may_read_and_export(prepared):
    folder, user_keys = prepared

    def allowed(file, read):
        for user, key in user_keys.items():
            try:
                if read(Session(file, f"x-{user}", key)):
                    yield user
            except UserError:
                continue

    readers = {*ENTERERS.split(), "monitor", "monitor-01", "manager"}
    with unlock(StudyFile(folder / "open", read_only=True)) as file:
        assert (
            set(allowed(file, lambda session: [each for each in subject_views.subjects(session) if each.id == "s"]))
            == readers
        )
        assert set(allowed(file, lambda session: subject_views.view(session, "s"))) == readers
        assert (
            set(allowed(file, lambda session: audit_trail.trail(session, audit_trail.AuditFilter(subject="s"))))
            == readers
        )
        assert (
            set(allowed(file, lambda s: [book for book in snapshots.for_results(s).casebooks if book.id == "s"]))
            == readers
        )
        assert set(allowed(file, lambda session: snapshots.for_export(session, draft=True))) == {"manager"}
