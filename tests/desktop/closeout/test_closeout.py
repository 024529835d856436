"""Freezes, code breaks, the lock and unlocking, by keys."""

import pytest
from PySide6.QtWidgets import QFileDialog

from scoring.casebook import Address
from storage.closeout import freezing, locking
from storage.closeout.checklist import REHEARSAL
from storage.closeout.unblinding import unblind
from storage.review import code_breaks
from tests.support.studies_on_disk import PASSWORD, RANDOMIZATION, SOURCE

pytestmark = pytest.mark.thorough


def test_data_manager_freezes_a_subject_and_unfreezes_with_a_reason(user, clinic, worn):
    user.open(clinic.path, "manager")
    user.type("{@Review}")
    while user.page.current_tab.title != "Freezes":
        user.type("{Ctrl+Tab}")
    user.type("{Down}{Down}f{Enter}")
    assert list(clinic.file.study_state.freezes) == [("01", worn[0])]
    assert [line.texts[0] for line in user.page.current_tab.table.lines] == ["Open", "Open", "❄ Frozen", "Open"]
    user.type("u{Enter}")
    assert clinic.file.study_state.freezes
    user.type("A late diary{Enter}")
    assert not clinic.file.study_state.freezes


def test_a_frozen_subjects_page_says_so_and_takes_no_score(user, clinic, worn, saved):
    freezing.freeze(clinic.session("manager"), [("01", worn[0])])
    user.open(clinic.path, "staff")
    user.open_subject("014")
    assert "This subject was frozen by manager" in user.words()
    user.type("2")
    assert saved("adhesion", "1|12") == {}
    user.type("{Alt+Right}")
    assert "frozen" not in user.words()


def test_investigator_records_a_code_break_and_is_warned(user, clinic, worn):
    user.open(clinic.path, "investigator")
    user.open_subject("014")
    user.type("{Ctrl+B}")
    assert code_breaks.WARNING in user.words()
    user.type("03:10{Tab}Rash on placebo{Enter}")
    assert "“placebo” names a treatment" in user.words()
    user.fill("Why it was needed", "Rash{Enter}")
    assert "The code was broken on 2026-03-02 03:10, as investigator recorded: Rash" in user.words()


def test_checklist_opens_a_cell_and_the_lock_takes_the_password(user, clinic, worn, tmp_path):
    user.open(clinic.path, "manager")
    user.type("{@Export}")
    user.wait()
    user.type("{Enter}{Down}{Enter}")
    assert (user.page.view.subject.number, user.page.tab.address()) == ("015", Address("adhesion", "1|12", "score"))
    user.type("{@Export}")
    user.fill("Reason for locking", "Stopped early{Enter}manager{Tab}not it{Enter}")
    user.wait()
    assert "password is wrong" in user.words()
    assert clinic.file.study_state.lock is None
    user.fill("Password", f"{PASSWORD}{{Enter}}")
    user.wait(user.page.unblind.isVisible)
    assert clinic.file.study_state.lock.checklist["Pending scores"] == 8
    assert clinic.file.study_state.lock.checklist[REHEARSAL] == 0
    user.type("{Alt+L}{Enter}{Enter}")
    user.wait()
    assert (tmp_path / "ADH-1-lock-1.pdf").read_bytes().startswith(b"%PDF")


def test_error_in_the_rehearsed_export_stops_a_lock_that_was_signed_without_it(user, clinic):
    for number in ("001", "002"):
        clinic.save(clinic.enrol(number, randomized="2026-03-02"), "subjects", "", number="1")
    user.open(clinic.path, "manager")
    user.type("{@Export}")
    user.wait()
    lines = user.page.lock.checklist.lines
    assert lines.lines[-2].texts == (f"○ {REHEARSAL}", "Not yet")
    user.sign_the_lock()
    user.wait()
    assert (clinic.file.study_state.lock, lines.lines[-2].texts) == (None, (f"⚠ {REHEARSAL}", "1"))
    assert "was not locked" in user.words()
    assert "the same randomization number" in user.words()
    user.tab_to("Rehearse the export")
    user.type("{Enter}")
    user.wait()
    assert "the same randomization number" in user.page.lock.checklist.items.lines[0].texts[2]
    user.sign_the_lock()
    user.wait(user.page.unblind.isVisible)
    assert clinic.file.study_state.lock.checklist[REHEARSAL] == 1
    assert user.page.unblind.isAncestorOf(user.window.focusWidget())


def test_an_unlocked_study_stays_unblinded_and_lists_its_changes(user, clinic):
    manager, subject = clinic.session("manager"), clinic.enrol("001", age="40")
    clinic.save(subject, "subjects", "", number="1")
    locking.lock(manager, "Stopped early")
    unblind(manager, RANDOMIZATION, SOURCE)
    user.open(clinic.path, "manager")
    user.type("{@Export}{Alt+L}")
    user.tab_to("Unlock")
    user.type("{Enter}A wrong age{Enter}")
    assert user.workspace.footer.state.text() == "Unblinded · Open"
    clinic.save(subject, "subjects", "", "Misread", age="41")
    user.type("{Alt+E}")
    assert "blind " not in user.words()
    user.type("{Alt+Y}")
    assert [line.texts[0] for line in user.page.history.events.lines] == ["Lock 1", "Unblinding", "Unlock"]
    assert [line.texts[2:4] for line in user.page.history.changes.lines] == [("40", "41")]


def test_a_half_typed_signature_is_not_left_behind_on_another_tab(user, clinic, worn):
    user.open(clinic.path, "manager")
    user.type("{@Export}")
    user.wait()
    user.fill("Reason for locking", f"Stopped early{{Enter}}manager{{Tab}}{PASSWORD}")
    for keys in ("{Alt+V}", "{Ctrl+Tab}"):
        user.type(keys)
        assert user.page.lock.prompt.isAncestorOf(user.focus()) and "Answer this first" in user.words()
    user.type("{Esc}{Ctrl+Tab}")
    assert user.page.unblind.isVisible()


def test_a_folder_that_was_browsed_for_stays_chosen(user, clinic, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "drive"))
    user.open(clinic.path, "manager")
    user.type("{@Export}{Alt+E}{Tab} {Alt+C}{Alt+E}")
    assert user.page.export.folder.path() == tmp_path / "drive/ADH-1-draft"


def test_a_verification_that_fails_does_not_stand_above_the_last_ones_findings(user, clinic, tmp_path):
    user.open(clinic.path, "manager")
    user.type("{@Export}{Alt+V}{Enter}")
    user.wait()
    assert user.page.verify.findings.lines
    user.fill("A lock's certificate", f"{tmp_path / 'missing.json'}{{Enter}}")
    user.wait()
    assert not user.page.verify.findings.lines


def test_a_form_has_its_hints_again_after_a_frozen_subject(user, clinic, worn):
    freezing.freeze(clinic.session("manager"), [("01", worn[0])])
    user.open(clinic.path, "staff")
    user.open_subject("014")
    user.open_tab("End of study")
    date = user.page.tab.cards[""].fields.editors["date"]
    assert date.placeholderText() == ""
    user.type("{Alt+Right}")
    assert date.placeholderText() == "today, or YYYY-MM-DD"
