"""Receiving a packet where nobody can sign in until it is received: it brings a reset password, or a new account."""

from contextlib import suppress
from pathlib import Path

from scoring.refusal import Refusal
from storage import keys
from storage.access_log import Event
from storage.exchange import packets
from storage.passwords import open_key
from storage.session import Session, user_name
from storage.study_file import StudyFile


class _NotOpened(Refusal):
    pass


def receive(file: StudyFile, path: Path, user: str, password: str) -> None:
    """It is kept only if the password then opens that account. Nothing of it is shown, since nobody is signed in."""
    stand_in = Session(file, next(iter(file.governance.accounts)), keys.PrivateKey.generate())
    try:
        with stand_in.writing():
            arrival = packets.receive(stand_in, path, logged=False)
            session = _opened(file, user_name(user), password)
            session.log(Event.RECEIVED, f"{arrival.changes} from {arrival.sender}")
    except _NotOpened as refusal:
        with suppress(Refusal):  # The failure was taken back with the rest, and must count towards the lock-out.
            _opened(file, user_name(user), password)
        raise Refusal(f"Nothing was received. {refusal}") from None


def _opened(file: StudyFile, user: str, password: str) -> Session:
    wrong = "The user name or the password is wrong, or that packet was made before the password was reset."
    try:
        return Session(file, user, open_key(file, file.governance.accounts.get(user), password, wrong))
    except Refusal as refusal:
        raise _NotOpened(str(refusal)) from None
