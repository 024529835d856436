"""Converting a hub of format 1, which is readable. Its owner has no key, so each row is sealed for the centre."""

from contextlib import suppress

from storage.files import covers
from storage.policy import authorization
from storage.policy.change_types import ChangeType
from storage.policy.study_state import StudyState
from storage.records.changes import STUDY, SignedChange
from storage.records.cover import StudyOutline
from storage.sync.hub import encryption, hub_schema
from storage.sync.hub.client import MALFORMED
from storage.sync.hub.hub_connection import Connection
from storage.sync.parcels import Parcel, ParcelKind


def outline_of_rows(connection: Connection) -> StudyOutline | None:
    """From the study's readable changes, validated as a copy would, since any login can append to their scope."""
    sql = """SELECT id, body, signature, fingerprint FROM trialscore.parcels, trialscore.study
             WHERE scope = %s AND kind = %s ORDER BY position"""
    study, seen = StudyState([]), set[str]()
    for id, body, signature, fingerprint in connection.execute(sql, (STUDY, ParcelKind.CHANGE.value)):
        with suppress(*MALFORMED):
            signed = SignedChange.checked(id, body, signature)
            follows = seen.issuperset(signed.change.parents) if seen else id == fingerprint
            if follows and id not in seen and signed.change.scope == STUDY and signed.change.kind in list(ChangeType):
                study = authorization.validated_state(study, signed)
                seen.add(id)
    return covers.outline(study) if study.changes else None


def encrypt_rows(connection: Connection, centre_key: str) -> int:
    """Encrypt every readable row, and say how many there were. Without the centre's key, they stay as they are."""
    if hub_schema.format_of(connection) == hub_schema.FORMAT:
        return 0
    connection.execute("LOCK trialscore.parcels IN EXCLUSIVE MODE")
    finding = """SELECT scope, position FROM trialscore.parcels
                 WHERE kind != ALL (%s) AND signature != ALL (%s) AND body != '' ORDER BY 1, 2"""
    reading = "SELECT kind, scope, id, body, signature FROM trialscore.parcels WHERE (scope, position) = (%s, %s)"
    writing = """UPDATE trialscore.parcels SET body = %b, signature = %b, checksum = %b
                 WHERE (scope, position) = (%s, %s)"""
    kinds = [kind.value for kind in encryption.SENT_AS_THEY_ARE]
    places = connection.execute(finding, (kinds, [encryption.UNDER_SCOPE_KEY, encryption.FOR_THE_CENTRE])).fetchall()
    if places and not centre_key:
        return 0
    for place in places:
        (row,) = connection.execute(reading, place, binary=True).fetchall()
        sealed = encryption.seal_for_centre(centre_key, Parcel(*row))
        connection.execute(writing, (sealed.body, sealed.signature, hub_schema.checksum(sealed), *place))
    connection.execute("UPDATE trialscore.format SET version = %s", (hub_schema.FORMAT,))
    return len(places)
