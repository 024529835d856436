"""A hub's logins: the centre's, one for each site, and one for each set of sites that a copy holds."""

import re
import secrets
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from scoring.errors import UserError
from scoring.wording import listed
from storage.records.changes import STUDY, canonical_json, digest, site_scope
from storage.records.cover import StudyOutline
from storage.sync.hub import address, hub_schema
from storage.sync.hub.hub_connection import Connection

_LONGEST_NAME = 63  # PostgreSQL cuts a longer one short.
_OURS = "Trialscore hub"


@dataclass(frozen=True)
class Login:
    name: str
    sites: tuple[str, ...]  # The centre has every site, and names none.
    url: str
    password: str = field(repr=False)  # Blank unless it is new: the hub keeps only a hash.

    @property
    def holder(self) -> str:
        if not self.sites:
            return "The centre"
        return f"{'Sites' if len(self.sites) > 1 else 'Site'} {listed(self.sites)}"


def provide(connection: Connection, url: str, study: StudyOutline | None, renew: Collection[str]) -> list[Login]:
    """Create the logins that the study needs and the hub lacks, and return all. Those in `renew` get new passwords."""
    from psycopg.sql import SQL, Identifier

    database = connection.info.dbname
    wanted = {_name(database, sites): sites for sites in ((), *(study.site_sets if study else ()))}
    if strays := sorted(set(renew) - wanted.keys()):
        raise UserError(f"This hub has no login {strays[0]}. It has: {', '.join(wanted)}.")
    known = {login for (login,) in connection.execute("SELECT login FROM trialscore.logins")}
    remark, logins = f"{_OURS} {database}, study {study.fingerprint if study else 'unknown'}", []
    for name, sites in wanted.items():
        before = _remark_on(connection, name)
        # Roles outlive a database. One made anew for the same study finds its logins working; another study does not.
        is_good = before is not None and (name in known or (study is not None and before == remark))
        password = "" if is_good and name not in renew else _set_password(connection, name, is_new=before is None)
        connection.execute(SQL("COMMENT ON ROLE {} IS {}").format(Identifier(name), remark))
        connection.execute(
            "INSERT INTO trialscore.logins VALUES (%s, %s) ON CONFLICT DO NOTHING",
            (name, [STUDY, *map(site_scope, sites)] if sites else None),
        )
        logins.append(Login(name, sites, address.for_login(url, name), password))
    names = SQL(", ").join(map(Identifier, wanted))
    connection.execute(SQL(hub_schema.GRANT).format(database=Identifier(database), logins=names))
    return logins


def _name(database: str, sites: Sequence[str]) -> str:
    """Roles belong to the whole server, so each bears its database's name."""
    whose = "_".join(["sites" if len(sites) > 1 else "site", *sites]) if sites else "centre"
    name = f"{database}_{whose}"
    if name.isascii() and len(name) <= _LONGEST_NAME and all(re.fullmatch(r"[\w-]+", site) for site in sites):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name)[:50]}_{digest(canonical_json([database, sites]))[:8]}"


def _remark_on(connection: Connection, name: str) -> str | None:
    """None if there is no such role. Refuses one that was made for something else."""
    sql = "SELECT coalesce(shobj_description(oid, 'pg_authid'), '') FROM pg_roles WHERE rolname = %s"
    row = connection.execute(sql, (name,)).fetchone()
    if row and not row[0].startswith(f"{_OURS} {connection.info.dbname},"):
        raise UserError(
            f"The server has a role {name} that is not this hub's. Drop it, or name the database otherwise."
        )
    return str(row[0]) if row else None


def _set_password(connection: Connection, name: str, is_new: bool) -> str:
    """The server is sent only a hash, so the password cannot reach its log."""
    from psycopg.sql import SQL, Identifier

    password = secrets.token_hex(16)
    hashed = connection.pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256").decode()
    statement = SQL("CREATE ROLE {} LOGIN PASSWORD {}" if is_new else "ALTER ROLE {} PASSWORD {}")
    connection.execute(statement.format(Identifier(name), hashed))
    return password
