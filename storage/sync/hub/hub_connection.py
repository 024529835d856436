"""A connection to PostgreSQL whose failures are messages for people."""

import secrets
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeAlias

from scoring.errors import UserError
from storage.sync.hub import address, saved_passwords

if TYPE_CHECKING:
    import psycopg

Connection: TypeAlias = "psycopg.Connection[tuple[Any, ...]]"


class HubUnreachableError(UserError):
    """The hub or the network is away. Nothing needs doing but to try again."""


class PasswordNeeded(UserError):
    """No password was at hand, or the server refused it."""


@contextmanager
def connected(url: str, password: str = "", database: str = "") -> Iterator[Connection]:
    """A connection on which each statement commits, unless in a `transaction()`. `database` overrides the URL's."""
    settings: dict[str, Any] = address.settings(url) | ({"dbname": database} if database else {})
    import psycopg

    try:
        # Nothing is prepared, so that it also works through a pooler.
        connection = psycopg.connect(
            **settings, password=password or saved_passwords.find(url) or None, autocommit=True, prepare_threshold=None
        )
    except (psycopg.Error, UnicodeError) as error:
        raise _not_connected(error, settings) from None
    try:
        with closing(connection):
            yield connection
    except psycopg.Error as error:
        if connection.broken or isinstance(error, psycopg.OperationalError):
            raise HubUnreachableError(
                f"The exchange with the hub was cut short ({_cause(error)}). Nothing is lost: try again."
            ) from None
        raise UserError(f"The hub refused: {_cause(error)}.") from None


def _not_connected(error: Exception, settings: dict[str, Any]) -> UserError:
    login, last_attempt = settings.get("user", "this login"), getattr(error, "pgconn", None)
    if (last_attempt and last_attempt.needs_password) or "no password supplied" in str(error):  # The client's words.
        return PasswordNeeded(f"The hub needs the password of {login}.")
    if _password_was_refused(str(error), settings):
        return PasswordNeeded(f"The hub refused the password of {login}, or has no such login.")
    return HubUnreachableError(f"The hub cannot be reached ({_cause(error)}). What is saved here is safe.")


def _password_was_refused(refusal: str, settings: dict[str, Any]) -> bool:
    """A failure to connect has no SQLSTATE, only words in the server's language.

    So the server is shown a password that is surely wrong, to see whether it answers in the same words.
    """
    import psycopg
    from psycopg.conninfo import conninfo_attempts

    # A server may count failed logins, so it is spared one where the words already tell.
    if "password authentication failed" in refusal:
        return True
    if settings.get("user", "") not in refusal:
        return False
    with suppress(psycopg.Error, UnicodeError):
        for host in conninfo_attempts(settings):
            attempt: dict[str, Any] = {**host, "password": secrets.token_hex()}
            try:
                psycopg.connect(**attempt).close()
            except psycopg.OperationalError as error:
                if error.pgconn and error.pgconn.used_password and str(error) in refusal:
                    return True
    return False


def _cause(error: Exception) -> str:
    first_line = str(error).partition("\n")[0]
    return " ".join(first_line.removeprefix("connection failed: ").split()).rstrip(".")
