"""Preparing a hub, as the owner of its database. It is safe to repeat, and needs no superuser."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NamedTuple

from scoring.errors import UserError
from storage.policy import authorization
from storage.policy.change_types import ChangeType
from storage.policy.study_state import StudyState
from storage.records.changes import STUDY, SignedChange
from storage.sync.hub import address, hub_schema, logins
from storage.sync.hub.client import MALFORMED
from storage.sync.hub.hub_connection import Connection, HubUnreachableError, connected
from storage.sync.hub.logins import Login
from storage.sync.parcels import ParcelKind

_OLDEST_SERVER = 13


class PreparedHub(NamedTuple):
    study: str  # Blank while the hub does not know its study. It then has only the centre's login.
    logins: list[Login]
    erased: int  # Purged photographs.


def prepare(
    url: str,
    password: str = "",
    study: StudyState | None = None,
    renew: Collection[str] = (),
    otherwise: Callable[[], StudyState | None] = lambda: None,
) -> PreparedHub:
    """Make what is missing: the database, its tables, the logins. Those named in `renew` get new passwords.

    Without `study`, it goes by the one that the centre has sent to the hub, and failing that by `otherwise`.
    """
    _create_database(url, password)
    with connected(url, password) as connection, connection.transaction():
        if connection.info.server_version < _OLDEST_SERVER * 10_000:
            raise UserError(f"A hub needs PostgreSQL {_OLDEST_SERVER} or later.")
        _require_owner(connection)
        if not hub_schema.exist(connection):
            connection.execute(hub_schema.CREATE)
        if study := study or _study_at_hub(connection) or otherwise():
            hub_schema.claim(connection, study)
        made = logins.provide(connection, url, study, renew)
        return PreparedHub(study.study_type.protocol.study if study else "", made, _erase_purged(connection, study))


def _create_database(url: str, password: str) -> None:
    try:
        with connected(url, password):
            return
    except HubUnreachableError as error:
        failure = error
    from psycopg.sql import SQL, Identifier

    name = address.settings(url)["dbname"]
    with suppress(HubUnreachableError), connected(url, password, database="postgres") as connection:
        if not connection.execute("SELECT FROM pg_database WHERE datname = %s", (name,)).rowcount:
            connection.execute(SQL("CREATE DATABASE {} TEMPLATE template0 ENCODING 'UTF8'").format(Identifier(name)))
            connection.execute(SQL("REVOKE ALL ON DATABASE {} FROM PUBLIC").format(Identifier(name)))
            return
    raise failure


def _require_owner(connection: Connection) -> None:
    sql = "SELECT FROM pg_database WHERE datname = current_database() AND pg_has_role(datdba, 'USAGE')"
    if not connection.execute(sql).rowcount:
        raise UserError(f"{connection.info.user} does not own that database. Only its owner can prepare it as a hub.")


def _study_at_hub(connection: Connection) -> StudyState | None:
    """The study as the hub has it, validated as a copy would, since any login can append to the study's scope."""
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
    return study if study.changes else None


def _erase_purged(connection: Connection, study: StudyState | None) -> int:
    """No login can, and a photograph is purged because nobody should have it. Its row keeps its position."""
    sql = "UPDATE trialscore.parcels SET body = '' WHERE kind = %s AND id = ANY (%s) AND body != ''"
    return connection.execute(sql, (ParcelKind.PHOTOGRAPH.value, list(study.purges))).rowcount if study else 0
