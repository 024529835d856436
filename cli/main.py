"""The command's entry point, and the one place where a failure becomes a message and an exit status."""

import multiprocessing
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from cli import (
    audit,
    backups,
    conflicts,
    copies,
    demo,
    export,
    hub,
    importing,
    locking,
    oversight,
    passwords,
    protocol,
    qualify,
    safety,
    tools,
    unblind,
)
from cli.console import accept_any_text, say_on_stderr
from cli.options import PATH
from scoring.errors import UserError
from system.permissions import make_new_files_private

# In the order of a study's life, which is that of --help.
_COMMANDS = [
    demo.demo,
    protocol.template,
    protocol.specification,
    protocol.new,
    importing.import_sheets,
    importing.blank,
    protocol.amend,
    protocol.amend_dates,
    protocol.protocol_versions,
    safety.serious_report,
    safety.compare_serious,
    oversight.status,
    oversight.queries,
    oversight.checks,
    locking.code_break,
    locking.freeze,
    locking.unfreeze,
    locking.lock,
    locking.certificate,
    locking.unlock,
    unblind.unblind,
    export.export,
    export.extract,
    export.archive,
    export.verify,
    audit.audit,
    audit.casebook,
    backups.backup,
    backups.backups,
    backups.encrypt_backups,
    backups.backup_folder,
    backups.restore,
    backups.stop_waiting,
    copies.issue_copy,
    copies.retire_copy,
    copies.copies,
    copies.send,
    copies.receive,
    copies.let_in,
    copies.exchange,
    conflicts.list_conflicts,
    conflicts.settle,
    conflicts.held,
    conflicts.admit,
    hub.hub,
    hub.sync,
    tools.adsl,
    tools.plan,
    tools.randomize,
    tools.pk,
    tools.in_vitro,
    passwords.password,
    passwords.reset,
    passwords.confirm,
    passwords.recover,
    qualify.qualify,
]


@click.command(hidden=True)
@click.argument("study", type=PATH)
def _window(study: Path) -> None:
    """Open STUDY in the window."""
    _open_window(study)


class _Commands(click.Group):
    """Takes a first word that is no command, and looks like a file, as a study to open."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # Unsorted.

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        word = args[0]
        if word not in self.commands and (any(mark in word for mark in "./\\") or Path(word).is_file()):
            return "[STUDY]", _window, args
        return super().resolve_command(ctx, args)


@click.group(
    cls=_Commands,
    commands=_COMMANDS,
    invoke_without_command=True,
    subcommand_metavar="[STUDY | COMMAND ...]",
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="trialscore", message="Trialscore %(version)s")
@click.pass_context
def trialscore(context: click.Context) -> None:
    """Take a bioequivalence study from the first score to FDA's datasets.

    With no command, opens the window, on STUDY if one is given. Commands take the account from --user or
    TRIALSCORE_USER, and the password from a prompt or TRIALSCORE_PASSWORD.
    """
    if context.invoked_subcommand is None:
        _open_window(None)


def main(arguments: Sequence[str] | None = None) -> None:
    make_new_files_private()
    multiprocessing.freeze_support()
    accept_any_text()
    try:
        # On Windows click would expand %USERNAME%, $NAME, ~ and * in every argument, even in a signed reason.
        trialscore.main(arguments, prog_name="trialscore", windows_expand_args=False)
    except UserError as error:
        say_on_stderr(str(error))
        sys.exit(1)
    except Exception as error:
        say_on_stderr(
            f"Trialscore stopped on an unexpected error ({type(error).__name__}: {error}). "
            f"What was saved before is safe, and nothing is half written. {_log_traceback(error)}"
        )
        sys.exit(1)


def _open_window(study: Path | None) -> None:
    from desktop.app.launch import open_window

    sys.exit(open_window(study))


def _log_traceback(error: Exception) -> str:
    """Write the traceback to the log, and say where it is. With no log to write, give the traceback itself."""
    from desktop.common.error_log import log_error
    from system.tracebacks import traceback_without_values

    details = traceback_without_values(error)
    try:
        return f"The details are in {log_error(error)}."
    except OSError as failure:
        return f"The log cannot be written ({failure.strerror}), so here are the details.\n{details}"
