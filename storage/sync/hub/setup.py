"""Preparing a hub, as the owner of its database. It is safe to repeat, and needs no superuser."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NamedTuple

from pydantic import TypeAdapter

from scoring.errors import UserError
from storage.records.changes import STUDY
from storage.records.cover import StudyOutline
from storage.sync.hub import address, conversion, hub_schema, logins
from storage.sync.hub.hub_connection import Connection, HubUnreachableError, connected
from storage.sync.hub.logins import Login
from storage.sync.parcels import ParcelKind

_OLDEST_SERVER = 13


class PreparedHub(NamedTuple):
    study: str  # Blank while the hub does not know its study. It then has only the centre's login.
    logins: list[Login]
    erased: int  # Purged photographs.
    encrypted: int  # Rows that format 1 had left readable.
    is_readable: bool  # Such rows remain, as the centre's key is not known yet.


def prepare(
    url: str,
    password: str = "",
    study: StudyOutline | None = None,
    renew: Collection[str] = (),
    otherwise: Callable[[], StudyOutline | None] = lambda: None,
) -> PreparedHub:
    """Make what is missing: the database, its tables, the logins. Those named in `renew` get new passwords.

    Without `study`, it goes by the one that the centre has sent to the hub, and failing that by `otherwise`.
    """
    _create_database(url, password)
    with connected(url, password) as connection:
        with connection.transaction():
            if connection.info.server_version < _OLDEST_SERVER * 10_000:
                raise UserError(f"A hub needs PostgreSQL {_OLDEST_SERVER} or later.")
            _require_owner(connection)
            if not hub_schema.format_of(connection):
                connection.execute(hub_schema.CREATE)
            if study := study or _outline_at_hub(connection) or conversion.outline_of_rows(connection) or otherwise():
                hub_schema.claim(connection, study.fingerprint, study.study)
            made, erased = logins.provide(connection, url, study, renew), _erase_purged(connection, study)
            encrypted = conversion.encrypt_rows(connection, study.centre_key if study else "")
        if erased or encrypted:
            connection.execute("VACUUM (FULL, ANALYZE) trialscore.parcels")  # Else the old rows stay on its disk.
        is_readable = hub_schema.format_of(connection) < hub_schema.FORMAT
    return PreparedHub(study.study if study else "", made, erased, encrypted, is_readable)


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


def _outline_at_hub(connection: Connection) -> StudyOutline | None:
    """The latest that the centre's login has sent: any login can append to the study's scope."""
    sql = """SELECT body FROM trialscore.parcels JOIN trialscore.logins USING (login)
             WHERE scope = %s AND kind = %s AND scopes IS NULL ORDER BY position DESC LIMIT 1"""
    for (body,) in connection.execute(sql, (STUDY, ParcelKind.OUTLINE.value)):
        with suppress(ValueError):
            return TypeAdapter(StudyOutline).validate_json(body)
    return None


def _erase_purged(connection: Connection, study: StudyOutline | None) -> int:
    """No login can, and a photograph is purged because nobody should have it. Its row keeps its position."""
    sql = "UPDATE trialscore.parcels SET body = '' WHERE kind = %s AND id = ANY (%s) AND body != ''"
    return connection.execute(sql, (ParcelKind.PHOTOGRAPH.value, list(study.purged))).rowcount if study else 0
