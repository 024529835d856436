import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from storage.entry import subject_views
from tests.support.studies_on_disk import PROTOCOL, Clinic

pytestmark = pytest.mark.thorough


def test_field_is_saved_on_leaving_it(nurse, saved):
    nurse.open_tab("Demographics")
    nurse.fill("Age", "42{Tab}F{Tab}")
    assert {"age": "42", "sex": "F"}.items() <= saved("subjects").items()


def test_field_being_typed_is_saved_on_leaving_the_page(nurse, saved):
    nurse.open_tab("Demographics")
    nurse.fill("Age", "42{Alt+Right}")
    assert saved("subjects")["age"] == "42" and "Subject 015" in nurse.words()
    assert nurse.page.tab.cards[""].fields.typed()["age"] == ""


def test_bad_value_stays_on_screen_with_its_cause_until_mended_or_undone(nurse, saved):
    nurse.open_tab("Demographics")
    nurse.fill("Age", "420{Tab}{Ctrl+1}")
    assert "“420” is not a whole number from 0 to 120. Mend it, or press Esc to undo it." in nurse.words()
    nurse.type("{Esc}{Ctrl+1}")
    assert nurse.page.title == "Today" and "age" not in saved("subjects")


def test_changed_value_asks_why_and_escape_puts_the_old_one_back(nurse, saved):
    nurse.open_tab("Demographics")
    nurse.fill("Randomized", "2026-02-28{Tab}{Esc}")
    assert nurse.page.tab.cards[""].fields.typed()["randomized"] == "2026-03-01"
    nurse.fill("Randomized", "2026-02-28{Tab}S")
    assert saved("subjects")["randomized"] == "2026-02-28"


def test_subject_number_in_use_is_refused_with_the_form_still_filled(nurse):
    nurse.type("{Ctrl+2}{Ctrl+E}015{Enter}")
    assert "Subject 015: another subject already has this number." in nurse.words()
    nurse.type("{Ctrl+A}016{Enter}")
    assert [line.texts[0] for line in nurse.page.table.lines] == ["014", "015", "016"]


def test_adverse_event_is_added_and_struck_out_but_never_deleted(nurse, clinic, worn):
    nurse.open_tab("Adverse events")
    nurse.type("{Ctrl+E}Rash & <i>itch</i>{Tab}2026-03{Tab}")
    assert nurse.page.tab.table.lines[0].texts[:3] == ("⚑", "Rash & <i>itch</i>", "2026-03")
    nurse.tab_to("Entered by mistake")
    nurse.type(" M")
    assert nurse.page.tab.table.lines[0].texts[:2] == ("Struck out", "Rash & <i>itch</i>")
    assert subject_views.view(clinic.session("monitor"), worn[0]).casebook.records("adverse_events") == []


def test_subject_enrolled_by_mistake_can_be_found_and_restored(nurse, clinic):
    nurse.open_tab("Demographics")
    nurse.tab_to("Enrolled by mistake")
    nurse.type(" M")
    assert [subject.number for subject in subject_views.subjects(clinic.session("monitor"))] == ["015"]
    nurse.open_subject("014")
    nurse.tab_to("Restore")
    nurse.type(" M")
    assert len(subject_views.subjects(clinic.session("monitor"))) == 2


def test_removing_a_patch_changes_its_population_at_once(nurse):
    nurse.open_tab("Patches")
    nurse.type("R{Enter}now{Enter}I{Enter}")
    assert "Patch 1 is out of the per-protocol population: patch removed early for irritation." in nurse.words()


def test_several_races_are_chosen_with_a_plus(nurse, saved):
    nurse.open_tab("Demographics")
    nurse.tab_to("Race")
    nurse.type("wh+as{Tab}")
    assert saved("subjects")["race"] == "ASIAN; WHITE"


def test_choosing_by_letter_does_not_depend_on_typing_speed(nurse, clinic, worn):
    nurse.open_tab("Patches")
    nurse.type("w{Alt+Right}w{Tab}")
    views = [subject_views.view(clinic.session("monitor"), subject) for subject in worn]
    assert [view.casebook.record("patches", "1").text("outcome") for view in views] == ["WORN", "WORN"]


def test_checklist_takes_one_key_for_each_criterion(user, tmp_path):
    criteria = "".join(
        f'[[criteria]]\nid = "{id}"\nkind = "{kind}"\ntext = "{text}"\n'
        for id, kind, text in (("I1", "inclusion", "Healthy skin"), ("E1", "exclusion", "Pregnant"))
    )
    with Clinic(tmp_path / "criteria.trialscore", PROTOCOL + criteria) as clinic:
        clinic.enrol("014", eligible="Y")
    user.open(clinic.path, "staff")
    user.open_subject("014")
    user.open_tab("Criteria")
    user.type("yy")
    assert [record.text("answer") for record in user.page.view.casebook.records("criteria")] == ["Y", "Y"]
    user.open_tab("Demographics")
    assert "The subject is marked eligible, but fails E1." in user.words()


def test_word_meant_for_another_field_chooses_no_option(nurse, saved):
    nurse.open_tab("Patches")
    nurse.type("arm{Tab}")
    assert "outcome" not in saved("patches", "1")


def test_shift_does_not_interrupt_the_spelling_of_an_option(user):
    user.type("{Ctrl+N}")
    user.tab_to("Time zone")
    for piece in ("america/", "new", "_y"):
        QTest.keyPress(user.focus(), Qt.Key.Key_Shift)
        user.type(piece)
    assert user.focus().value() == "America/New_York"


def test_arrows_move_through_the_list_of_subjects(nurse):
    nurse.type("{Ctrl+2}{Down}{Down}{Enter}")
    assert "Subject 015" in nurse.words()


def test_today_at_enrolment_is_that_of_the_chosen_site(user, tmp_path):
    protocol = PROTOCOL.replace("[design]", 'site_time_zones = { "02" = "Pacific/Auckland" }\n[design]')
    with Clinic(tmp_path / "far.trialscore", protocol) as clinic:
        user.open(clinic.path, "investigator")
        user.type("{Ctrl+2}{Ctrl+E}1{Tab}02")
        user.fill("Consent", "today{Enter}")
        (subject,) = subject_views.subjects(clinic.session("monitor"))
        enrolled = subject_views.view(clinic.session("monitor"), subject.id).casebook.subject
    assert (enrolled.text("site"), enrolled.text("consented")) == ("02", "2026-03-03")  # 13:00 UTC on the 2nd.


def test_date_in_the_future_is_saved_and_queried(nurse, saved):
    nurse.open_tab("Demographics")
    nurse.fill("Consented", "2026-03{Tab}2162-03-03{Tab}")
    assert saved("subjects")["enrolled"] == "2162-03-03"
    assert "“Enrolled”, 2162-03-03, is later than the moment at which it was entered." in nurse.words()
