"""A hub's URL, and the settings to connect with. No message repeats the URL, which might hold a password."""

import ipaddress
import os
import re
import ssl
from contextlib import suppress
from urllib.parse import quote

from scoring.errors import UserError

EXAMPLE = "postgresql://LOGIN@HOST/DATABASE"
_URL = re.compile(r"(?P<scheme>postgres(?:ql)?://)(?:[^@/]*@)?(?P<rest>[^\s\0]*)")
_WITH_PASSWORD = re.compile(r"://[^@]*:.*@|password=", re.IGNORECASE)
_ALLOWED = {
    *("host", "port", "user", "dbname", "options", "connect_timeout", "target_session_attrs", "channel_binding"),
    *("sslmode", "sslrootcert", "sslcert", "sslkey", "sslcrl"),
}
_DEFAULTS = {
    "application_name": "Trialscore",
    "client_encoding": "UTF8",
    "target_session_attrs": "read-write",  # Of several hosts, the primary.
    "connect_timeout": "10",
    # So that a line that has gone dead is given up in about a minute.
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "tcp_user_timeout": "60000",
}
_VERIFIED = "verify-full"


def require_driver() -> None:
    """Refuse, saying how to install it, if PostgreSQL's driver is missing."""
    try:
        import psycopg  # noqa: F401
    except ImportError:
        raise UserError(
            "The hub needs psycopg, which is not installed. Install Trialscore with its “hub” extra: "
            'in its folder, pip install ".[hub]" or uv sync --extra hub.'
        ) from None


def settings(url: str) -> dict[str, str]:
    """The settings for libpq. Off loopback they demand TLS and a verified certificate, whatever the environment."""
    given = _parsed(url)
    if _stays_on_this_computer(given):
        return _DEFAULTS | given
    if given.get("sslmode", _VERIFIED) != _VERIFIED:
        raise UserError(
            f"A hub on another computer is reached only by TLS, with its certificate verified ({_VERIFIED}). "
            "Take sslmode out of the URL. If the server has an authority of its own, name its file: ?sslrootcert=FILE."
        )
    authorities = os.environ.get("PGSSLROOTCERT") or ssl.get_default_verify_paths().cafile or "system"
    # libpq would else prefer Kerberos's encryption, and then pass over sslmode.
    return _DEFAULTS | {"sslrootcert": authorities} | given | {"sslmode": _VERIFIED, "gssencmode": "disable"}


def for_login(url: str, login: str) -> str:
    """The same hub, under another login."""
    url = re.sub(r"(?<=[?&])user=[^&]*&?", "", url).rstrip("?&")
    return _URL.sub(lambda parts: f"{parts['scheme']}{quote(login, safe='')}@{parts['rest']}", url, count=1)


def _parsed(url: str) -> dict[str, str]:
    require_driver()
    from psycopg import ProgrammingError
    from psycopg.conninfo import conninfo_to_dict

    if _WITH_PASSWORD.search(url):
        raise UserError(
            "Leave the password out of the hub's URL, which is remembered and shown. It is asked for apart."
        )
    given = {}
    with suppress(ProgrammingError, UnicodeError):
        given = {name: str(value) for name, value in conninfo_to_dict(url).items()} if _URL.fullmatch(url) else {}
    if not given.get("dbname") or not re.fullmatch(r"[0-9,]*", given.get("port", "")):
        raise UserError(f"That is not a hub's URL. One looks like {EXAMPLE}.")
    if strays := sorted(given.keys() - _ALLOWED):
        raise UserError(f"A hub's URL cannot set {strays[0]}. It can set: {', '.join(sorted(_ALLOWED))}.")
    return given


def _stays_on_this_computer(given: dict[str, str]) -> bool:
    if os.environ.get("PGHOSTADDR") or os.environ.get("PGSERVICE"):  # Either can lead anywhere, whatever the host.
        return False
    return all(map(_is_local, (given.get("host") or os.environ.get("PGHOST", "")).split(",")))


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() in ("", "localhost") or host.startswith("/")  # Blank and / are sockets in a folder.
