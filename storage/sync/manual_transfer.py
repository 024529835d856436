"""Packets that a person carries: what the window and the command line both do around sending and receiving them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError
from scoring.wording import counted, listed
from storage.files.backup_folders import BackupOccasion
from storage.integrity import backups
from storage.policy.copy_records import Copy, NumberRange
from storage.session.user_session import Session
from storage.sync import outgoing, packets
from storage.sync.peer_status import PeerStatus
from storage.sync.receive_summary import ReceiveSummary
from system.atomic_files import unused_path
from system.progress import Progress, ignore_progress

HEADINGS = ("Copy", "Sites", "Numbers", "Last heard from", "Unsent", "Last change")


class SentPacket(NamedTuple):
    peer: Copy
    path: Path
    changes: int

    def __str__(self) -> str:
        return f"{counted(self.changes, 'change')} for “{self.peer.name}”: {self.path}"


def require_sendable(session: Session, peers: Sequence[Copy], folder: Path) -> None:
    """Refuse unless there is a copy to send to, and a folder to write in."""
    outgoing.require_copies(session)
    if not peers:
        raise UserError("Every other copy has been retired, so there is none to send to.")
    if not folder.is_dir():
        raise UserError(f"There is no folder {folder}.")


def send_each(session: Session, peers: Sequence[Copy], folder: Path, everything: bool = False) -> list[SentPacket]:
    """Write a packet for each peer, named after the study, the two copies and the time."""
    require_sendable(session, peers, folder)
    sent = []
    for peer in peers:
        wanted = folder / packets.suggested_name(session, peer)
        path = unused_path(folder, wanted.stem, wanted.suffix)
        sent.append(SentPacket(peer, path, packets.send(session, peer, path, everything)))
    return sent


def receive_backed_up(session: Session, path: Path, progress: Progress = ignore_progress) -> tuple[ReceiveSummary, str]:
    """Back up, unless the packet brings no change, and then receive it. Also returns the backup's caution."""
    caution = ""
    if packets.receive(session, path, dry_run=True).changes:
        progress("Backing up")
        caution = backups.back_up(session, BackupOccasion.IMPORT).caution
    progress("Receiving")
    return packets.receive(session, path), caution


def describe_this_copy(session: Session) -> str:
    copy = session.copy
    if copy.is_centre:
        return "This is the centre's study file."
    numbers = f", with the numbers {copy.numbers}" if copy.numbers else ""
    sites = f"{'sites' if len(copy.sites) > 1 else 'site'} {listed(copy.sites)}"
    what = "retired copy" if copy.retired else "copy"
    return f"This is the {what} “{copy.name}”, of {sites}{numbers}."


def copy_rows(session: Session, statuses: Sequence[PeerStatus]) -> list[tuple[PeerStatus, tuple[str, ...]]]:
    """The cells under HEADINGS for each file of each peer, and then for each retired copy."""
    copies = session.study_state.copies.values()
    retired = (PeerStatus(copy, None, 0, "") for copy in copies if copy.retired and session.copy.exchanges_with(copy))
    return [(status, _cells(status)) for status in (*statuses, *retired)]


def _cells(status: PeerStatus) -> tuple[str, ...]:
    copy = status.copy
    about = status.name, ", ".join(copy.sites) or "All", str(copy.numbers or "Any")
    if copy.retired:
        return *about, "", "", "Retired"
    heard = f"{status.heard:%Y-%m-%d %H:%M %z}" if status.heard else "Never"
    confirmed = f"Confirmed by {status.confirmed_by}" if status.confirmed_by else "Not confirmed"
    return *about, heard, f"{status.unsent:,}", "" if copy.is_centre else confirmed


def read_numbers(text: str) -> NumberRange:
    if numbers := NumberRange.read("".join(text.split()).replace("\N{EN DASH}", "-")):
        return numbers
    raise UserError(f"“{text}” is not a range of subject numbers. Give the first and the last, such as 101-200.")
