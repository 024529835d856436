"""The options that most commands share, and signing in with them."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from glob import glob
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.console import say_on_stderr
from scoring.errors import UserError

if TYPE_CHECKING:
    from storage.session.user_session import Session

USER_VARIABLE, PASSWORD_VARIABLE = "TRIALSCORE_USER", "TRIALSCORE_PASSWORD"
PATH = click.Path(path_type=Path, readable=False)  # Unchecked: whatever opens it has the better message.

study_argument = click.argument("study", type=PATH)
user_option = click.option("--user", envvar=USER_VARIABLE, metavar="NAME", help=f"The account; else {USER_VARIABLE}.")


def expand_wildcards(context: click.Context, argument: click.Parameter, files: tuple[Path, ...]) -> tuple[Path, ...]:
    """For a list of files: Windows' shells leave * and ? to the program, and no file's name there holds either."""
    if os.name != "nt":
        return files
    return tuple(found for path in files for found in _matching(path) or [path])


def _matching(path: Path) -> list[Path]:
    pattern = str(path).replace("[", "[[]")  # A bracket is only a bracket.
    return sorted(map(Path, glob(pattern)))  # noqa: PTH207  Path.glob refuses an absolute pattern.


@contextmanager
def signed_in(study: Path, user: str | None, warn_of_backups: bool = True) -> Iterator["Session"]:
    from presenters.file_warnings import file_warnings
    from storage.files.study_file import StudyFile
    from storage.integrity import readable_backups
    from storage.session.passwords import NewPasswordNeeded
    from storage.session.user_session import sign_in
    from system import network_drives

    with StudyFile(study) as file:
        try:
            session = sign_in(file, *credentials(user))
        except NewPasswordNeeded as needed:
            raise UserError(f"{needed} Choose another with “trialscore password”.") from None
        of_backups = readable_backups.warning(file) if warn_of_backups else ""
        for warning in filter(None, (network_drives.unsafe_place_warning(study), *file_warnings(session), of_backups)):
            say_on_stderr(f"Caution: {warning}")
        yield session


def credentials(user: str | None, new: bool = False) -> tuple[str, str]:
    """The user name and password, asked for where they were not given. A new password is asked for twice."""
    password = os.environ.get(PASSWORD_VARIABLE)
    if not user and not has_terminal():
        raise UserError(f"No account was named. Give --user, or set {USER_VARIABLE}.")
    if not password and not has_terminal():
        raise UserError(f"There is no terminal on which to ask for the password. Set {PASSWORD_VARIABLE}.")
    name: str = user or click.prompt("User name", err=True)
    return name, password or click.prompt(f"Password for {name}", hide_input=True, confirmation_prompt=new, err=True)


def has_terminal() -> bool:
    # On Windows even NUL passes for a terminal, so the prompt's own stream must be one too.
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))
