"""A real PostgreSQL server of our own, on loopback, for tests and benchmarks."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg

OWNER, OWNER_PASSWORD = "owner", "the owner's password"
_SUPERUSER_PASSWORD = "the superuser's password"


def programs():
    """The folder of PostgreSQL's programs, or None. Debian keeps them off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    found = debian[-1] if debian else shutil.which("initdb")
    return Path(found).resolve().parent if found else None


class Postgres:
    """As on a managed service, OWNER may create databases and roles, and is no superuser."""

    def __init__(self, durable=False):
        self.folder = Path(tempfile.mkdtemp(prefix="trialscore-postgres-"))
        self.data, self.log = self.folder / "data", self.folder / "log"
        self._user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # It will not run as root.
        self._durable = durable
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]

    def __enter__(self):
        try:
            self._create()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self.stop()
        shutil.rmtree(self.folder)

    def url(self, login, database):
        return f"postgresql://{login}@127.0.0.1:{self.port}/{database}"

    def superuser(self, database="postgres"):
        return psycopg.connect(self.url("postgres", database), password=_SUPERUSER_PASSWORD, autocommit=True)

    def start(self, options=""):
        if not self._is_running():
            self.run(
                "pg_ctl",
                "start",
                "--wait",
                "-t",
                "300",
                "-D",
                self.data,
                "-l",
                self.log,
                "-o",
                f"-p {self.port} {options}",
            )

    def stop(self):
        """As a power cut would."""
        if self._is_running():
            self.run("pg_ctl", "stop", "--wait", "-D", self.data, "--mode", "immediate")

    def give(self, name, content):
        """A file that only the server's user can read."""
        (path := self.folder / name).write_bytes(content)
        path.chmod(0o600)
        if self._user:
            shutil.chown(path, self._user)
        return path

    def run(self, program, *arguments):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
        done = subprocess.run(
            [programs() / program, *arguments],
            user=self._user,
            cwd=self.folder,
            env=environment | {"PGPASSWORD": OWNER_PASSWORD, "LC_ALL": "C"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr + (self.log.read_text()[-2000:] if self.log.exists() else "")

    def _is_running(self):
        return (self.data / "postmaster.pid").exists()

    def _create(self):
        if self._user:
            shutil.chown(self.folder, self._user)
        secret = self.give("secret", _SUPERUSER_PASSWORD.encode())
        self.run("initdb", self.data, "-U", "postgres", "--pwfile", secret, "-A", "scram-sha-256", "-E", "UTF8", "-N")
        with (self.data / "postgresql.conf").open("a") as settings:
            settings.write("listen_addresses = '127.0.0.1'\nunix_socket_directories = ''\n")
            settings.write("" if self._durable else "fsync = off\nlog_statement = ddl\n")
        self.start()
        with self.superuser() as connection:
            statement = psycopg.sql.SQL(f"CREATE ROLE {OWNER} LOGIN CREATEDB CREATEROLE PASSWORD {{}}")
            connection.execute(statement.format(OWNER_PASSWORD))
