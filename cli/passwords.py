"""The commands about passwords: password, reset, confirm and recover."""

import os
from pathlib import Path

import click

from cli.console import say
from cli.options import USER_VARIABLE, credentials, has_terminal, signed_in, study_argument, user_option
from scoring.errors import UserError

NEW_PASSWORD_VARIABLE, RECOVERY_VARIABLE = "TRIALSCORE_NEW_PASSWORD", "TRIALSCORE_RECOVERY_KEY"
_AWAITS = "cannot sign until a second person has confirmed who holds it, with “trialscore confirm”."

_reason_option = click.option("--reason", metavar="TEXT", required=True, help="Why, for the audit trail.")


@click.command()
@study_argument
@user_option
def password(study: Path, user: str | None) -> None:
    """Change your password.

    It also replaces a temporary or expired one.
    """
    from storage.accounts.credentials import sign_in_with_new_password
    from storage.files.study_file import StudyFile

    with StudyFile(study) as file:
        session = sign_in_with_new_password(file, *credentials(user), _secret("New password", NEW_PASSWORD_VARIABLE))
        say(f"The password of {session.user} is changed.")
        if session.account.awaits_confirmation:
            say(f"The account {_AWAITS}")


@click.command()
@study_argument
@click.argument("account")
@_reason_option
@user_option
def reset(study: Path, account: str, reason: str, user: str | None) -> None:
    """Give ACCOUNT a new key and a temporary password."""
    from storage.accounts.credentials import reset_password

    with signed_in(study, user) as session:
        reset = reset_password(session, account, _secret("Temporary password", NEW_PASSWORD_VARIABLE), reason)
        say(f"{reset.user} has a temporary password, and must replace it at first use.")
        if reset.awaits_confirmation:
            say(f"The account {_AWAITS}")


@click.command()
@study_argument
@click.argument("account")
@user_option
def confirm(study: Path, account: str, user: str | None) -> None:
    """Confirm, as the second person, who holds ACCOUNT.

    You sign that its owner has told you, in person, that they chose its present password.
    """
    from storage.accounts.credentials import account_named, confirm_owner
    from storage.files.study_file import StudyFile
    from storage.session.user_session import sign_in

    with StudyFile(study) as file:
        identity = credentials(user)
        session = sign_in(file, *identity)
        confirmed = account_named(session, account)
        confirm_owner(session, confirmed, *identity)
        say(f"{session.user} has confirmed that {confirmed.name} holds the account {confirmed.user}.")


@click.command()
@study_argument
@_reason_option
@user_option
def recover(study: Path, reason: str, user: str | None) -> None:
    """Set an administrator's password with the recovery key."""
    from storage.accounts.credentials import recover
    from storage.files.study_file import StudyFile

    if not user:
        raise UserError(f"Name the administrator's account: give --user, or set {USER_VARIABLE}.")
    with StudyFile(study) as file:
        key = _secret("Recovery key", RECOVERY_VARIABLE, twice=False)
        session = recover(file, user, key, _secret("New password", NEW_PASSWORD_VARIABLE), reason)
        say(f"{session.user} has a new password. The use of the recovery key is in the audit trail.")
        if session.account.awaits_confirmation:
            say(f"The account {_AWAITS}")


def _secret(what: str, variable: str, twice: bool = True) -> str:
    if given := os.environ.get(variable):
        return given
    if not has_terminal():
        raise UserError(f"There is no terminal on which to ask for the {what.lower()}. Set {variable}.")
    return str(click.prompt(what, hide_input=True, confirmation_prompt=twice, err=True))
