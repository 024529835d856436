import tomllib

import pytest

from storage.amendments import amending
from tests.support.studies_on_disk import PASSWORD, PROTOCOL

pytestmark = pytest.mark.thorough

LONGER = PROTOCOL.replace("48]", "48, 60]")


def draft(user, clinic):
    user.open(clinic.path, "manager")
    user.type("{@Setup}")
    user.page.tabs.setCurrentWidget(user.page.protocol)
    user.type("{Ctrl+E}")
    return user.page.protocol


def amend_elsewhere(clinic):
    manager = clinic.session("manager")
    amending.accept(manager, amending.preview(manager, LONGER), "Longer wear")


def test_a_typed_amendment_is_previewed_and_accepted_and_the_old_version_can_be_read(user, clinic, worn):
    tab = draft(user, clinic)
    user.fill("Score at hours", "12, 24, 36, 48, 60{Ctrl+Return}")
    user.wait()
    assert [tuple(line.texts) for line in tab.settings.lines] == [
        ("design.hours", "[12, 24, 36, 48]", "[12, 24, 36, 48, 60]")
    ]
    assert ("014", "Scores pending", "4", "5") in [line.texts for line in tab.consequences.lines]
    assert clinic.file.study_state.version.number == 1

    user.type("{Enter}Longer wear{Enter}")
    assert tomllib.loads(clinic.file.study_state.protocol_text) == tomllib.loads(LONGER)
    assert "manager has amended the protocol to version 2: Longer wear" in user.words()
    user.tab_to("Versions")
    user.type("{Down}")
    assert user.page.protocol.text.toPlainText() == PROTOCOL
    user.open_subject("014")
    assert "60 h" in user.panel.table.grid_layout.columns


def test_a_loaded_file_that_would_orphan_a_score_cannot_be_accepted(user, clinic, worn, tmp_path):
    clinic.score(worn[0], "1")
    (tmp_path / "v2.toml").write_text(PROTOCOL.replace("12, ", ""))
    tab = draft(user, clinic)
    user.tab_to("Load a file")
    user.type(f"{{Enter}}{tmp_path / 'v2.toml'}{{Enter}}")
    user.wait()
    assert "Subject 014, Adhesion, patch 1, hour 12: the new version has no such record" in user.words()
    user.tab_to("Discard")
    user.type("{Enter}D")
    assert tab.text.toPlainText() == PROTOCOL


def test_another_window_is_rebuilt_at_the_same_cell_once_its_question_is_answered(nurse, clinic, saved):
    nurse.type("1{Left}2")
    nurse.workspace.context.set_live(False)
    before = nurse.workspace
    amend_elsewhere(clinic)
    before.context.look_for_changes()
    assert nurse.workspace is before
    nurse.type("T")
    assert saved("adhesion", "1|12")["score"] == "2"
    position = nurse.panel.table.position
    nurse.wait(lambda: nurse.workspace is not before)
    assert "60 h" in nurse.panel.table.grid_layout.columns
    assert (nurse.panel.table.position, nurse.focus(), nurse.workspace.context.live) == (
        position,
        nurse.panel.table,
        False,
    )


def test_setup_gives_the_focus_to_the_tab_that_it_was_left_on(user, clinic):
    user.open(clinic.path, "manager")
    user.type("{@Setup}{Ctrl+Tab}{Ctrl+1}{@Setup}")
    assert user.focus() is user.page.protocol.versions


def test_an_edited_draft_keeps_the_study_open_until_it_is_discarded(user, clinic):
    tab = draft(user, clinic)
    user.fill("Score at hours", "12, 24{Esc}{Ctrl+1}{Ctrl+W}")
    assert tab.isVisible() and "This amendment is not saved" in user.words()
    user.tab_to("Discard")
    user.type(" D{Ctrl+W}")
    assert user.window.current is user.window.welcome


def test_an_amendment_is_given_dates_by_site_and_a_site_gets_its_date_later(user, clinic, worn):
    tab = draft(user, clinic)
    user.fill("Score at hours", "12, 24, 36, 48, 60{Ctrl+Return}")
    user.wait()
    user.fill("Takes effect", "2026-04-01, 02=later{Tab}Y{Enter}")
    user.wait()
    assert ("014", "Take consent to version 2", "no task", "a task") in [line.texts for line in tab.consequences.lines]
    user.type("{Enter}Longer wear{Enter}")
    user.tab_to("Change its dates")
    user.type("{Enter}02=2026-05-01{Tab}Approved{Enter}")
    assert user.page.protocol.versions.lines[0].texts[2] == (
        "from 2026-04-01 at 01; from 2026-05-01 at 02, with re-consent"
    )
    user.open_subject("014")
    user.open_tab("Re-consent")


def test_a_draft_outlasts_the_lock_and_another_managers_amendment(user, clinic):
    draft(user, clinic)
    user.type("{Alt+I}Skin type{Tab}Dem{Ctrl+Shift+L}{Ctrl+W}")
    assert "manager left something unsaved" in user.words()
    user.fill("Password", f"{PASSWORD}{{Enter}}")
    before = user.workspace
    amend_elsewhere(clinic)
    before.context.look_for_changes()
    assert user.workspace is not before
    user.type("{Ctrl+Return}")
    user.wait()
    assert "This draft began from an earlier version" in user.words()
    assert ("fields.subjects.skin_type.label", "not set", '"Skin type"') in [
        tuple(line.texts) for line in user.page.protocol.settings.lines
    ]
    user.press("Discard")
    user.type("D")


def test_what_the_lock_asks_of_the_sponsor_is_given_by_an_amendment(user, clinic):
    def lacking():
        user.type("{@Export}")
        user.wait()
        user.click_line(user.page.lock.checklist.lines, "⚠ Not supplied by the sponsor")
        return {line.texts[2] for line in user.page.lock.checklist.items.lines}

    user.open(clinic.path, "manager")
    before = lacking()
    assert "on the designer's Submission tab" in user.words()
    user.type("{@Setup}")
    user.page.tabs.setCurrentWidget(user.page.protocol)
    user.type("{Ctrl+E}{Alt+N}usa")
    user.fill("Blinding", "O{Ctrl+Return}")
    user.wait()
    user.type("{Enter}From the sponsor{Enter}")
    facts = tomllib.loads(clinic.file.study_state.protocol_text)["tabulation"]
    assert facts == {"country": "USA", "blinding": "OPEN LABEL"}
    assert before - lacking() == {"Country", "Blinding"}
