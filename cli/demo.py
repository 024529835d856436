"""The demo command."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from cli.console import say
from cli.export import export_and_say
from cli.options import PATH
from scoring.errors import UserError


@click.command()
@click.option(
    "--type", "type_name", metavar="T", default="adhesion", show_default=True, help="A study type or a template."
)
@click.option("--protocol", type=PATH, metavar="FILE", help="Simulate this protocol instead. Needs --save or --export.")
@click.option("--subjects", metavar="N", default=24, show_default=True, help="How many subjects to simulate.")
@click.option("--save", type=PATH, metavar="STUDY", help="Write the study to this file, with no window.")
@click.option("--export", "folder", type=PATH, metavar="FOLDER", help="Finish, lock, unblind and export it here.")
def demo(type_name: str, protocol: Path | None, subjects: int, save: Path | None, folder: Path | None) -> None:
    """Open a simulated study, or save or export one."""
    if save is None and folder is None:
        if protocol:
            raise UserError("With --protocol, give --save STUDY and then open that, or give --export FOLDER.")
        from desktop.app.launch import open_demo

        sys.exit(open_demo(type_name, subjects))
    from demo.demo_study import DEMO_PASSWORD, DEMO_USERS, create_demo, create_demo_of, randomization_path
    from importers.setup.protocol_file import read_protocol_file

    with TemporaryDirectory() as scratch:
        study = save or Path(scratch, "demo.trialscore")
        if protocol:
            create_demo_of(study, read_protocol_file(protocol), subjects, finished=folder is not None)
        else:
            create_demo(study, type_name, subjects, finished=folder is not None)
        try:
            if folder:
                _lock_unblind_and_export(study, folder)
        except BaseException:
            study.unlink()
            randomization_path(study).unlink()
            raise
    if save:
        say(
            f"Saved a simulated study as {save}, and its randomization list as {randomization_path(save)}.",
            f"Accounts: {', '.join(DEMO_USERS.values())}",
            f"Password: {DEMO_PASSWORD}",
        )


def _lock_unblind_and_export(study: Path, folder: Path) -> None:
    from demo.demo_study import DEMO_PASSWORD, DEMO_USERS, randomization_path
    from importers.setup.randomization import read_randomization
    from storage.closeout.locking import lock
    from storage.closeout.unblinding import unblind
    from storage.files.study_file import StudyFile
    from storage.policy.roles import Role
    from storage.session.user_session import sign_in

    with StudyFile(study) as file:
        session = sign_in(file, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
        lock(session, despite="Simulated data is not monitored")
        unblind(session, *read_randomization(session, randomization_path(study)))
        export_and_say(session, folder)
