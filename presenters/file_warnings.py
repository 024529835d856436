"""What a signed-in user is told about the file itself, in the window and by every command."""

from storage.closeout import lock_history
from storage.session.user_session import Session, clock_warning
from storage.sync.peer_status import twin_warning


def file_warnings(session: Session) -> list[str]:
    """A clock that went back, a restore that nothing has followed yet, and a copy that may have a twin."""
    return [
        each for each in (clock_warning(session), lock_history.restore_warning(session), twin_warning(session)) if each
    ]
