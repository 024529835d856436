"""Workstations of one clinic exchanging packets through a folder, with nothing to administer.

A sender keeps one up-to-date packet there for each recipient, who deletes it once read. So two workstations need never
be on together, and a packet that is lost is written again. Each packet has a new name, and a sender deletes only the
one that it wrote last, so not even a duplicate of its file can overwrite another's.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from scoring.casebook import new_id
from scoring.errors import UserError
from storage.errors import InaccessibleFileError
from storage.local import acknowledgement_store, file_identity, local_settings
from storage.local.acknowledgement_store import PeerFile
from storage.policy.copy_records import Copy
from storage.records.changes import canonical_json, digest
from storage.session.user_session import Session
from storage.sync import acknowledgements, outgoing, packets
from storage.sync.receive_summary import ReceiveSummary
from storage.sync.receiving import MissingChangesError
from system.atomic_files import staged_file

_FOLDER, _OFFERS = "shared_folder", "shared_folder_offers"  # Settings.
_ANY_FILE = "any"
_SMALL = 250_000  # Bytes. A packet that waits for weeks grows too large to write anew after every score.


class FolderSyncResult(NamedTuple):
    summaries: list[ReceiveSummary]
    sent: int  # Packets.
    problems: list[str]


class _Offer(NamedTuple):
    """The last packet that this file left for another."""

    packet: str = ""  # Its name.
    news: str = ""  # A hash of the acknowledgements and keys in it.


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
    session.note_place()
    summaries, problems, behind = [], [], False
    for path in _waiting_for_this_file(session, folder):
        try:
            summaries.append(packets.receive(session, path, logged=False))
        except InaccessibleFileError:
            raise  # The packet is not at fault, so it stays: its sender may be off until tomorrow.
        except MissingChangesError as early:
            behind = True  # This file has been restored from a backup. Its next report will bring what it lost.
            problems.append(str(early))
        except UserError as refusal:
            if path.exists():  # Otherwise its sender has just replaced it with a newer one.
                problems.append(str(refusal))
        _delete(path)
    sent = sum(_offer_to(session, folder, peer, behind, hurried) for peer in outgoing.peers(session))
    return FolderSyncResult(summaries, sent, problems)


def _waiting_for_this_file(session: Session, folder: Path) -> list[Path]:
    """The packets for this copy, but for those that are addressed to a twin of this file."""
    own = (_ANY_FILE, file_identity.this_file(session.database))
    paths = sorted(folder.glob(f"{_route(session, '*', session.copy.id)}*{packets.SUFFIX}"))
    return [path for path in paths if len(parts := path.stem.split(".")) == 1 or parts[1] in own]


def _offer_to(session: Session, folder: Path, peer: Copy, regardless: bool, hurried: bool) -> int:
    """See that each of the peer's files has an up-to-date packet waiting if it needs one. Returns how many are new."""
    setting = f"{_OFFERS} {peer.id}"
    saved = json.loads(local_settings.get_setting(session.database, setting) or "{}")
    before = {file: _Offer(*offer) for file, offer in saved.items()}
    now = {
        file.id: _offer(session, folder, peer, file, before.get(file.id, _Offer()), regardless, hurried)
        for file in acknowledgement_store.files_of(session.database, peer)
    }
    if now != before:
        with session.writing():
            local_settings.set_setting(session.database, setting, json.dumps(now))
        for replaced in set(before.values()) - set(now.values()):
            if replaced.packet:
                _delete(folder / replaced.packet)
    return len(set(now.values()) - set(before.values()))


def _offer(
    session: Session, folder: Path, peer: Copy, file: PeerFile, last: _Offer, regardless: bool, hurried: bool
) -> _Offer:
    waiting_bytes = _size(folder / last.packet) if last.packet else 0
    if hurried and waiting_bytes > _SMALL:
        return last
    status = outgoing.status_parcels(
        session, [peer], acknowledgements.AT_ONCE if regardless else acknowledgements.HOURLY
    )
    news = digest(canonical_json([parcel.id for parcel in status]))  # Its acknowledgement changes with each change.
    if news == last.news and waiting_bytes:
        return last
    seqs = outgoing.unsent_changes(session, peer, [file])
    if news == last.news and not seqs:
        return last
    name = f"{_route(session, session.copy.id, peer.id)}.{file.id or _ANY_FILE}.{new_id()[:8]}{packets.SUFFIX}"
    with staged_file(folder / name, shared=True) as unfinished:
        parcels = [*outgoing.change_parcels(session.database, seqs), *status]
        unfinished.write_bytes(packets.packet_bytes(session, peer, parcels))
    return _Offer(name, news)


def _size(path: Path) -> int:
    """0 if it is not there."""
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _delete(path: Path) -> None:
    with suppress(OSError):  # It is gone already, or is being read. Receiving it twice does no harm.
        path.unlink()


def _route(session: Session, sender: str, recipient: str) -> str:
    return f"{session.study_state.fingerprint[:8]}-{sender[:12]}-to-{recipient[:12]}"


def _require_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise UserError(
            f"The shared folder {folder} cannot be reached. What is typed here is safe, and goes once it can."
        )
