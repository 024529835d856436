"""Nothing here connects: the settings are all decided beforehand."""

import os
import sys

import pytest

from scoring.errors import UserError
from storage.sync.hub import address


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in [name for name in os.environ if name.startswith(("PG", "TRIALSCORE_HUB"))]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://a@hub.invalid/study",
        "postgres://a@192.0.2.1:5432/study?sslmode=verify-full",
        "postgresql://a@localhost,hub.invalid/study",
        "postgresql://a@localhost/study?host=hub.invalid",
        "postgresql://a@127.0.0.1.invalid/study",
        "postgresql://a@[2001:db8::1]/study",
    ],
)
def test_off_loopback_tls_is_verified_whatever_the_environment_says(url, monkeypatch):
    monkeypatch.setenv("PGSSLMODE", "disable")
    settings = address.settings(url)
    assert (settings["sslmode"], settings["gssencmode"]) == ("verify-full", "disable")


@pytest.mark.parametrize("mode", ["disable", "allow", "prefer", "require", "verify-ca"])
def test_weaker_mode_is_refused_off_loopback_only(mode):
    with pytest.raises(UserError, match="only by TLS"):
        address.settings(f"postgresql://a@hub.invalid/study?sslmode={mode}")
    assert address.settings(f"postgresql://a@127.0.0.1/study?sslmode={mode}")["sslmode"] == mode


@pytest.mark.parametrize("host", ["localhost", "127.0.0.1:5433", "[::1]", "", "%2Frun%2Fpostgresql"])
def test_this_computer_needs_no_tls(host):
    assert "sslmode" not in address.settings(f"postgresql://a@{host}/study")


@pytest.mark.parametrize(("variable", "host"), [("PGHOST", ""), ("PGHOSTADDR", "localhost"), ("PGSERVICE", "")])
def test_environment_that_could_lead_elsewhere_brings_tls_back(variable, host, monkeypatch):
    monkeypatch.setenv(variable, "192.0.2.1")
    assert address.settings(f"postgresql://a@{host}/study")["sslmode"] == "verify-full"


def test_servers_own_authority_can_be_named():
    assert address.settings("postgresql://a@hub.invalid/study?sslrootcert=ca.pem")["sslrootcert"] == "ca.pem"


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("postgresql://a:hunter2@localhost/study", "Leave the password out"),
        ("postgresql://a:hunter2/x@y@localhost/study", "Leave the password out"),
        ("postgresql://a@localhost/study?password=hunter2", "Leave the password out"),
        ("postgresql://a@localhost/study?p%61ssword=hunter2", "cannot set password"),
        ("postgresql://a@localhost/study?hostaddr=192.0.2.1", "cannot set hostaddr"),
        ("postgresql://a@localhost/study?hunter2", "not a hub's URL"),
        ("postgresql://a:hunter2/study", "not a hub's URL"),
        ("postgresql://a@localhost/%ff", "not a hub's URL"),
        ("postgresql://a@localhost", "not a hub's URL"),
        ("dbname=hunter2", "not a hub's URL"),
        ("https://localhost/hunter2", "not a hub's URL"),
        ("", "not a hub's URL"),
    ],
)
def test_bad_url_is_refused_and_not_repeated(url, message):
    with pytest.raises(UserError, match=message) as refusal:
        address.settings(url)
    assert "hunter2" not in str(refusal.value) and refusal.value.__context__ is None


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("postgresql://owner@h:1,i:2/s?sslrootcert=a", "postgresql://s%C3%A9@h:1,i:2/s?sslrootcert=a"),
        ("postgres:///s?user=owner", "postgres://s%C3%A9@/s"),
    ],
)
def test_url_for_another_login(url, expected):
    assert address.for_login(url, "sé") == expected


def test_without_psycopg_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(UserError, match=r'needs psycopg.*pip install "\.\[hub\]"'):
        address.settings("postgresql://a@localhost/study")
