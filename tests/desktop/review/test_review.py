import pytest

from scoring.casebook import Address
from storage.review import queries
from tests.support.studies_in_memory import DEMOGRAPHICS
from tests.support.studies_on_disk import PASSWORD


@pytest.fixture
def scored(clinic, worn):
    clinic.save(worn[0], "subjects", "", **DEMOGRAPHICS)
    for hour, assessed in ((12, "08:00"), (24, "20:00")):
        clinic.save(worn[0], "adhesion", f"1|{hour}", score="1", assessed=f"2026-03-02 {assessed}")
    return worn[0]


@pytest.fixture
def monitor(user, clinic, scored):
    user.open(clinic.path, "monitor")
    return user


def texts(table):
    return [line.texts for line in table.lines]


def test_matrix_filters_by_site_and_opens_the_very_cell(monitor, clinic):
    clinic.enrol("201", site="02")
    monitor.type("{@Review}")
    matrix = monitor.page.current_tab.matrix
    assert (matrix.model().rowCount(), matrix.row_names(0)[:3]) == (3, ["Complete", "Complete", "Empty"])
    monitor.tab_to("Site")
    monitor.type("{Down}")
    assert matrix.model().rowCount() == 2
    monitor.tab_to("Status of each")
    monitor.type("{Right}{Enter}")
    assert monitor.page.tab.address() == Address("adhesion", "1|24", "score")


def test_matrix_opens_a_form_at_its_first_value_on_screen(monitor):
    monitor.type("{@Review}" + "{Right}" * 5 + "{Enter}")
    assert monitor.page.tab.address() == Address("subjects", "", "subject")


def test_values_forms_and_subjects_are_verified_from_the_keyboard(monitor):
    monitor.open_subject("014")
    assert "12 values to verify." in monitor.words()
    monitor.type("{Left}{Left}{F6}")
    assert "10 values to verify." in monitor.words() and monitor.panel.table.position == (0, 1)
    monitor.type("{F7}")
    assert "8 values to verify." in monitor.words()
    assert monitor.page.tab.address() == Address("patches", "1", "applied")
    monitor.open_tab("Demographics")
    monitor.type("{F6}{F6}")
    assert {"Subject ✓", "Site ✓", "Randomized"} <= set(monitor.words().splitlines())
    monitor.type("{F8}{Enter}")
    assert "✓ All verified." in monitor.words()


def test_monitor_can_point_at_a_choice_but_not_change_it(monitor, saved):
    monitor.open_subject("014")
    monitor.open_tab("Demographics")
    monitor.tab_to("Meets all criteria")
    monitor.type("Y{Down}{F9}Blank in the source too?{Enter}")
    assert "Meets all criteria ?" in monitor.words() and "eligible" not in saved("subjects")


def test_change_since_verification_is_listed(monitor, clinic, scored):
    monitor.open_subject("014")
    monitor.type("{F7}")
    clinic.save(scored, "adhesion", "1|12", because="Re-read", score="2")
    monitor.type("{@Review}{Ctrl+Tab}{Ctrl+Tab}")
    (line,) = texts(monitor.page.current_tab.table)
    assert (*line[:5], *line[6:]) == ("014", "Adhesion, patch 1, hour 12", "Score", "1", "2", "investigator", "Re-read")


def test_site_answers_in_place_from_today(user, clinic, scored):
    queries.raise_query(clinic.session("monitor"), scored, Address("adhesion", "1|12", "score"), "<b>Really</b> 1?")
    user.open(clinic.path, "staff")
    user.tab_to("All")
    user.type("{Right}{Right}{Right}")
    user.tab_to("Today's items")
    user.type("a")
    assert "monitor asked: <b>Really</b> 1?" in user.words()
    user.type("Yes, as in the source{Enter}")
    user.open(clinic.path, "monitor")
    user.type("{@Review}{Ctrl+Tab}")
    assert texts(user.page.current_tab.table)[0][::2] == ("Answered", "014", "monitor")


def test_many_subjects_are_signed_at_once_and_a_later_key_warns_first(user, clinic, scored):
    user.open(clinic.path, "investigator")
    user.type("{@Review}{Ctrl+Tab}{Ctrl+Tab}{Ctrl+Tab}{Ctrl+A}{F10}")
    assert "Sign subjects 014 and 015" in user.words()
    user.type(f"investigator{{Tab}}{PASSWORD}{{Enter}}")
    assert [line[0] for line in texts(user.page.current_tab.table)] == ["✎ Signed"] * 2
    user.open_subject("015")
    user.type("2")
    assert "add 2. This voids investigator's signature on subject 015. Why?" in user.words()
    user.type("L")
    assert "signature was voided by a later change" in user.words()


def test_password_typed_again_after_a_wrong_one_stays_hidden(user, clinic, scored):
    user.open(clinic.path, "investigator")
    user.open_subject("014")
    user.type(f"{{F10}}investigator{{Tab}}mistyped{{Enter}}{PASSWORD}{{Enter}}")
    assert "✎ Signed by" in user.words()
