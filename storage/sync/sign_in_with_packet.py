"""Receiving a packet where nobody can sign in until it is received: it brings a reset password, or a new account."""

from contextlib import suppress
from pathlib import Path

from scoring.errors import UserError
from storage.files.study_file import StudyFile
from storage.records import signing
from storage.records.access_events import Event
from storage.session.passwords import open_key
from storage.session.user_session import Session, user_name
from storage.sync import packets


class _NotOpened(UserError):
    pass


def receive(file: StudyFile, path: Path, user: str, password: str) -> None:
    """Receive a packet, and keep it only if the password then opens that account. Nothing of it is shown."""
    stand_in = Session(file, next(iter(file.study_state.accounts)), signing.PrivateKey.generate())
    try:
        with stand_in.writing():
            received = packets.receive(stand_in, path, logged=False)
            session = _opened(file, user_name(user), password)
            session.log(Event.RECEIVED, f"{received.changes} from {received.sender}")
    except _NotOpened as refusal:
        with suppress(UserError):  # The failure was taken back with the rest, and must count towards the lock-out.
            _opened(file, user_name(user), password)
        raise UserError(f"Nothing was received. {refusal}") from None


def _opened(file: StudyFile, user: str, password: str) -> Session:
    wrong = "The user name or the password is wrong, or that packet was made before the password was reset."
    try:
        return Session(file, user, open_key(file, file.study_state.accounts.get(user), password, wrong))
    except UserError as refusal:
        raise _NotOpened(str(refusal)) from None
