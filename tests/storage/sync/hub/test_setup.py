import shutil
import socket
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from scoring.errors import UserError
from storage.amendments import amending
from storage.sync.hub import address, link, setup
from storage.sync.hub.hub_connection import HubUnreachableError, PasswordNeeded, connected
from tests.support.copies_on_disk import data
from tests.support.hub_on_loopback import sync
from tests.support.postgres_on_loopback import OWNER, OWNER_PASSWORD
from tests.support.studies_on_disk import PROTOCOL, Clinic

pytest_plugins = ["tests.support.hub_on_loopback"]
pytestmark = pytest.mark.thorough


@pytest.fixture
def other(tmp_path):
    with Clinic(tmp_path / "other", PROTOCOL.replace("ADH-1", "ADH-2")) as other:
        yield other


def new_passwords(prepared):
    return [login.holder for login in prepared.logins if login.password]


def test_repeating_adds_only_what_is_new(copies, network, hub):
    centre, one, _ = copies
    manager = centre.session("manager")
    amending.accept(manager, amending.preview(manager, PROTOCOL.replace('"02"', '"02", "03"')), "A new site")
    network.issue("Monitor", ["01", "03"]), centre.enrol("003", site="03"), sync(centre)
    assert new_passwords(hub.prepare(None)) == ["Site 03", "Sites 01 and 03"]
    assert new_passwords(hub.prepare(centre)) == []
    one.enrol("001"), sync(one, centre)
    assert len(data(centre)) == 2


def test_lost_password_is_replaced_and_no_password_is_in_a_study_file_or_the_servers_log(copies, hub):
    centre, one, _ = copies
    old = hub.logins["01",]
    assert new_passwords(hub.prepare(centre, renew=[old.name])) == ["Site 01"]
    with pytest.raises(PasswordNeeded, match=f"^The hub refused the password of {old.name}, or has no such login.$"):
        sync(one)
    hub.join(one.session("staff")), sync(one)
    written = one.path.read_bytes() + hub.server.log.read_bytes() + repr(hub.logins).encode()
    assert b"ALTER ROLE" in written
    assert not any(login.password.encode() in written for login in (old, *hub.logins.values()))
    with pytest.raises(UserError, match="has no login nobody"):
        hub.prepare(centre, renew=["nobody"])


def test_hub_refuses_another_study_and_made_anew_for_one_drops_the_old_passwords(copies, hub, other):
    with pytest.raises(UserError, match="holds another study: “ADH-1”"):
        hub.join(other.session("manager"))
    with pytest.raises(UserError, match="holds another study: “ADH-1”"):
        hub.prepare(other)
    assert link.url(other.session("manager")) == ""
    hub.drop()
    assert new_passwords(hub.prepare(other)) == ["The centre", "Site 01", "Site 02"]


def test_database_made_by_someone_else_needs_its_owner_and_is_no_hub_until_prepared(clinic, hub):
    with hub.server.superuser() as connection:
        connection.execute(f"CREATE DATABASE {hub.database}")
        with pytest.raises(UserError, match="does not own that database"):
            hub.prepare(clinic)
        with pytest.raises(UserError, match="not a hub yet"):
            link.connect(clinic.session("manager"), hub.url, OWNER_PASSWORD)
        connection.execute(f"ALTER DATABASE {hub.database} OWNER TO {OWNER}")
    hub.prepare(clinic)
    with pytest.raises(UserError, match="owner is not a login for syncing"):
        link.connect(clinic.session("manager"), hub.url, OWNER_PASSWORD)
    assert link.sync(hub.join(clinic.session("manager"))).sent == clinic.file.revision


def test_someone_elses_role_is_not_given_a_sites_rows(clinic, hub):
    with hub.server.superuser() as connection:
        connection.execute(f"CREATE ROLE {hub.database}_site_02")
    with pytest.raises(UserError, match="site_02 that is not this hub's"):
        hub.prepare(clinic)
    assert hub.rows("SELECT FROM pg_roles WHERE rolname = %s", f"{hub.database}_centre") == []


def test_long_and_odd_database_name_gives_distinct_working_logins(clinic, hub):
    url = hub.server.url(OWNER, "%C3%89tude%20%22%3B%25s" + "x" * 50)
    logins = setup.prepare(url, OWNER_PASSWORD, clinic.file.cover.outline).logins
    assert len({login.name for login in logins}) == 3
    link.connect(clinic.session("manager"), logins[0].url, logins[0].password)
    assert link.sync(clinic.session("manager"), logins[0].password).sent > 0


def certificate():
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=127.0.0.1")
    now, day = datetime.now(UTC), timedelta(days=1)
    made = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return made.public_bytes(pem), secret


def test_settings_for_another_computer_take_only_a_server_whose_certificate_verifies(hub, monkeypatch, tmp_path):
    monkeypatch.setattr(address, "_is_local", lambda host: False)
    server, (public, secret) = hub.server, certificate()
    (tmp_path / "ca.pem").write_bytes(public)
    url, trusting = server.url(OWNER, "postgres"), f"?sslrootcert={(tmp_path / 'ca.pem').as_posix()}"
    with pytest.raises(HubUnreachableError, match="SSL was required"), connected(url + trusting, OWNER_PASSWORD):
        pass
    server.give("data/server.crt", public), server.give("data/server.key", secret)
    server.stop(), server.start("-c ssl=on")
    try:
        with pytest.raises(HubUnreachableError, match="certificate verify failed"), connected(url, OWNER_PASSWORD):
            pass
        with connected(url + trusting, OWNER_PASSWORD) as connection:
            assert connection.pgconn.ssl_in_use
    finally:
        server.stop()


def test_wrong_password_is_told_from_other_refusals_by_a_server_that_speaks_german(hub, monkeypatch):
    server, locale = hub.server, "de_DE.UTF-8"
    making = ["localedef", "-i", "de_DE", "-f", "UTF-8", server.folder / locale]
    if not shutil.which("localedef") or subprocess.run(making, umask=0o022).returncode:
        pytest.skip("A German locale cannot be made here")
    with server.superuser() as connection:
        connection.execute("CREATE ROLE crowded LOGIN CONNECTION LIMIT 0 PASSWORD 'right'")
    server.stop()
    with monkeypatch.context() as patch:
        patch.setenv("LOCPATH", str(server.folder))
        server.start(f"-c lc_messages={locale}")
    url, unused = server.url(OWNER, "postgres"), socket.socket()
    unused.bind(("127.0.0.1", 0))
    two_hosts = url.removesuffix("/postgres") + f",127.0.0.1:{unused.getsockname()[1]}/postgres"
    cases = [
        (url, "wrong", PasswordNeeded, "refused the password of owner"),
        (two_hosts, "wrong", PasswordNeeded, "refused the password of owner"),
        (url, "", PasswordNeeded, "needs the password of owner"),
        (server.url(OWNER, OWNER), OWNER_PASSWORD, HubUnreachableError, "owner.+ existiert nicht"),
        (server.url("crowded", "postgres"), "right", HubUnreachableError, "zu viele Verbindungen"),
    ]
    try:
        for each, password, error, said in cases:
            with pytest.raises(error, match=said), connected(each, password):
                pass
    finally:
        unused.close()
        server.stop()
