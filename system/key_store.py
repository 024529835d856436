"""The system's store of passwords: Windows' Credential Manager, the macOS Keychain, or a Linux desktop's keyring."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from scoring.errors import UserError

if TYPE_CHECKING:
    from keyring.backend import KeyringBackend


class KeyStoreError(UserError):
    """The key store is locked, or has failed."""


class NoKeyStoreError(KeyStoreError):
    """This login has no key store."""


def read(service: str, name: str) -> str:
    """Blank if no such password is kept."""
    with _opened() as store:
        return store.get_password(service, name) or ""


def write(service: str, name: str, password: str) -> None:
    with _opened() as store:
        store.set_password(service, name, password)


def delete(service: str, name: str) -> None:
    with _opened() as store:
        if store.get_password(service, name) is not None:
            store.delete_password(service, name)


@contextmanager
def _opened() -> Iterator["KeyringBackend"]:
    try:
        if store := _secure_store():
            yield store
            return
    except Exception as error:  # Each system's store raises errors of its own.
        raise KeyStoreError(f"This computer's key store is locked or out of order ({type(error).__name__}).") from error
    raise NoKeyStoreError("This computer has no key store for passwords.")


def _secure_store() -> "KeyringBackend | None":
    """keyring would fall back on an add-on that writes plain files. It marks those as not recommended."""
    import keyring.core  # Slow to load, and seldom needed.

    chosen = keyring.get_keyring()
    stores: list[KeyringBackend] = getattr(chosen, "backends", [chosen])  # It chains them if it finds several.
    return next(filter(keyring.core.recommended, stores), None)
