"""The errors of storage that its callers tell apart."""

import sqlite3

from scoring.errors import UserError
from storage.file_names import is_backup


class DamagedFileError(UserError):
    """The file does not hold what Trialscore wrote."""

    @classmethod
    def file(cls, name: object, cause: object) -> "DamagedFileError":
        """The error for this file, with advice that suits a study or a backup."""
        advice = "choose an earlier backup" if is_backup(str(name)) else "restore it from a backup"
        return cls(f"{name} is damaged ({cause}). It has been left as it is: {advice}.")


class InaccessibleFileError(UserError):
    """The file cannot be reached or written just now. What it holds is as it was."""

    cause = ""  # Completes “The file …”.
    sqlite_code = 0  # Where SQLite reported it.

    @classmethod
    def because(cls, name: object, cause: str, sqlite_code: int = 0) -> "InaccessibleFileError":
        error = cls(f"Nothing was saved, and what was saved before is safe. {name} {cause}.")
        error.cause, error.sqlite_code = cause, sqlite_code
        return error

    @property
    def busy(self) -> bool:
        """Whether another window or command is writing, so that trying again will do."""
        return self.sqlite_code == sqlite3.SQLITE_BUSY


class ReasonNeeded(UserError):
    """What was asked would replace or undo something that is saved. Ask why, and try again with the reason."""
