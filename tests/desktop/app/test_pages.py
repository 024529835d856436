import pytest

from desktop.common.subject_statuses import SubjectStatuses
from desktop.results.page import ResultsPage
from storage.accounts.credentials import sign_in_with_new_password
from storage.entry import subject_views
from storage.policy.roles import Grant, Role
from tests.support.studies_on_disk import PASSWORD

pytestmark = pytest.mark.thorough


def texts(table):
    return [line.texts for line in table.lines]


@pytest.mark.parametrize(
    ("clock", "first"),
    [("07:29", "Coming up"), ("07:30", "Due now"), ("08:30", "Due now"), ("08:31", "Overdue")],
)
def test_today_goes_by_the_window_around_the_due_time(nurse, clock, first):
    nurse.set_clock(f"2026-03-02T{clock}-05:00")
    nurse.type("{Ctrl+1}")
    tasks = [line for line in texts(nurse.page.table) if line[0] != "To check"]
    assert tasks[0] == (first, "2026-03-02 08:00", "014", "01", "Score patch 1 at 12 h")


def test_today_opens_the_very_cell(nurse):
    nurse.type("0{Ctrl+1}{Enter}")
    assert "Subject 015" in nurse.words() and nurse.panel.table.position == (0, 0) and nurse.panel.table.hasFocus()


def test_today_opens_the_very_field_of_a_finding(nurse, clinic, worn):
    clinic.save(worn[1], "disposition", "", status="DISCONTINUED", date="2026-03-02")
    nurse.type("{Ctrl+1}")
    nurse.page.table.select(next(line.item for line in nurse.page.table.lines if "no reason" in line.texts[4]))
    nurse.type("{Enter}")
    assert nurse.window.focusWidget().accessibleName() == "Reason for discontinuing"


def test_audit_trail_shows_a_correction_with_both_values_and_its_reason(nurse):
    nurse.type("2{Left}1T{@Audit trail}014")
    nurse.tab_to("Corrections only")
    nurse.type(" ")
    (line,) = texts(nurse.page.changes)
    assert line[1:] == ("staff", "Corrected", "014", "Adhesion, patch 1, hour 12", "Score", "2", "1", "Typing error")


def test_results_are_pooled_before_the_lock(nurse, clinic):
    nurse.type("40715{Enter}")
    nurse.open(clinic.path, "monitor")
    nurse.type("{@Results}")
    nurse.wait()
    assert isinstance(nurse.page, ResultsPage)
    assert "There is no conclusion yet" in nurse.words()
    nurse.type("{Down}")
    assert "Table 14.1.1.1. Disposition" in nurse.words()
    nurse.type("{Down}" * 8)
    assert "Both treatments, pooled (N = 1)" in nurse.words()
    nurse.type("{End}{Up}")
    assert "The study has never been locked." in nurse.words()


def test_import_previews_then_saves_with_a_reason(nurse, saved, tmp_path):
    sheet = tmp_path / "adhesion.csv"
    sheet.write_text("subject,patch,hour,score\n014,1,12,1\n014,1,24,2\n")
    nurse.type("0{@Import}")
    nurse.page.preview([sheet])
    nurse.wait()
    assert [(line[0], *line[4:]) for line in texts(nurse.page.table)] == [("Changed", "0", "1"), ("New", "", "2")]
    assert saved("adhesion", "1|24") == {}
    nurse.type("From the paper form{Enter}")
    nurse.wait()
    assert [saved("adhesion", row)["score"] for row in ("1|12", "1|24")] == ["1", "2"]


def test_import_lists_every_problem(nurse, tmp_path):
    sheet = tmp_path / "adhesion.csv"
    sheet.write_text("subject,patch,hour,score\n014,1,12,5\n099,1,24,2\n")
    nurse.type("{@Import}")
    nurse.page.preview([sheet])
    nurse.wait()
    first, second = (line[0] for line in texts(nurse.page.problems))
    assert "row 2" in first and "“5”" in first and "row 3" in second and "099" in second


def test_cancelled_export_leaves_nothing(user, clinic, worn, tmp_path):
    user.open(clinic.path, "manager")
    user.type("{@Export}{Alt+E}")
    user.fill("A new folder", f"{tmp_path / 'draft'}{{Enter}}")
    user.tab_to("Cancel")
    user.type(" ")
    user.wait()
    assert "Cancelled" in user.words()
    assert [path.name for path in tmp_path.iterdir()] == [clinic.path.name]


def test_enter_alone_does_not_lock(user, clinic):
    user.open(clinic.path, "manager")
    user.type("{@Export}")
    user.wait()
    user.tab_to("Sign and lock")
    user.type("{Enter}{Enter}")
    user.wait()
    assert clinic.file.study_state.lock is None


def test_subject_can_be_opened_before_any_status_is_worked_out(user, clinic, worn, monkeypatch):
    monkeypatch.setattr(SubjectStatuses, "_work", lambda statuses, milliseconds: statuses._timer.start(60_000))
    user.open(clinic.path, "staff")
    user.type("{Ctrl+2}")
    assert [line.texts[:3] for line in user.page.table.lines] == [("014", "01", "…"), ("015", "01", "…")]
    user.type("015{Enter}")
    assert "Subject 015" in user.words()


def test_administrator_sees_no_data_and_adds_an_account(user, clinic, worn):
    user.open(clinic.path, "admin")
    assert [user.workspace.rail.item(row).text() for row in range(user.workspace.rail.count())] == [
        "Audit trail",
        "Setup",
        "Copies",
    ]
    user.type(f"{{Ctrl+E}}night{{Tab}}{{Tab}}{{Tab}}{PASSWORD}{{Tab}}{PASSWORD}{{Tab}} {{Tab}}02{{Enter}}")
    assert clinic.file.study_state.accounts["night"].grants == (Grant(Role.SITE_STAFF, "02"),)
    assert subject_views.subjects(sign_in_with_new_password(clinic.file, "night", PASSWORD, "her own words")) == []
    assert texts(user.page.table)[-1] == ("night", "night", "N", "Temporary password", "Site staff at 02")
