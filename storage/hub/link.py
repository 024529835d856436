"""A study file's link to its hub: all that the command and the window need. It imports without psycopg."""

from scoring.refusal import Refusal
from storage.exchange import identity
from storage.hub import kept_passwords, syncing
from storage.hub.depot import Depot
from storage.hub.progress import Progress
from storage.hub.server import connected
from storage.hub.syncing import Synced
from storage.session import Session

_URL = "hub"


def url(session: Session) -> str:
    """Blank if this file has no hub. It never holds a password."""
    return identity.recall(session.database, _URL)


def connect(session: Session, new_url: str, password: str = "", keep: bool = False) -> None:
    """Try the hub and the login, and remember the URL. With `keep`, this computer's user keeps the password too."""
    _require_able(session)
    new_url = new_url.strip()
    with connected(new_url, password) as connection:
        Depot(connection, session.governance, session.copy)
    if new_url != url(session):
        _change(session, new_url)
    if keep and (password := password or kept_passwords.find(new_url)):
        kept_passwords.keep(new_url, password)


def forget(session: Session) -> None:
    """The URL, and the password kept for it."""
    before = url(session)
    _change(session, "")
    kept_passwords.keep(before, "")


def sync(session: Session, password: str = "", background: bool = False) -> Synced:
    """Raises Unreachable, PasswordNeeded or another Refusal. With no news it writes nothing, so call it often."""
    _require_able(session)
    if not (remembered := url(session)):
        raise Refusal("This study file has not been connected to a hub.")
    with connected(remembered, password) as connection:
        return syncing.exchange(session, Depot(connection, session.governance, session.copy), background)


def unsent(session: Session) -> int:
    """The changes here that the hub is not known to have. It does not use the network."""
    return len(Progress.of(session.database).unsent(session.database)) if url(session) else 0


def _change(session: Session, new_url: str) -> None:
    with session.writing():
        identity.remember(session.database, _URL, new_url)
        Progress().save(session.database)


def _require_able(session: Session) -> None:
    if session.file.read_only:
        raise Refusal(f"{session.file.path.name} cannot be synced. {session.file.read_only}")
    if session.copy.retired:
        raise Refusal(f"This copy, “{session.copy.name}”, has been retired, so it no longer syncs.")
