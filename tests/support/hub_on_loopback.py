"""A real hub. A test module asks for it with `pytest_plugins = ["tests.support.hub_on_loopback"]`, and is `thorough`.

PYTEST_DONT_REWRITE: it is imported before it is registered.
"""

import os
from itertools import count

import psycopg
import pytest

from storage.sync.hub import link, setup
from tests.support.postgres_on_loopback import OWNER, OWNER_PASSWORD, Postgres, programs

_numbers = count(1)


class Hub:
    """A database that does not exist until `prepare`."""

    def __init__(self, server):
        self.server, self.database = server, f"hub{next(_numbers)}"
        self.url = server.url(OWNER, self.database)
        self.logins = {}  # By their sites, each with its latest password. The centre's is under ().

    def prepare(self, centre, renew=()):
        prepared = setup.prepare(self.url, OWNER_PASSWORD, centre and centre.file.cover.outline, renew)
        self.logins |= {login.sites: login for login in prepared.logins if login.password}
        return prepared

    def join(self, session):
        """Connect with the copy's own login, and keep its password."""
        login = self.logins[session.copy.sites]
        link.connect(session, login.url, login.password, keep=True)
        return session

    def connection(self, *sites):
        login = self.logins[sites]
        return psycopg.connect(login.url, password=login.password, autocommit=True)

    def rows(self, sql, *parameters):
        with self.server.superuser(self.database) as connection:
            return connection.execute(sql, parameters or None).fetchall()

    def drop(self):
        with self.server.superuser() as connection:
            connection.execute(f"DROP DATABASE IF EXISTS {self.database} WITH (FORCE)")


@pytest.fixture(scope="session")
def postgres():
    if programs() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed: there is no initdb")
    with Postgres() as server:
        yield server


@pytest.fixture
def hub(postgres, monkeypatch):
    for name in [name for name in os.environ if name.startswith(("PG", "TRIALSCORE_HUB"))]:
        monkeypatch.delenv(name)
    postgres.start()
    yield (hub := Hub(postgres))
    postgres.start()
    hub.drop()


def sync(*copies, **choices):
    """Each in turn. Gives the last one's outcome."""
    return [link.sync(copy.session("investigator"), **choices) for copy in copies][-1]


def unsent(copy):
    return link.unsent(copy.session("investigator"))
