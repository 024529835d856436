"""The Copies page's background tasks: see desktop.tasks."""

from collections.abc import Sequence
from pathlib import Path

from desktop.tasks import Progress, harmless
from storage import roles
from storage.copy_register import Copy, Numbers
from storage.exchange import issuing, packets, posting
from storage.exchange.arrival import Arrival
from storage.exchange.standing import Standing, standings
from storage.hub import link, preparing
from storage.session import Session


@harmless
def survey(progress: Progress, session: Session) -> list[Standing]:
    return standings(session)


def issue(
    progress: Progress,
    session: Session,
    path: Path,
    name: str,
    sites: Sequence[str],
    numbers: Numbers | None,
    users: Sequence[str],
) -> Copy:
    return issuing.issue(session, path, name, sites, numbers, users)


def send(
    progress: Progress, session: Session, peers: Sequence[Copy], folder: Path, everything: bool
) -> list[posting.Sent]:
    return posting.send_each(session, peers, folder, everything)


def preview(progress: Progress, session: Session, path: Path) -> Arrival:
    return packets.receive(session, path, dry_run=True)


def receive(progress: Progress, session: Session, path: Path) -> tuple[Arrival, str]:
    return posting.receive_backed_up(session, path, progress)


@harmless
def connect(progress: Progress, session: Session, url: str, password: str, keep: bool) -> None:
    link.connect(session, url, password, keep)


def prepare_hub(
    progress: Progress, session: Session, url: str, password: str, renew: Sequence[str]
) -> preparing.Prepared:
    session.require(roles.ISSUE)
    return preparing.prepare(url, password, session.governance, renew)
