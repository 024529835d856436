"""A packet: one encrypted file, from one copy to another, of all that the other is not known to hold.

It is a line naming the format, a line of JSON that addresses it, the sealed parcels, and a SHA-256 of all that.
"""

import hashlib
import json
import re
import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from anyascii import anyascii

from scoring.errors import UserError
from storage.local import local_settings
from storage.policy.copy_records import Copy
from storage.records.access_events import Event
from storage.records.changes import Instant, canonical_json
from storage.session.user_session import Session
from storage.sync import acknowledgements, key_distribution, outgoing, receiving
from storage.sync.parcels import Parcel, ParcelKind
from storage.sync.receive_summary import ReceiveSummary
from storage.sync.receiving import MissingChangesError
from system.atomic_files import staged_file

SUFFIX = ".trialpacket"
LARGEST = 1_500_000_000  # Bytes of parcels. A packet is sealed and opened in memory.
_FORMAT = b"trialscore packet "
_VERSION, _EARLIER_VERSIONS = b"2", (b"1",)  # Version 1 has no letter, and fewer kinds of change.
_LENGTHS = struct.Struct(">5I")
_CHECKSUM = hashlib.sha256().digest_size


class PacketHeader(NamedTuple):
    fingerprint: str
    study: str
    sender: str
    sender_key: str  # So that a workstation can introduce itself: its packet brings the change that issued it.
    recipient: str
    letter: str = ""  # In hexadecimal. See letterboxes.


def suggested_name(session: Session, peer: Copy) -> str:
    words = (
        f"{session.study_type.protocol.study} {session.copy.name} to {peer.name} {Instant.now().local:%Y%m%d-%H%M%S}"
    )
    return re.sub(r"[^A-Za-z0-9]+", "-", anyascii(words)) + SUFFIX


def send(session: Session, peer: Copy, path: Path, everything: bool = False) -> int:
    """Write a new packet, and return how many changes it holds. Even with none, it acknowledges what is here."""
    notes = outgoing.status_parcels(session, [peer], acknowledgements.AT_ONCE)
    seqs = outgoing.changes_for_packet(session, peer, everything)
    with staged_file(path) as unfinished:
        unfinished.write_bytes(packet_bytes(session, peer, [*outgoing.change_parcels(session.database, seqs), *notes]))
    session.log(Event.SENT, f"{len(seqs)} to {peer.name}")
    return len(seqs)


def receive(session: Session, path: Path, dry_run: bool = False, logged: bool = True) -> ReceiveSummary:
    """Take in a packet, wholly or not at all. A dry run gives the same summary, and changes nothing."""
    address, parcels = _opened(session, path)
    try:
        with session.rolled_back() if dry_run else nullcontext(), session.writing():
            received = receiving.receive(session, parcels)
            received = replace(received, sender=_sender(session, path, address, parcels).name)
            if logged:
                session.log(Event.RECEIVED, f"{received.changes} from {received.sender}")
    except MissingChangesError:
        sender = session.study_state.copies.get(address.sender)
        remedy = f"Send a packet to {f'“{sender.name}”' if sender else 'the centre'}, and the answer will bring them."
        if not sender and session.copy.is_centre:
            remedy = "This file is older than the copy that sent it. Ask there for a packet of everything."
        raise MissingChangesError(
            f"{path.name} is early: it builds on changes that this copy does not hold, "
            f"so nothing was received. {remedy}"
        ) from None
    return received


def packet_bytes(session: Session, peer: Copy, parcels: Iterable[Parcel]) -> bytes:
    """A packet that only the peer can open. Refuses one that would be too large."""
    key, study = local_settings.own_key(session.database), session.study_type.protocol.study
    letter = key_distribution.letter(session, peer).hex()
    address = PacketHeader(session.study_state.fingerprint, study, session.copy.id, key.public, peer.id, letter)
    heading, content = b"%s%s\n%s\n" % (_FORMAT, _VERSION, canonical_json(address)), b"".join(_framed(parcels))
    if len(content) > LARGEST:
        raise UserError(f"What “{peer.name}” lacks is over {LARGEST / 1e9} GB, too much for a packet. Use the hub.")
    packet = heading + key.seal(peer.key, zlib.compress(content, 1), heading)
    return packet + hashlib.sha256(packet).digest()


def read_address(path: Path, fingerprint: str) -> PacketHeader:
    """What can be read of a packet without a key. Refuses one from another study."""
    return _address(path, _parts(path)[1], fingerprint)


def _address(path: Path, line: bytes, fingerprint: str) -> PacketHeader:
    try:
        address = PacketHeader(*map(str, json.loads(line)))
        bytes.fromhex(address.letter)
    except (ValueError, TypeError):
        raise _damaged(path) from None
    if address.fingerprint != fingerprint:
        raise UserError(
            f"{path.name} is from another study: “{address.study}”, fingerprint {address.fingerprint[:12]}."
        )
    return address


def _damaged(path: Path) -> UserError:
    return UserError(f"{path.name} is damaged, so nothing was received. Ask its sender for a new packet.")


def _opened(session: Session, path: Path) -> tuple[PacketHeader, list[Parcel]]:
    version, line, body = _parts(path)
    study_state, copy = session.study_state, session.copy
    address = _address(path, line, study_state.fingerprint)
    if address.recipient != copy.id:
        named = study_state.copies.get(address.recipient)
        raise UserError(
            f"{path.name} is for {f'“{named.name}”' if named else 'another copy'}, and this is “{copy.name}”."
        )
    try:
        packed = local_settings.own_key(session.database).unseal(
            address.sender_key, body, b"%s\n%s\n" % (version, line)
        )
        return address, list(_unframed(zlib.decompressobj().decompress(packed, LARGEST)))
    except (ValueError, zlib.error, struct.error):
        raise _damaged(path) from None


def _parts(path: Path) -> list[bytes]:
    try:
        with path.open("rb") as file:
            if file.read(len(_FORMAT)) != _FORMAT or path.stat().st_size > 1.01 * LARGEST:
                raise UserError(f"{path} is not a Trialscore packet, or its beginning is damaged.")
            content = _FORMAT + file.read()
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}.") from None
    parts = content[:-_CHECKSUM].split(b"\n", 2)
    if len(parts) < 3 or hashlib.sha256(content[:-_CHECKSUM]).digest() != content[-_CHECKSUM:]:
        raise UserError(
            f"{path.name} is damaged or cut short, so nothing was received. Ask its sender for a new packet."
        )
    if parts[0].removeprefix(_FORMAT) not in (_VERSION, *_EARLIER_VERSIONS):
        raise UserError(f"{path.name} was made by a newer Trialscore. Update to receive it.")
    return parts


def _sender(session: Session, path: Path, address: PacketHeader, parcels: Sequence[Parcel]) -> Copy:
    """Asked once the changes are in, and before they are committed."""
    sender, copy = session.study_state.copies.get(address.sender), session.copy
    if sender is None:
        raise MissingChangesError
    if sender.key != address.sender_key or not copy.exchanges_with(sender):
        raise UserError(f"{path.name} is not from a copy that this one exchanges with, so nothing was received.")
    if sender.retired:
        raise UserError(f"{path.name} is from “{sender.name}”, which has been retired, so nothing was received.")
    if {parcel.scope for parcel in parcels if parcel.kind == ParcelKind.CHANGE} - set(copy.scopes_shared_with(sender)):
        raise UserError(f"{path.name} holds changes of a site that “{sender.name}” does not, so nothing was received.")
    return sender


def _framed(parcels: Iterable[Parcel]) -> Iterator[bytes]:
    for kind, scope, id, body, signature in parcels:
        parts = kind.encode(), scope.encode(), id.encode(), body, signature
        yield _LENGTHS.pack(*map(len, parts))
        yield from parts


def _unframed(content: bytes) -> Iterator[Parcel]:
    at = 0
    while at < len(content):
        lengths, parts = _LENGTHS.unpack_from(content, at), []
        at += _LENGTHS.size
        for length in lengths:
            parts.append(content[at : (at := at + length)])
        if at > len(content):
            raise ValueError("it is cut short")
        yield Parcel(parts[0].decode(), parts[1].decode(), parts[2].decode(), parts[3], parts[4])
