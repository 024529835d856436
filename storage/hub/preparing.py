"""Preparing a hub, as the owner of its database. It is safe to repeat, and needs no superuser."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NamedTuple

from scoring.refusal import Refusal
from storage.acts import Act
from storage.changes import STUDY, Signed
from storage.exchange.parcels import Kind
from storage.governance import Governance
from storage.hub import address, logins, tables
from storage.hub.depot import MALFORMED
from storage.hub.logins import Login
from storage.hub.server import Connection, Unreachable, connected

_OLDEST_SERVER = 13


class Prepared(NamedTuple):
    study: str  # Blank while the hub does not know its study. It then has only the centre's login.
    logins: list[Login]
    erased: int  # Purged photographs.


def prepare(
    url: str,
    password: str = "",
    study: Governance | None = None,
    renew: Collection[str] = (),
    otherwise: Callable[[], Governance | None] = lambda: None,
) -> Prepared:
    """Make what is missing: the database, its tables, the logins. Those named in `renew` get new passwords.

    Without `study`, it goes by the one that the centre has sent to the hub, and failing that by `otherwise`.
    """
    _create_database(url, password)
    with connected(url, password) as connection, connection.transaction():
        if connection.info.server_version < _OLDEST_SERVER * 10_000:
            raise Refusal(f"A hub needs PostgreSQL {_OLDEST_SERVER} or later.")
        _require_owner(connection)
        if not tables.exist(connection):
            connection.execute(tables.CREATE)
        if study := study or _study_held(connection) or otherwise():
            tables.claim(connection, study)
        made = logins.provide(connection, url, study, renew)
        return Prepared(study.study_type.protocol.study if study else "", made, _erase_purged(connection, study))


def _create_database(url: str, password: str) -> None:
    try:
        with connected(url, password):
            return
    except Unreachable as error:
        failure = error
    from psycopg.sql import SQL, Identifier

    name = address.settings(url)["dbname"]
    with suppress(Unreachable), connected(url, password, database="postgres") as connection:
        if not connection.execute("SELECT FROM pg_database WHERE datname = %s", (name,)).rowcount:
            connection.execute(SQL("CREATE DATABASE {} TEMPLATE template0 ENCODING 'UTF8'").format(Identifier(name)))
            connection.execute(SQL("REVOKE ALL ON DATABASE {} FROM PUBLIC").format(Identifier(name)))
            return
    raise failure


def _require_owner(connection: Connection) -> None:
    sql = "SELECT FROM pg_database WHERE datname = current_database() AND pg_has_role(datdba, 'USAGE')"
    if not connection.execute(sql).rowcount:
        raise Refusal(f"{connection.info.user} does not own that database. Only its owner can prepare it as a hub.")


def _study_held(connection: Connection) -> Governance | None:
    """Judged as a copy would judge it, since any login can append to the study's scope."""
    sql = """SELECT id, body, signature, fingerprint FROM trialscore.parcels, trialscore.study
             WHERE scope = %s AND kind = %s ORDER BY position"""
    study, seen = Governance([]), set[str]()
    for id, body, signature, fingerprint in connection.execute(sql, (STUDY, Kind.CHANGE.value)):
        with suppress(*MALFORMED):
            signed = Signed.checked(id, body, signature)
            follows = seen.issuperset(signed.change.parents) if seen else id == fingerprint
            if follows and id not in seen and signed.change.scope == STUDY and signed.change.kind in list(Act):
                study = study.admitting(signed)
                seen.add(id)
    return study if study.changes else None


def _erase_purged(connection: Connection, study: Governance | None) -> int:
    """No login can, and a photograph is purged because nobody should have it. Its row keeps its position."""
    sql = "UPDATE trialscore.parcels SET body = '' WHERE kind = %s AND id = ANY (%s) AND body != ''"
    return connection.execute(sql, (Kind.PHOTOGRAPH.value, list(study.purges))).rowcount if study else 0
