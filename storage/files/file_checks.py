"""Refusing a file that is foreign, damaged or too new, before anything is written to it."""

from pathlib import Path

from scoring.errors import UserError
from storage.db import schema
from storage.db.sqlite_file import SqliteFile
from storage.errors import DamagedFileError

# Reading these through would delay every opening. Damage there is refused when it is read, and by every backup.
_TOO_LONG_TO_CHECK = ("photographs", "pages", "change_ids")


def check_tables(file: SqliteFile, path: Path) -> None:
    # Not the header's format, as first read: SQLite may since have undone a conversion that was cut short.
    _check_format(path, schema.format_of(file))
    if altered := schema.file_alterations(file):
        raise DamagedFileError.file(path, f"another program has changed its {altered[0]}")
    if (verdict := file.quick_check(but=_TOO_LONG_TO_CHECK)) != "ok":
        raise DamagedFileError.file(path, verdict.splitlines()[-1])


def check_header(path: Path) -> None:
    # Read by hand: SQLite may write to a database, or beside it, merely on opening it.
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except FileNotFoundError:
        raise UserError(f"There is no file {path}.") from None
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}.") from None
    if not header.startswith(b"SQLite format 3\0") or int.from_bytes(header[68:72]) != schema.APPLICATION_ID:
        raise UserError(f"{path} is not a Trialscore study, or its beginning is damaged. It has been left as it is.")
    _check_format(path, int.from_bytes(header[60:64]))


def _check_format(path: Path, version: int) -> None:
    if version > schema.FORMAT:
        raise UserError(
            f"{path} was saved by a newer Trialscore, in format {version}; this one reads up to format "
            f"{schema.FORMAT}. It has been left as it is: update Trialscore to open it."
        )
    if version == 0:
        raise DamagedFileError.file(path, "it has no format version")
