"""A copy's signed statement of the changes that it has. Others pass it on, so the centre hears of every copy."""

import json
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from storage.db.connection import Database
from storage.ledger import ancestry, copy_key, local_settings, projection
from storage.ledger.key_store import next_generation
from storage.policy.changes import STUDY, Instant, canonical_json, digest, site_of
from storage.policy.copy_records import Copy
from storage.policy.study_state import StudyState
from storage.session.user_session import Session
from storage.sync.parcels import Parcel, ParcelKind

_SIGNED_AS = b"trialscore report\n"
AT_ONCE, HOURLY = timedelta(), timedelta(hours=1)
_LACKING = (
    "“{}” holds changes that this copy lacks and was not sent, as after a restore. "
    "Send a packet back, and the answer will bring them."
)
_GONE_BACK = (
    "“{}” no longer holds changes that it held before. Unless it was restored from a backup, its file is in use on "
    "two computers: receive a packet from each, and then issue one of them a copy of its own."
)


class Acknowledgement(NamedTuple):
    copy: str
    scope: str
    heads: Sequence[str]
    study_heads: Sequence[str]
    keys: str  # Differs once a password has, so that there is news to send.
    confirmed_by: str  # Who said that the copy has made its last change.
    generation: int = 0
    at: Instant = Instant("", 0)

    @classmethod
    def decode(cls, body: bytes) -> "Acknowledgement":
        *content, at = json.loads(body)
        return cls._make((*content, Instant(*at)))

    @property
    def made(self) -> datetime:
        return self.at.local


def of_copy(database: Database, copy: str) -> dict[str, Acknowledgement]:
    """The copy's latest acknowledgement for each scope."""
    rows = database.rows("SELECT scope, body FROM reports WHERE copy = ?", copy)
    return {scope: Acknowledgement.decode(body) for scope, body in rows}


def refresh(session: Session, scopes: Collection[str], unless_newer_than: timedelta = HOURLY) -> None:
    """Sign a new acknowledgement for each of the sites' scopes that has news, or has had none for that long."""
    if _due(session, scopes, unless_newer_than):
        with session.writing():
            key = local_settings.own_key(session.database)
            for report in _due(session, scopes, unless_newer_than):
                body = canonical_json(report)
                _save(session.database, report, body, key.sign(_SIGNED_AS + body))


def parcels(database: Database, scopes: Collection[str], but: str = "") -> list[Parcel]:
    """The latest acknowledgements for these scopes, leaving out those of the copy `but`."""
    rows = database.rows("SELECT scope, body, signature FROM reports WHERE copy != ? ORDER BY copy, scope", but)
    return [
        Parcel(ParcelKind.REPORT, scope, digest(body), body, signature)
        for scope, body, signature in rows
        if scope in scopes
    ]


def receive(database: Database, study_state: StudyState, parcel: Parcel) -> str:
    """Store an acknowledgement if it is its copy's latest, and return any caution. Raises ValueError if forged."""
    report = Acknowledgement.decode(parcel.body)
    if (copy := study_state.copies.get(report.copy)) is None:
        return ""
    if not copy_key.is_signed_by(copy.key, _SIGNED_AS + parcel.body, parcel.signature):
        raise ValueError("its copy did not sign it")
    if report.scope != parcel.scope or not copy.has_site(site_of(report.scope) or ""):
        raise ValueError("it is about a site that its copy does not hold")
    report.made  # noqa: B018  Raises for a time that cannot be read, which would else fail each list of the copies.
    before = of_copy(database, copy.id).get(report.scope)
    if before and report.generation <= before.generation:
        return ""
    if not all(projection.position_of(database, id) for id in (*report.heads, *report.study_heads)):
        if report.generation > _generation_ahead(database, report):
            with database.side_tables() as db:
                row = {"copy": report.copy, "scope": report.scope, "generation": report.generation}
                db.table("reports_ahead").insert(row, replace=True)
        return _LACKING.format(copy.name)
    _save(database, report, parcel.body, parcel.signature)
    has_lost = before and any(ancestry.beyond(database, before.heads, report.heads))
    return _GONE_BACK.format(copy.name) if has_lost else ""


def is_overtaken(database: Database, report: Acknowledgement) -> bool:
    """Whether its copy has since reported changes that have not come here."""
    return _generation_ahead(database, report) > report.generation


def heads_known_to(session: Session, peer: Copy) -> Mapping[str, Sequence[str]]:
    """The heads that the peer is known to hold: as it last reported, or else as it was issued."""
    reports = sorted(of_copy(session.database, peer.id).values(), key=lambda report: report.generation)
    heads = dict((session.copy if peer.is_centre else peer).heads)
    for report in reports:
        heads |= {report.scope: list(report.heads), STUDY: list(report.study_heads)}
    return heads


def _generation_ahead(database: Database, report: Acknowledgement) -> int:
    """Of the latest acknowledgement from that copy and scope that named changes which had not come here; else 0."""
    sql = "SELECT generation FROM reports_ahead WHERE copy = ? AND scope = ?"
    return int(database.value(sql, report.copy, report.scope) or 0)


def _due(session: Session, scopes: Collection[str], fresh: timedelta) -> list[Acknowledgement]:
    database, copy, now = session.database, session.copy.id, Instant.now()
    heads, given = projection.heads(database), of_copy(database, copy)
    keys = digest(canonical_json(database.rows("SELECT public_key, generation FROM private_keys ORDER BY 1")))[:16]
    due = []
    for scope in filter(site_of, scopes):
        state = (
            copy,
            scope,
            heads.get(scope, []),
            heads[STUDY],
            keys,
            local_settings.get_setting(database, local_settings.CONFIRMED_BY),
        )
        before = given.get(scope)
        if before is None or before[: len(state)] != state or abs(now.local - before.made) >= fresh:
            due.append(Acknowledgement(*state, next_generation(before.generation if before else 0), now))
    return due


def _save(database: Database, report: Acknowledgement, body: bytes, signature: bytes) -> None:
    with database.side_tables() as db:
        row = {"copy": report.copy, "scope": report.scope, "body": body, "signature": signature}
        db.table("reports").insert(row, replace=True)
