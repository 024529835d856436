"""Making and receiving acknowledgements. Others pass them on, so the centre hears of copies that it never meets."""

from collections.abc import Collection, Mapping, Sequence
from datetime import timedelta

from storage.db.database import Database
from storage.ledger import ancestry, projection
from storage.local import acknowledgement_store, copy_key, file_identity, key_store, local_settings
from storage.local.acknowledgement_store import Acknowledgement, PeerFile
from storage.local.key_store import next_generation
from storage.policy.copy_records import Copy
from storage.policy.study_state import StudyState
from storage.records.changes import STUDY, Instant, canonical_json, digest, site_of
from storage.session.user_session import Session
from storage.sync.parcels import Parcel, ParcelKind

_SIGNED_AS = b"trialscore report\n"
AT_ONCE, HOURLY = timedelta(), timedelta(hours=1)
_LACKING = (
    "“{}” holds changes that this copy lacks and was not sent, as after a restore. "
    "Send a packet back, and the answer will bring them."
)
_GONE_BACK = "“{}” no longer holds changes that it held before, as after a restore. The next exchange returns them."
_TWIN = (
    "The file of “{}” has been moved or duplicated. Each of its files now exchanges by itself, and the lock waits for "
    "all of them. The data manager retires any that is no longer in use."
)


def refresh(session: Session, scopes: Collection[str], unless_newer_than: timedelta = HOURLY) -> None:
    """Sign a new acknowledgement for each of the sites' scopes that has news, or has had none for that long."""
    session.note_place()
    if _due(session, scopes, unless_newer_than):
        with session.writing():
            key = local_settings.own_key(session.database)
            for acknowledgement in _due(session, scopes, unless_newer_than):
                body = canonical_json(acknowledgement)
                acknowledgement_store.save(session.database, acknowledgement, body, key.sign(_SIGNED_AS + body))


def parcels(database: Database, scopes: Collection[str], but: str = "") -> list[Parcel]:
    """The latest acknowledgements for these scopes, leaving out those of the copy `but`."""
    sql = "SELECT scope, body, signature FROM acknowledgements WHERE copy != ? ORDER BY copy, file, scope"
    return [
        Parcel(ParcelKind.REPORT, scope, digest(body), body, signature)
        for scope, body, signature in database.rows(sql, but)
        if scope in scopes
    ]


def receive(database: Database, study_state: StudyState, parcel: Parcel) -> str:
    """Store an acknowledgement if it is its file's latest, and return any caution. Raises ValueError if forged."""
    new = Acknowledgement.decode(parcel.body)
    if (copy := study_state.copies.get(new.copy)) is None:
        return ""
    if not copy_key.is_signed_by(copy.key, _SIGNED_AS + parcel.body, parcel.signature):
        raise ValueError("its copy did not sign it")
    if new.scope != parcel.scope or not copy.has_site(site_of(new.scope) or ""):
        raise ValueError("it is about a site that its copy does not hold")
    new.made  # noqa: B018  Raises for a time that cannot be read, which would else fail each list of the copies.
    before = acknowledgement_store.of_file(database, copy.id, new.file).get(new.scope)
    if before and new.generation <= before.generation:
        return ""
    if not all(projection.position_of(database, id) for id in (*new.heads, *new.study_heads)):
        acknowledgement_store.note_ahead(database, new)
        return _LACKING.format(copy.name)
    files_before = len(acknowledgement_store.files_of(database, copy))
    acknowledgement_store.save(database, new, parcel.body, parcel.signature)
    if len(acknowledgement_store.files_of(database, copy)) > files_before:
        return _TWIN.format(copy.name)
    has_lost = before and not ancestry.has_seen(database, new.heads, before.heads)
    return _GONE_BACK.format(copy.name) if has_lost else ""


def heads_known_to(session: Session, peer: Copy, file: PeerFile) -> Mapping[str, Sequence[str]]:
    """The heads that one of a peer's files is known to have: as it last acknowledged, or else as it was issued."""
    heads = dict((session.copy if peer.is_centre else peer).heads)
    for each in sorted(file.acknowledged.values(), key=lambda each: each.generation):
        heads |= {each.scope: list(each.heads), STUDY: list(each.study_heads)}
    return heads


def _due(session: Session, scopes: Collection[str], fresh: timedelta) -> list[Acknowledgement]:
    database, now, files = session.database, Instant.now(), file_identity.known_files(session.database)
    if not files:  # The study has no copies.
        return []
    heads, given = projection.heads(database), acknowledgement_store.of_file(database, session.copy.id, files[-1].id)
    keys = digest(canonical_json(key_store.generations(database.file)))[:16]
    due = []
    for scope in sorted(filter(site_of, scopes)):
        before = given.get(scope)
        present = Acknowledgement(
            copy=session.copy.id,
            scope=scope,
            heads=heads.get(scope, []),
            study_heads=heads[STUDY],
            keys=keys,
            confirmed_by=local_settings.get_setting(database, local_settings.CONFIRMED_BY),
            generation=next_generation(before.generation if before else 0),
            at=now,
            file=files[-1].id,
            workstations={each.id: each.workstation for each in files},
        )
        is_same = before and before._replace(generation=present.generation, at=now) == present
        if not before or not is_same or abs(now.local - before.made) >= fresh:
            due.append(present)
    return due
