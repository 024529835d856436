"""The commands for a hub on PostgreSQL: hub init, hub forget and sync."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from cli.console import aligned, say, say_on_stderr
from cli.options import PATH, has_terminal, signed_in, study_argument, user_option
from scoring.errors import UserError
from scoring.wording import counted

if TYPE_CHECKING:
    from storage.records.cover import StudyOutline
    from storage.session.user_session import Session
    from storage.sync.hub.syncing import HubSyncResult

_Result = TypeVar("_Result")


@click.group()
def hub() -> None:
    """Prepare a hub on PostgreSQL, or part from one."""


@hub.command()
@click.argument("url")
@click.option("--study", type=PATH, help="The centre's file; else the study at the hub, or the one in this folder.")
@click.option("--new-password", "renew", multiple=True, metavar="LOGIN", help="Replace this login's password.")
def init(url: str, study: Path | None, renew: tuple[str, ...]) -> None:
    """Prepare a database, and a login for the centre and for each site. It is safe to repeat.

    URL is postgresql://OWNER@HOST/DATABASE. The owner's password comes from a prompt or TRIALSCORE_HUB_PASSWORD.
    """
    from storage.sync.hub.setup import prepare

    named = _outline(study) if study else None
    prepared = _with_password(lambda password: prepare(url, password, named, renew, otherwise=_study_in_current_folder))
    rows = [(each.holder, each.url, each.password or "(unchanged)") for each in prepared.logins]
    say(f"The hub is ready for {prepared.study or 'a study'}.", *aligned([("For", "URL", "Password"), *rows]))
    if any(each.password for each in prepared.logins):
        say("Passwords are shown only now. Each copy connects once: trialscore sync STUDY --hub URL --keep-password")
    if prepared.erased:
        say(f"Erased {counted(prepared.erased, 'purged photograph')} from the hub.")
    if prepared.encrypted:
        say(f"Encrypted {counted(prepared.encrypted, 'row')} that an earlier Trialscore sent. Sync the centre next.")
    if prepared.is_readable:
        say("The hub still holds readable data. To encrypt it, sync the centre and repeat this command.")
    if not prepared.study:
        say("For the sites' logins, repeat this command once the centre has synced, or now with --study STUDY.")


@hub.command()
@study_argument
@user_option
def forget(study: Path, user: str | None) -> None:
    """Have STUDY forget its hub, and this computer the password kept for it."""
    from storage.sync.hub import link

    with signed_in(study, user) as session:
        link.forget(session)
    say(f"{study} has no hub now.")


@click.command()
@study_argument
@click.option("--hub", "url", metavar="URL", help="Needed the first time, and then remembered.")
@click.option("--keep-password", is_flag=True, help="Keep the hub's password in this user's key store.")
@click.option("--last", is_flag=True, help="Confirm to the centre that this copy has made its last change.")
@user_option
def sync(study: Path, url: str | None, keep_password: bool, last: bool, user: str | None) -> None:
    """Exchange changes with the hub.

    The hub's password is the one kept, or comes from a prompt or TRIALSCORE_HUB_PASSWORD.
    """
    from storage.sync.hub import address, link

    address.require_driver()
    with signed_in(study, user) as session:
        chosen = url or link.url(session) or _ask_for_url(study)
        synced = _with_password(lambda password: _sync(session, chosen, password, keep_password, last))
    say(synced.summary)
    if last:
        say("The centre is told that this copy has made its last change.")
    for caution in synced.received.cautions:
        say_on_stderr(f"Caution: {caution}")


def _sync(session: "Session", url: str, password: str, keep: bool, last: bool) -> "HubSyncResult":
    from storage.sync import peer_status
    from storage.sync.hub import link

    if (keep or url != link.url(session)) and (why_not_kept := link.connect(session, url, password, keep)):
        say_on_stderr(f"Caution: {why_not_kept}")
    if last:
        peer_status.confirm_last_change(session)
    return link.sync(session, password)


def _with_password(attempt: Callable[[str], _Result]) -> _Result:
    """Try with the hub's password that is saved or in the environment. If that fails, ask for one."""
    from storage.sync.hub.hub_connection import PasswordNeeded
    from storage.sync.hub.saved_passwords import VARIABLE

    try:
        return attempt("")
    except PasswordNeeded as needed:
        if not has_terminal():
            raise UserError(f"{needed} There is no terminal on which to ask for it. Set {VARIABLE}.") from None
        say_on_stderr(str(needed))
    return attempt(click.prompt("Password at the hub", hide_input=True, err=True))


def _ask_for_url(study: Path) -> str:
    if not has_terminal():
        raise UserError(
            f"{study} has no hub yet. Give --hub URL, with the URL that the data manager has for this copy."
        )
    return str(click.prompt("The hub's URL, from the data manager", err=True))


def _study_in_current_folder() -> "StudyOutline | None":
    from storage.files.study_file import SUFFIX

    studies = list(Path().glob(f"*{SUFFIX}"))
    return _outline(studies[0]) if len(studies) == 1 else None


def _outline(study: Path) -> "StudyOutline":
    from storage.files.study_file import StudyFile

    with StudyFile(study, read_only=True) as file:
        return file.cover.outline
