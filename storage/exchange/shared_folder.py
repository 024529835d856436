"""Workstations of one clinic exchanging packets through a folder, with nothing to administer.

For each pair and direction there is one file. The sender keeps it up to date, and the recipient deletes it once read.
So two workstations need never be on together, and a packet that is lost is written again.
"""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from scoring.refusal import Refusal
from storage.changes import canonical_json, digest
from storage.copy_register import Copy
from storage.database import Inaccessible
from storage.exchange import identity, outgoing, packets, reports
from storage.exchange.arrival import Arrival
from storage.exchange.receiving import Early
from storage.placing import staged_file
from storage.session import Session

_FOLDER = "shared_folder"
_SMALL = 250_000  # Bytes. A packet that waits for weeks grows too large to write anew after every score.


class Exchanged(NamedTuple):
    arrivals: list[Arrival]
    sent: int  # Packets.
    problems: list[str]


class _Stamp(NamedTuple):
    size: int
    written: int


def chosen(session: Session) -> Path | None:
    return Path(name) if (name := identity.recall(session.database, _FOLDER)) else None


def choose(session: Session, folder: Path | None) -> None:
    if folder:
        _require_folder(folder)
    with session.writing():
        identity.remember(session.database, _FOLDER, str(folder.absolute()) if folder else "")


def exchange(session: Session, folder: Path, hurried: bool = False) -> Exchanged:
    """Take what has come, and leave what is lacked. With no news it writes nothing, so call it every second or two.

    `hurried` leaves as it is a large packet that is still waiting.
    """
    _require_folder(folder)
    if session.file.read_only:
        raise Refusal(f"{session.file.path.name} cannot exchange changes. {session.file.read_only}")
    arrivals, problems, behind = [], [], False
    for path in sorted(folder.glob(_name(session, "*", session.copy.id))):
        seen = _stamp(path)
        try:
            arrivals.append(packets.receive(session, path, logged=False))
        except Inaccessible:
            raise  # The packet is not at fault, so it stays: its sender may be off until tomorrow.
        except Early as early:
            behind = True  # This file has been restored from a backup. Its next report will bring what it lost.
            problems.append(str(early))
        except Refusal as refusal:
            problems.append(str(refusal))
        with suppress(OSError):
            if _stamp(path) == seen:  # Else its sender has just put a newer one there.
                path.unlink()
    sent = sum(_offer(session, folder, peer, behind, hurried) for peer in outgoing.peers(session))
    return Exchanged(arrivals, sent, problems)


def _offer(session: Session, folder: Path, peer: Copy, regardless: bool, hurried: bool) -> bool:
    waiting = _stamp(path := folder / _name(session, session.copy.id, peer.id))
    if waiting and hurried and waiting.size > _SMALL:
        return False
    notes = outgoing.notes(session, [peer], reports.AT_ONCE if regardless else reports.HOURLY)
    news = digest(canonical_json([parcel.id for parcel in notes]))  # This copy's report changes with each change.
    is_offered = news == identity.recall(session.database, f"offered to {peer.id}")
    if is_offered and waiting:
        return False
    seqs = outgoing.lacked_by(session, peer)
    if is_offered and not seqs:
        return False
    packet = packets.sealed(session, peer, [*outgoing.changes(session.database, seqs), *notes])
    with staged_file(path, replacing=True) as unfinished:
        unfinished.write_bytes(packet)
    with session.writing():
        identity.remember(session.database, f"offered to {peer.id}", news)
    return True


def _stamp(path: Path) -> _Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return _Stamp(status.st_size, status.st_mtime_ns)


def _name(session: Session, sender: str, recipient: str) -> str:
    return f"{session.governance.fingerprint[:8]}-{sender[:12]}-to-{recipient[:12]}{packets.SUFFIX}"


def _require_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise Refusal(
            f"The shared folder {folder} cannot be reached. What is typed here is safe, and goes once it can."
        )
