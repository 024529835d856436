from storage.files.backup_folders import BackupOccasion, backups_of
from storage.ledger import casebook_reader
from tests.importers.table_makers import xlsx


def test_every_choice_of_an_import_has_its_flag_and_a_kept_map_serves_again(trialscore, clinic, tmp_path):
    subject, path = clinic.enrol("007"), tmp_path / "vendor.xlsx"
    scores = [["Pt No", "Patch", "Hour", "When", "Mood"], [7, 1, 12, "11/01/26 01:30", "Fine"]]
    path.write_bytes(xlsx(Scores=scores, Old=[["subject", "age"], ["007", 99]]))
    settled = ("import", clinic.path, path, "--sheet", "Old=", "--ignore-zeros", "--date-order", "mdy")
    mapped = ("--map", "Pt No=subject", "--map", "When=assessed", "--ignore-others", "--keep-map")
    assert "--repeated-hour" in trialscore(*settled, *mapped, status=1)
    assert backups_of(clinic.path) == []
    assert "1 new value," in trialscore(*settled, *mapped, "--repeated-hour", "first")
    assert [each.occasion for each in backups_of(clinic.path)] == [BackupOccasion.IMPORT]
    casebook = casebook_reader.casebook(clinic.file.database, subject)
    assert (casebook.forms["adhesion"], casebook.subject.text("age")) == (
        {"1|12": {"assessed": "2026-11-01T01:30-04:00"}},
        "",
    )
    assert "0 new values, 0 changed, 1 unchanged" in trialscore(*settled, "--repeated-hour", "first")
    assert "write COLUMN=FIELD" in trialscore(*settled, "--map", "When", status=2)


def test_blank_writes_a_workbook_that_imports(trialscore, clinic, tmp_path):
    assert trialscore("blank", clinic.path, path := tmp_path / "blank.xlsx") == f"Saved {path}.\n"
    assert "0 new values" in trialscore("import", clinic.path, path)


def test_unblind_takes_a_list_as_a_spreadsheet_left_it(trialscore, clinic, tmp_path):
    clinic.enrol("001")
    saved = tmp_path / "list.csv"
    saved.write_text("Subject;Block;Patch;Treatment\n1;1;1;A\n1;1;2;B\n")
    trialscore("lock", clinic.path, "--despite", "Stopped early")
    assert "assigns 1 of 1" in trialscore("unblind", clinic.path, saved, "--ignore-zeros", "--ignore-others")
