"""Workstations of one clinic exchanging packets through a folder, with nothing to administer.

For each pair and direction there is one file. The sender writes it when it is absent, and the recipient deletes it
once read. So a workstation that is switched off costs one small file, and a packet that is lost is written again.
"""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from scoring.refusal import Refusal
from storage.changes import canonical_json, digest
from storage.copy_register import Copy
from storage.exchange import identity, outgoing, packets, reports
from storage.exchange.arrival import Arrival
from storage.exchange.receiving import Early
from storage.session import Session

_FOLDER = "shared_folder"


class Exchanged(NamedTuple):
    arrivals: list[Arrival]
    sent: int  # Packets.
    problems: list[str]


def chosen(session: Session) -> Path | None:
    return Path(name) if (name := identity.recall(session.database, _FOLDER)) else None


def choose(session: Session, folder: Path | None) -> None:
    if folder:
        _require_folder(folder)
    with session.writing():
        identity.remember(session.database, _FOLDER, str(folder.absolute()) if folder else "")


def exchange(session: Session, folder: Path) -> Exchanged:
    """Take what has come, and leave what is lacked. With no news it writes nothing, so call it every second or two."""
    _require_folder(folder)
    arrivals, problems, behind = [], [], False
    for path in sorted(folder.glob(_name(session, "*", session.copy.id))):
        try:
            arrivals.append(packets.receive(session, path, logged=False))
        except Early as early:
            behind = True  # This file has been restored from a backup. Its next report will bring what it lost.
            problems.append(str(early))
        except Refusal as refusal:
            problems.append(str(refusal))
        with suppress(OSError):
            path.unlink()
    return Exchanged(arrivals, sum(_offer(session, folder, peer, behind) for peer in outgoing.peers(session)), problems)


def _offer(session: Session, folder: Path, peer: Copy, regardless: bool) -> bool:
    if (path := folder / _name(session, session.copy.id, peer.id)).exists():
        return False
    notes = outgoing.notes(session, [peer], reports.AT_ONCE if regardless else reports.HOURLY)
    seqs, news = outgoing.lacked_by(session, peer), digest(canonical_json([parcel.id for parcel in notes]))
    if not seqs and news == identity.recall(session.database, f"offered to {peer.id}"):
        return False
    packets.write(path, packets.sealed(session, peer, [*outgoing.changes(session.database, seqs), *notes]))
    with session.writing():
        identity.remember(session.database, f"offered to {peer.id}", news)
    return True


def _name(session: Session, sender: str, recipient: str) -> str:
    return f"{session.governance.fingerprint[:8]}-{sender[:12]}-to-{recipient[:12]}{packets.SUFFIX}"


def _require_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise Refusal(
            f"The shared folder {folder} cannot be reached. What is typed here is safe, and goes once it can."
        )
