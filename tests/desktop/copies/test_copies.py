import pytest
from PySide6.QtWidgets import QFileDialog

from desktop.copies import limits
from desktop.copies.background.background_sync import BackgroundSync
from storage.accounts import administration, credentials
from storage.closeout import freezing
from storage.entry import subject_views
from storage.files import backup_folders
from storage.files.study_file import StudyFile
from storage.policy import roles
from storage.policy.copy_records import NumberRange
from storage.policy.roles import Grant, Role
from storage.reconcile import conflicts, held_changes
from storage.review import sdv_and_signatures
from storage.sync import packets, peer_status
from tests.support.copies_on_disk import Workstation, exchange, packet, send
from tests.support.studies_on_disk import PASSWORD, unlock

pytestmark = pytest.mark.thorough


@pytest.fixture(autouse=True)
def no_background_exchange(monkeypatch):
    """Starting its process would take longer than most of these tests do."""
    monkeypatch.setattr(BackgroundSync, "_start", lambda background_sync, session: None)


def listed(user):
    user.wait(lambda: bool(user.page.other_copies.table.lines))
    return [line.texts for line in user.page.other_copies.table.lines]


def test_copy_is_issued_with_the_numbers_proposed_and_retired(user, clinic):
    clinic.enrol("120")
    user.open(clinic.path, "manager")
    user.type("{@Copies}iFront desk{Enter}")
    assert listed(user) == [("Front desk", "01", "201-300", "Never", "0", "Not confirmed")]
    with Workstation(clinic.path.with_name("ADH-1-Front-desk.trialscore")) as copy:
        assert copy.session("staff").copy.numbers == NumberRange(201, 300)
    user.type("rStolen{Enter}")
    assert listed(user)[0][-1] == "Retired"


def test_refused_issue_keeps_what_was_typed(user, clinic):
    user.open(clinic.path, "manager")
    user.type("{@Copies}iWard{Tab}{Tab}9 to 1{Enter}")
    assert "“9 to 1” is not a range" in user.words()
    user.type("{Ctrl+A}1-9{Shift+Tab}07{Enter}")
    user.wait()
    assert "The protocol has no site 07" in user.words()
    assert user.page.other_copies.form.fields.typed()["name"] == "Ward"


def test_site_confirms_its_last_change_and_the_centre_receives_it_after_a_backup(user, clinic, network):
    site = network.issue("Desk")
    site.enrol("7")
    user.open(site.path, "staff")
    user.type("{@Copies}")
    assert listed(user) == [("The centre", "All", "Any", "Never", "1", "")]
    user.type("l{Enter}s")
    user.wait()
    (path,) = clinic.path.parent.glob(f"*{packets.SUFFIX}")

    user.open(clinic.path, "manager")
    user.type(f"{{@Copies}}{{Ctrl+Tab}}{path}{{Enter}}")
    user.wait()
    assert "7" in {line.texts[7] for line in user.page.receiving.table.lines}
    assert not subject_views.subjects(clinic.session("manager"))
    user.type("{Enter}")
    user.wait()
    assert "Received from “Desk”: 1 new change" in user.words()
    assert peer_status.peer_statuses(clinic.session("manager"))[0].confirmed_by == "staff"
    with unlock(StudyFile(backup_folders.backups_of(clinic.path)[0].path)) as backup:
        assert backup.revision == clinic.file.revision - 1


def test_file_that_is_no_packet_says_so_and_offers_nothing(user, clinic, network):
    user.open(network.issue("Desk").path, "staff")
    user.type(f"{{@Copies}}{{Ctrl+Tab}}{clinic.path}{{Enter}}")
    user.wait()
    assert "is not a Trialscore packet" in user.words()
    assert not user.page.receiving.accept.isVisible()


@pytest.fixture
def twice(clinic, network):
    """A workstation that has learnt that the centre gave the number 5 too."""
    site = network.issue("Desk")
    clinic.enrol("5", sex="F")
    site.enrol("5", age="40")
    exchange(site, clinic)
    return site


def test_one_of_two_people_with_one_number_is_renumbered_from_the_subjects_page(user, twice):
    user.open(twice.path, "staff")
    user.open_subject("5")
    user.type("{Enter}")  # The first of the two.
    assert "The number 5 was given more than once" in user.words()
    user.type("{Ctrl+K}n6{Tab}Two people{Enter}")
    assert [each.number for each in subject_views.subjects(twice.session("staff"))] == ["5", "6"]


def test_one_person_enrolled_twice_is_united(user, twice):
    user.open(twice.path, "staff")
    user.type("{Enter}u")
    assert "photographs, overrides and code breaks all move" in user.words()
    user.type("e")
    (subject,) = subject_views.subjects(session := twice.session("staff"))
    assert dict(session.casebook(subject.id).subject.values) == {"subject": "5", "site": "01", "sex": "F", "age": "40"}


@pytest.fixture
def contested(clinic, network, worn):
    site = network.issue("Desk")
    for copy, score in ((clinic, "1"), (site, "2")):
        for subject in worn:
            copy.score(subject, score)
    exchange(site, clinic)
    return site


def test_settling_says_first_what_it_voids_and_esc_changes_nothing(user, clinic, contested, worn):
    session = clinic.session("investigator")
    sdv_and_signatures.sign(session, [session.subject(worn[1])], "investigator", PASSWORD)
    revision = clinic.file.revision
    user.open(clinic.path, "staff")
    user.open_subject("015")
    user.type("{Ctrl+K}k")
    assert "signature on subject 015" in user.words()
    user.type("{Esc}")
    assert clinic.file.revision == revision


def test_monitor_sees_a_conflict_and_is_told_who_settles_it(user, clinic, contested):
    user.open(clinic.path, "monitor")
    user.type("{Enter}k")
    assert "monitor may not settle a conflict" in user.words()
    assert not user.page.conflicts.prompt.is_open
    assert conflicts.count(clinic.session("monitor")) == 2


def test_withdrawal_that_overlooked_a_value_is_undone_from_today(user, clinic, network):
    subject, site = clinic.enrol("5"), network.issue("Desk")
    clinic.save(subject, "subjects", "", "A mistake", withdrawn="Y")
    site.score(subject, "2")
    send(site, clinic)
    user.open(clinic.path, "staff")
    user.type("{Enter}")
    user.type("ks" if user.page.conflicts.sides.item().shown == "Restored" else "{Down}ks")
    assert [each.id for each in subject_views.subjects(clinic.session("staff"))] == [subject]


def test_administrator_settles_an_account_that_was_changed_in_two_copies(user, clinic, network):
    site = network.issue("Desk", users=["investigator", "admin"])
    for copy, role in ((clinic, Role.MONITOR), (site, Role.INVESTIGATOR)):
        administration.change_account(copy.session("admin"), "staff", [Grant(role, "01")], True, "A new job")
    send(site, clinic)
    user.open(clinic.path, "admin")
    user.type("{@Copies}{Ctrl+Shift+Tab}{Ctrl+Shift+Tab}h")
    assert "as it now stands. staff: " in user.words()
    user.type("Asked the site{Enter}")
    assert "no role in common. Keep one side" in user.words()
    user.type("{Esc}")
    user.page.conflicts.sides.setFocus()
    kept = user.page.conflicts.sides.item().shown
    user.type("ks")
    admin = clinic.session("admin")
    assert conflicts.count(admin) == 0
    (grant,) = admin.study_state.accounts["staff"].grants
    assert grant.role in kept


@pytest.fixture
def late(clinic, network, worn):
    site = network.issue("Desk")
    freezing.freeze(clinic.session("manager"), [("01", worn[0])])
    site.score(worn[0], "2")
    send(site, clinic)


def open_from_the_checklist(user, line, keys_to_item=""):
    user.type("{@Export}")
    user.wait()
    user.page.lock.checklist.lines.select(line)
    user.type(f"{{Enter}}{keys_to_item}{{Enter}}")


def test_held_change_is_reached_from_the_checklist_shown_and_admitted(user, clinic, late, saved):
    user.open(clinic.path, "manager")
    open_from_the_checklist(user, "Held changes")
    assert [line.texts[7] for line in user.page.held.content.lines] == ["2"]
    user.type("aScored before the freeze{Enter}")
    assert not held_changes.find(clinic.session("manager"))
    assert saved("adhesion", "1|12")["score"] == "2"


def test_unconfirmed_copy_is_reached_from_the_checklist(user, clinic, network):
    network.issue("Desk")
    network.issue("Ward")
    user.open(clinic.path, "manager")
    open_from_the_checklist(user, "Copies not confirmed", "{Down}")
    user.wait()
    assert user.page.other_copies.table.item().name == "Ward"


def test_what_only_the_centre_may_do_says_so_at_once(user, network):
    copy = network.issue("Desk", users=["manager"])
    assert limits.why_not_here(copy.session("manager"), roles.QUERY) == ""
    user.open(copy.path, "manager")
    user.type("{@Copies}i")
    assert "only in the centre's study file" in user.words()
    assert user.page.other_copies.form.isHidden()
    user.type("{@Export}")
    user.wait()
    assert "only in the centre's study file" in user.words()
    assert not user.page.lock.button.isVisible()


@pytest.mark.parametrize(
    ("used", "proposed"), [((), "8"), (("S-009",), "S-010"), (("8", "11"), "12"), (("12",), "")], ids=str
)
def test_next_number_follows_the_highest_in_the_range(clinic, network, used, proposed):
    clinic.enrol("500")
    site = network.issue("Desk", numbers=NumberRange(8, 12))
    for number in used:
        site.enrol(number)
    assert limits.next_number(site.session("staff")) == proposed


def test_enrolment_proposes_the_copys_number(user, network):
    site = network.issue("Desk", numbers=NumberRange(101, 200))
    user.open(site.path, "staff")
    user.type("{Ctrl+2}{Ctrl+E}{Enter}{Ctrl+E}{Enter}")
    assert [each.number for each in subject_views.subjects(site.session("staff"))] == ["101", "102"]


def test_subject_who_arrives_during_a_round_leaves_the_cursor_where_it_was(user, clinic, worn, saved):
    user.open(clinic.path, "staff")
    user.type("{Ctrl+3}014{Enter}")
    clinic.enrol("001")
    user.workspace.context.look_for_changes()
    user.type("2")
    assert saved("adhesion", "1|12")["score"] == "2"


def test_reset_password_signs_in_with_the_packet_that_brings_it(user, clinic, network, monkeypatch):
    site = network.issue("Desk")
    credentials.reset_password(clinic.session("admin"), "staff", "just for today", "Forgotten")
    path = packet(clinic, site)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *asked: (str(path), ""))
    user.window.open_study(site.path)
    user.tab_to("Sign in with a")
    user.type(" staff{Tab}not that one{Enter}")
    assert "Nothing was received" in user.words()
    user.type(f"just for today{{Enter}}{PASSWORD}{{Tab}}{PASSWORD}{{Enter}}")
    assert user.workspace.context.session.user == "staff"


def test_a_packet_is_not_offered_under_the_name_of_another(user, clinic, network):
    site = network.issue("Desk")
    site.enrol("7")
    user.open(site.path, "staff")
    user.type("{@Copies}")
    listed(user)
    user.type("s")
    user.wait()
    (path,) = clinic.path.parent.glob(f"*{packets.SUFFIX}")
    user.open(clinic.path, "manager")
    user.type(f"{{@Copies}}{{Ctrl+Tab}}{path}")
    user.type_at_once("\r2")
    user.wait()
    assert not user.page.receiving.accept.isVisible()


def test_copys_file_follows_its_name_in_the_folder_browsed_for(user, clinic, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "stick"))
    user.open(clinic.path, "manager")
    user.type("{@Copies}i")
    user.tab_to("Browse")
    user.type(" ")
    user.fill("Name of the workstation", "Ward")
    assert user.page.other_copies.form.file.path() == tmp_path / "stick/ADH-1-Ward.trialscore"
