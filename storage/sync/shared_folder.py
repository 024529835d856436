"""Workstations of one clinic exchanging packets through a folder, with nothing to administer.

For each pair and direction there is one file. The sender keeps it up to date, and the recipient deletes it once read.
So two workstations need never be on together, and a packet that is lost is written again.
"""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError
from storage.errors import InaccessibleFileError
from storage.ledger import local_settings
from storage.policy.changes import canonical_json, digest
from storage.policy.copy_records import Copy
from storage.session.user_session import Session
from storage.sync import acknowledgements, outgoing, packets
from storage.sync.receive_summary import ReceiveSummary
from storage.sync.receiving import MissingChangesError
from system.atomic_files import staged_file

_FOLDER = "shared_folder"
_SMALL = 250_000  # Bytes. A packet that waits for weeks grows too large to write anew after every score.


class FolderSyncResult(NamedTuple):
    summaries: list[ReceiveSummary]
    sent: int  # Packets.
    problems: list[str]


class _FileStamp(NamedTuple):
    size: int
    written: int


def chosen(session: Session) -> Path | None:
    """The folder that this copy exchanges through, if it has one."""
    return Path(name) if (name := local_settings.get_setting(session.database, _FOLDER)) else None


def choose(session: Session, folder: Path | None) -> None:
    """Remember the folder, which must be reachable. None forgets it."""
    if folder:
        _require_folder(folder)
    with session.writing():
        local_settings.set_setting(session.database, _FOLDER, str(folder.absolute()) if folder else "")


def exchange(session: Session, folder: Path, hurried: bool = False) -> FolderSyncResult:
    """Take what has come, and leave what is lacked. With no news it writes nothing, so call it every second or two.

    `hurried` leaves as it is a large packet that is still waiting.
    """
    _require_folder(folder)
    if session.file.read_only:
        raise UserError(f"{session.file.path.name} cannot exchange changes. {session.file.read_only}")
    summaries, problems, behind = [], [], False
    for path in sorted(folder.glob(_name(session, "*", session.copy.id))):
        seen = _stamp(path)
        try:
            summaries.append(packets.receive(session, path, logged=False))
        except InaccessibleFileError:
            raise  # The packet is not at fault, so it stays: its sender may be off until tomorrow.
        except MissingChangesError as early:
            behind = True  # This file has been restored from a backup. Its next report will bring what it lost.
            problems.append(str(early))
        except UserError as refusal:
            problems.append(str(refusal))
        with suppress(OSError):
            if _stamp(path) == seen:  # Else its sender has just put a newer one there.
                path.unlink()
    sent = sum(_offer(session, folder, peer, behind, hurried) for peer in outgoing.peers(session))
    return FolderSyncResult(summaries, sent, problems)


def _offer(session: Session, folder: Path, peer: Copy, regardless: bool, hurried: bool) -> bool:
    waiting = _stamp(path := folder / _name(session, session.copy.id, peer.id))
    if waiting and hurried and waiting.size > _SMALL:
        return False
    notes = outgoing.status_parcels(
        session, [peer], acknowledgements.AT_ONCE if regardless else acknowledgements.HOURLY
    )
    news = digest(canonical_json([parcel.id for parcel in notes]))  # This copy's report changes with each change.
    is_offered = news == local_settings.get_setting(session.database, f"offered to {peer.id}")
    if is_offered and waiting:
        return False
    seqs = outgoing.unsent_changes(session, peer)
    if is_offered and not seqs:
        return False
    packet = packets.packet_bytes(session, peer, [*outgoing.change_parcels(session.database, seqs), *notes])
    with staged_file(path, replacing=True) as unfinished:
        unfinished.write_bytes(packet)
    with session.writing():
        local_settings.set_setting(session.database, f"offered to {peer.id}", news)
    return True


def _stamp(path: Path) -> _FileStamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return _FileStamp(status.st_size, status.st_mtime_ns)


def _name(session: Session, sender: str, recipient: str) -> str:
    return f"{session.study_state.fingerprint[:8]}-{sender[:12]}-to-{recipient[:12]}{packets.SUFFIX}"


def _require_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise UserError(
            f"The shared folder {folder} cannot be reached. What is typed here is safe, and goes once it can."
        )
