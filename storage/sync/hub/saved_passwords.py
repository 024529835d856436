"""Hubs' passwords, kept for syncing unattended: a file for each URL, which only this computer's user can read."""

import os
import tempfile
from pathlib import Path

from scoring.errors import UserError
from storage.records.changes import digest
from system.app_folders import FOLDERS, app_folder

VARIABLE = "TRIALSCORE_HUB_PASSWORD"


def find(url: str) -> str:
    """The password from the environment or as saved. If this is blank, libpq looks in PGPASSWORD and its passfile."""
    return os.environ.get(VARIABLE) or kept(url)


def kept(url: str) -> str:
    try:
        return _file(url).read_text(encoding="utf-8")
    except (OSError, UnicodeError):
        return ""


def keep(url: str, password: str) -> None:
    """Save the password for this URL. A blank one deletes it."""
    try:
        path = _file(url)
        if not password:
            path.unlink(missing_ok=True)
            return
        descriptor, unfinished = tempfile.mkstemp(dir=path.parent)  # Private from its first moment.
        try:
            with os.fdopen(descriptor, "w", encoding="utf-8") as file:
                file.write(password)
            Path(unfinished).replace(path)
        finally:
            Path(unfinished).unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"The file that keeps the hub's password cannot be changed: {error.strerror}.") from None


def _file(url: str) -> Path:
    return app_folder(FOLDERS.user_config_path, "hub-passwords") / digest(url.encode())[:32]
