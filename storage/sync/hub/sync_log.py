"""Syncs in the access log. Those in the background are added up, and logged once an hour at most."""

import json
from datetime import datetime, timedelta

from storage.local import local_settings
from storage.records.access_events import Event
from storage.records.changes import Instant
from storage.session.user_session import Session

_WORDS = {Event.SENT: "to the hub", Event.RECEIVED: "from the hub"}
_INTERVAL = timedelta(hours=1)


def log_sync(session: Session, event: Event, changes: int, background: bool) -> None:
    """Add the changes to the running count, and log that count if it is due."""
    if changes or _is_due(session, event, background):
        with session.writing():
            logged, owed = _tally(session, event)
            _keep(session, event, logged, owed + changes)
            if _is_due(session, event, background):
                session.log(event, f"{owed + changes} {_WORDS[event]}")
                _keep(session, event, Instant.now().utc, 0)


def _is_due(session: Session, event: Event, background: bool) -> bool:
    logged, owed = _tally(session, event)
    if not owed or session.superseded:  # The pull itself may have brought the reset of this user's password.
        return False
    return not (background and logged) or abs(Instant.now().local - datetime.fromisoformat(logged)) >= _INTERVAL


def _tally(session: Session, event: Event) -> tuple[str, int]:
    """When the last line was logged, and the changes since."""
    logged, owed = json.loads(local_settings.get_setting(session.database, f"hub: {event}") or '["", 0]')
    return logged, owed


def _keep(session: Session, event: Event, logged: str, owed: int) -> None:
    local_settings.set_setting(session.database, f"hub: {event}", json.dumps([logged, owed]))
