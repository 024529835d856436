import pytest
from PySide6.QtWidgets import QFileDialog

from storage.closeout import locking
from storage.files.backup_folders import BackupOccasion, backups_of
from tests.importers.table_makers import xlsx


def texts(table):
    return [tuple(text.strip() for text in line.texts) for line in table.lines]


def choose(user, path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    user.type("{Ctrl+4}")
    user.page.preview([path])
    user.wait()


def pick(user, name, keys):
    user.tab_to(name)
    user.type(keys)
    user.wait()


def test_the_preview_parts_the_new_the_changed_the_unchanged_and_the_refused(nurse, clinic, worn, tmp_path):
    clinic.score(worn[0], "0"), clinic.score(worn[0], "1", hour=24)
    choose(nurse, tmp_path / "site.xlsx", xlsx(Scores=[["Subject", "Patch", 12, 24, 36, 48], ["014", 1, 0, 2, 3, 9]]))
    outcome = nurse.page.preview_tabs
    assert [(line[0], line[2], *line[4:]) for line in (*texts(outcome.changes), *texts(outcome.unchanged))] == [
        ("Changed", "Adhesion, patch 1, hour 24", "1", "2"),
        ("New", "Adhesion, patch 1, hour 36", "", "3"),
        ("Unchanged", "Adhesion, patch 1, hour 12", "0", "0"),
    ]
    assert [outcome.tabText(each) for each in range(3)] == ["New (1) and changed (1)", "Unchanged (1)", "Refused (1)"]
    assert "site.xlsx, sheet Scores, row 2, column 48: “9” is not on the scale" in nurse.words()
    assert not nurse.page.confirm.isVisible()


@pytest.mark.thorough
def test_each_ambiguity_is_settled_by_its_option_which_does_not_outlast_the_import(nurse, clinic, saved, tmp_path):
    choose(nurse, tmp_path / "adhesion.csv", "subject,patch,hour,assessed\n14,1,12,01/11/2026 01:30\n")
    pick(nurse, "Date order", "d")
    pick(nurse, "Leading zeros", "i")
    assert "set Repeated hour" in nurse.words()
    pick(nurse, "Repeated hour", "{End}")
    pick(nurse, "Import", " ")
    assert saved("adhesion", "1|12") == {"assessed": "2026-11-01T01:30-05:00"}
    assert nurse.page.date_order.currentData() == ""
    assert BackupOccasion.IMPORT in [each.occasion for each in backups_of(clinic.path)]


def test_columns_are_mapped_from_the_keyboard_and_the_mapping_is_kept(nurse, saved, tmp_path):
    choose(nurse, tmp_path / "vendor.csv", "Pt,Patch,First,Mood\n014,1,2,Fine\n")
    table = nurse.page.columns.table
    assert texts(table)[0][:2] == ("vendor.csv", "? Choose its form")
    pick(nurse, "Form of the sheet", "Adh")
    table.setFocus()
    nurse.type("{Down}{Enter}{Home}")
    nurse.wait()
    table.setFocus()
    nurse.type("{Down}{Down}{Enter}{Home}{Down}{Down}{Down}")
    nurse.wait()
    pick(nurse, "Hour of the column", "{Down}")
    pick(nurse, "Leave out the unmatched", " ")
    assert [line[1] for line in texts(table)] == ["Adhesion", "Subject", "Patch", "Score, hour 12", "Left out"]
    pick(nurse, "Keep this mapping", " ")
    pick(nurse, "Import", " ")
    assert saved("adhesion", "1|12") == {"score": "2"}
    choose(nurse, tmp_path / "next week.csv", "Pt,Patch,First,Mood\n014,2,1,Fine\n")
    pick(nurse, "Import", " ")
    assert saved("adhesion", "2|12") == {"score": "1"}


@pytest.mark.thorough
def test_the_page_saves_the_blank_workbook_and_the_paper_forms(nurse, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "blank"), ""))
    nurse.type("{Ctrl+4}")
    pick(nurse, "Blank workbook", " ")
    pick(nurse, "Paper forms", " ")
    assert [(tmp_path / name).read_bytes()[:2] for name in ("blank.xlsx", "blank.pdf")] == [b"PK", b"%P"]


def test_the_page_stops_saying_that_the_study_is_locked_once_it_is_not(nurse, clinic):
    locking.lock(clinic.session("manager"), "A test")
    nurse.type("{Ctrl+4}")
    assert "locked" in nurse.page.job.notice.text()
    locking.unlock(clinic.session("manager"), "A late diary")
    nurse.type("{Ctrl+4}")
    assert nurse.page.job.notice.text() == ""
