"""The Copies page's background tasks: see desktop.jobs.task_kinds."""

from collections.abc import Sequence
from pathlib import Path

from desktop.jobs.task_kinds import killable
from storage.policy import roles
from storage.policy.copy_records import Copy, NumberRange
from storage.session.user_session import Session
from storage.sync import issuing, manual_transfer, packets
from storage.sync.hub import link, setup
from storage.sync.peer_status import PeerStatus, peer_statuses
from storage.sync.receive_summary import ReceiveSummary
from system.progress import Progress


@killable
def statuses_of_peers(progress: Progress, session: Session) -> list[PeerStatus]:
    return peer_statuses(session)


def issue(
    progress: Progress,
    session: Session,
    path: Path,
    name: str,
    sites: Sequence[str],
    numbers: NumberRange | None,
    users: Sequence[str],
) -> Copy:
    return issuing.issue(session, path, name, sites, numbers, users)


def send(
    progress: Progress, session: Session, peers: Sequence[Copy], folder: Path, everything: bool
) -> list[manual_transfer.SentPacket]:
    return manual_transfer.send_each(session, peers, folder, everything)


def preview(progress: Progress, session: Session, path: Path) -> ReceiveSummary:
    return packets.receive(session, path, dry_run=True)


def receive(progress: Progress, session: Session, path: Path) -> tuple[ReceiveSummary, str]:
    return manual_transfer.receive_backed_up(session, path, progress)


@killable
def connect(progress: Progress, session: Session, url: str, password: str, keep: bool) -> str:
    return link.connect(session, url, password, keep)


def prepare_hub(
    progress: Progress, session: Session, url: str, password: str, renew: Sequence[str]
) -> setup.PreparedHub:
    session.require(roles.ISSUE)
    return setup.prepare(url, password, session.file.cover.outline, renew)
