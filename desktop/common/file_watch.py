"""Noticing that an open study's file has gone or been replaced, or that another window has it open too."""

import os
from pathlib import Path

from PySide6.QtCore import QLockFile

from desktop.common.folders import markers_folder
from scoring.errors import UserError
from storage.files.study_file import StudyFile
from storage.integrity import backups
from storage.records.changes import digest


class OpenFileMarker:
    """Taken by the first window on this computer to open a study. It blocks nothing: SQLite keeps writers apart."""

    def __init__(self, study: Path) -> None:
        name = digest(os.fsencode(os.path.normcase(os.path.realpath(study))))[:16]
        self._lock = QLockFile(str(markers_folder() / name))
        self._lock.setStaleLockTime(0)  # Stale only once its process has ended.

    def is_taken_by_another_window(self) -> bool:
        """Whether another window has the marker. If none has, this one takes it."""
        taken = self._lock.isLocked() or self._lock.tryLock(0)
        return not taken and self._lock.error() == QLockFile.LockError.LockFailedError

    def release(self) -> None:
        self._lock.unlock()


class FileWatch:
    def __init__(self, file: StudyFile) -> None:
        self._file, self._marker = file, OpenFileMarker(file.path)
        self._rescue = ""  # How it went, since the file was last in its place.
        self.replaced = False
        self.problem = self.shared_warning = ""
        self.check()

    def check(self) -> None:
        path = self._file.path
        shared = f"{path.name} is open in another window too. Both can save, and each shows what the other has saved."
        self.shared_warning = shared if self._marker.is_taken_by_another_window() else ""
        self.replaced = self._file.replaced
        if self.replaced:
            self.problem = (
                f"{path} was replaced by another file while it was open, and has been closed. {self._rescued()}"
            )
        elif self._file.vanished:
            gone = f"{path} has been moved or deleted, or its drive is away. Nothing can be saved until it is back."
            self.problem = f"{gone} {self._rescued()}"
        else:
            self.problem = self._rescue = ""

    def end(self) -> str:
        """Return any problem with the file. Call this before closing it, while a deleted file can still be rescued."""
        self.check()
        self._marker.release()
        return self.problem

    def _rescued(self) -> str:
        if not self._rescue and not self._file.read_only:
            try:
                copy = backups.rescue(self._file).path
                self._rescue = f"All that was saved has been copied to {copy}: see Study, Restore a backup."
            except UserError as error:
                self._rescue = str(error)
        return self._rescue
