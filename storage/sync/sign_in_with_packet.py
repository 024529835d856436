"""Receiving a packet where nobody can sign in until it is received: it brings a reset password, or a new account."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scoring.errors import UserError
from storage.files.study_file import StudyFile
from storage.local import letterboxes
from storage.records import signing
from storage.records.access_events import Event
from storage.records.cover import user_tag
from storage.session.passwords import open_key, require_no_lockout, wrong_password
from storage.session.user_session import Session, user_name
from storage.sync import packets

_WRONG = "The user name or the password is wrong, or that packet was made before the password was reset."


class _NotOpened(UserError):
    pass


def receive(file: StudyFile, path: Path, user: str, password: str) -> None:
    """Receive a packet, and keep it only if the password then opens that account. Nothing of it is shown."""
    user = user_name(user)
    file.reload_if_stale()
    try:
        if not file.is_unlocked:
            _unlock(file, path, user, password)
        _receive(file, path, user, password)
    except _NotOpened as refusal:
        raise UserError(f"Nothing was received. {refusal}") from None
    file.finish_conversion()
    if file.read_only:
        raise UserError(f"Nothing was received: {file.path.name} cannot be changed. {file.read_only}")


def _unlock(file: StudyFile, path: Path, user: str, password: str) -> None:
    """With the key that the packet's letter has for the user or, failing that, the one that the file has."""
    cover, clear = file.cover, file.in_the_clear
    address = packets.read_address(path, cover.outline.fingerprint)
    if address.recipient != cover.copy:
        raise UserError(f"{path.name} is for another copy than {file.path.name}.")
    tag = user_tag(address.fingerprint, user)
    invitation = letterboxes.invitation_in(clear, address.sender, bytes.fromhex(address.letter), tag)
    with _as_not_opened():
        if invitation is None:
            too_old = f"{_WRONG} If not, ask for a new packet: an earlier Trialscore made that one."
            open_key(file, user, password, _WRONG if address.letter else too_old)
            return
        require_no_lockout(file, user, invitation.public_key)
        if (key := letterboxes.file_key(clear, address.sender, invitation, password)) is None:
            raise wrong_password(file, user, invitation.public_key, _WRONG)
    file.unlock(key)


def _receive(file: StudyFile, path: Path, user: str, password: str) -> None:
    stand_in = Session(file, next(iter(file.study_state.accounts)), signing.PrivateKey.generate())
    try:
        with stand_in.writing():
            received = packets.receive(stand_in, path, logged=False)
            with _as_not_opened():
                session = Session(file, user, open_key(file, user, password, _WRONG))
            session.log(Event.RECEIVED, f"{received.changes} from {received.sender}")
    except _NotOpened:
        with suppress(UserError):  # The failure was taken back with the rest, and must count towards the lock-out.
            open_key(file, user, password)
        raise


@contextmanager
def _as_not_opened() -> Iterator[None]:
    try:
        yield
    except UserError as refusal:
        raise _NotOpened(str(refusal)) from None
