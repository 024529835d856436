"""A study file's link to its hub: all that the command and the window need. It imports without psycopg."""

from scoring.errors import UserError
from storage.local import local_settings
from storage.session.user_session import Session
from storage.sync.hub import saved_passwords, syncing
from storage.sync.hub.client import HubClient
from storage.sync.hub.cursor import SyncCursor
from storage.sync.hub.hub_connection import connected
from storage.sync.hub.syncing import HubSyncResult

_URL = "hub"


def url(session: Session) -> str:
    """The hub's URL, which never has a password in it. Blank if this file has no hub."""
    return local_settings.get_setting(session.database, _URL)


def connect(session: Session, new_url: str, password: str = "", keep: bool = False) -> str:
    """Try the hub and the login, and remember the URL. With `keep`, this computer's user keeps the password too.

    Returns why the password could not be kept, or "".
    """
    _require_able(session)
    new_url = new_url.strip()
    with connected(new_url, password) as connection:
        HubClient(connection, session.study_state, session.copy)
    if new_url != url(session):
        _change(session, new_url)
    if keep and (password := password or saved_passwords.find(new_url)):
        return saved_passwords.keep(new_url, password)
    return ""


def forget(session: Session) -> None:
    """Disconnect from the hub, and delete the password that was saved for it."""
    before = url(session)
    _change(session, "")
    saved_passwords.forget(before)


def sync(session: Session, password: str = "", background: bool = False) -> HubSyncResult:
    """Push and pull once. With no news it writes nothing, so it can be called often.

    Raises HubUnreachableError, PasswordNeeded or another UserError.
    """
    _require_able(session)
    if not (remembered := url(session)):
        raise UserError("This study file has not been connected to a hub.")
    with connected(remembered, password) as connection:
        return syncing.exchange(session, HubClient(connection, session.study_state, session.copy), background)


def unsent(session: Session) -> int:
    """The changes here that the hub is not known to have. It does not use the network."""
    return len(SyncCursor.of(session.database).unsent(session.database)) if url(session) else 0


def _change(session: Session, new_url: str) -> None:
    with session.writing():
        local_settings.set_setting(session.database, _URL, new_url)
        SyncCursor().save(session.database)


def _require_able(session: Session) -> None:
    if session.file.read_only:
        raise UserError(f"{session.file.path.name} cannot be synced. {session.file.read_only}")
    if session.copy.retired:
        raise UserError(f"This copy, “{session.copy.name}”, has been retired, so it no longer syncs.")
