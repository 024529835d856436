"""A study's backups, newest first."""

from pathlib import Path

from storage.files.backup_folders import HEADINGS, backup_row, backups_of
from widgets.tables.line_table import LineTable, TableLine


class BackupTable(LineTable):
    """A study's backups. The item of each line is the backup's path."""

    def __init__(self) -> None:
        super().__init__("Backups", (*HEADINGS, "Folder"))

    def show_backups(self, study: Path | None, when_none: str) -> None:
        found = backups_of(study) if study and study.name else []
        self.show_lines([TableLine((*backup_row(each), str(each.path.parent)), each.path) for each in found], when_none)
        self.keep_a_line_chosen()
