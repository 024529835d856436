"""Hubs' passwords, kept for syncing unattended in the system's key store: one for each URL."""

import os
from contextlib import suppress
from pathlib import Path

from scoring.errors import UserError
from storage.records.changes import digest
from system import key_store
from system.app_folders import FOLDERS, app_folder
from system.key_store import KeyStoreError, NoKeyStoreError

VARIABLE = "TRIALSCORE_HUB_PASSWORD"
_SERVICE = "Trialscore hub"


def find(url: str) -> str:
    """The password from the environment or as saved. If this is blank, libpq looks in PGPASSWORD and its passfile."""
    return os.environ.get(VARIABLE) or kept(url)


def kept(url: str) -> str:
    _move_old_files()
    with suppress(OSError, UnicodeError):  # One that no key store would take. It may be the user's only record of it.
        return (_old_folder() / _name(url)).read_text(encoding="utf-8")
    with suppress(KeyStoreError):
        return key_store.read(_SERVICE, _name(url))
    return ""


def keep(url: str, password: str) -> str:
    """Save the password for this URL. Returns why it was not kept, or ""."""
    _move_old_files()
    try:
        key_store.write(_SERVICE, _name(url), password)
    except KeyStoreError as error:
        return f"{error} The hub's password was not kept. To sync unattended, set {VARIABLE}."
    _delete_old_file(url)
    return ""


def forget(url: str) -> None:
    _delete_old_file(url)
    try:
        with suppress(NoKeyStoreError):
            key_store.delete(_SERVICE, _name(url))
    except KeyStoreError as error:
        raise UserError(f"{error} If it has the hub's password, delete “{_SERVICE}” there.") from None


def _name(url: str) -> str:
    return digest(url.encode())[:32]


def _old_folder() -> Path:
    """Where version 0.1 kept each password, in a plain file."""
    return app_folder(FOLDERS.user_config_path) / "hub-passwords"


def _move_old_files() -> None:
    """Move every hub's password to the key store. A file is deleted only once the store has given its password back."""
    with suppress(OSError, KeyStoreError):
        for file in list(_old_folder().iterdir()):
            with suppress(OSError, UnicodeError):
                password = file.read_text(encoding="utf-8")
                key_store.write(_SERVICE, file.name, password)
                if key_store.read(_SERVICE, file.name) == password:
                    file.unlink()
        _old_folder().rmdir()


def _delete_old_file(url: str) -> None:
    try:
        (_old_folder() / _name(url)).unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"The file that keeps the hub's password cannot be deleted: {error.strerror}.") from None
