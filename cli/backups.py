"""The commands for backups: backup, backups, backup-folder, restore and stop-waiting."""

from pathlib import Path

import click

from cli.console import aligned, say, say_on_stderr
from cli.options import PATH, credentials, expand_wildcards, signed_in, study_argument, user_option
from scoring.errors import UserError


@click.command()
@study_argument
@user_option
def backup(study: Path, user: str | None) -> None:
    """Make a verified backup now."""
    from storage.files.backup_folders import BackupOccasion
    from storage.integrity.backups import back_up

    with signed_in(study, user) as session:
        made = back_up(session, BackupOccasion.REQUEST)
    if made.caution:
        say_on_stderr(f"Caution: {made.caution}")
    say(f"Backed up and verified: {made.backup.path}")


@click.command()
@study_argument
def backups(study: Path) -> None:
    """List a study's backups, newest first. The study itself may be damaged or gone."""
    from storage.files.backup_folders import HEADINGS, backup_row, backups_of

    rows = [(*backup_row(each), each.path) for each in backups_of(study)]
    say(*aligned([(*HEADINGS, "File"), *rows]) if rows else [f"No backup of {study} was found."])


@click.command("encrypt-backups")
@study_argument
@click.argument("files", metavar="[BACKUP]...", type=PATH, nargs=-1, callback=expand_wildcards)
@user_option
def encrypt_backups(study: Path, files: tuple[Path, ...], user: str | None) -> None:
    """Encrypt the backups that an earlier Trialscore made.

    Name any that are not in the usual folders. None is deleted, and each keeps the passwords that it had.
    """
    from storage.integrity import readable_backups

    with signed_in(study, user, warn_of_backups=False) as session:
        encrypted = readable_backups.encrypt(session, files)
    if encrypted.problems:
        raise UserError(str(encrypted))
    say(str(encrypted))


@click.command("backup-folder")
@click.argument("folder", type=PATH, required=False)
@click.option("--beside", is_flag=True, help="Go back to a folder beside each study.")
def backup_folder(folder: Path | None, beside: bool) -> None:
    """Show or choose where this computer's backups go."""
    from storage.files.backup_folders import choose_folder, chosen_folder

    if folder and beside:
        raise UserError("Give a folder or --beside, not both.")
    if folder or beside:
        choose_folder(folder)
    say(f"Backups go to {chosen_folder() or 'a folder beside each study'}.")


@click.command()
@study_argument
@click.argument("source", metavar="BACKUP", type=PATH)
@click.option(
    "--reason", metavar="TEXT", default="", help="Why. It is needed to go back before a lock or an unblinding."
)
@click.option("--dry-run", is_flag=True, help="Say what the backup lacks, and change nothing.")
@user_option
def restore(study: Path, source: Path, reason: str, dry_run: bool, user: str | None) -> None:
    """Put a backup in the study's place.

    The file that it replaces is kept. The password is the one that the account had when the backup was made.
    """
    from storage.errors import ReasonNeeded
    from storage.integrity import restore_preview, restoring

    if dry_run:
        say(f"Dry run, nothing restored. {restore_preview.preview(study, source)}")
        return
    try:
        say(f"Restored {study}. {restoring.restore(study, source, *credentials(user), reason)}")
    except ReasonNeeded as error:
        raise UserError(f"{error} Give --reason.") from None


@click.command("stop-waiting")
@study_argument
@click.option("--reason", metavar="TEXT", required=True, help="Why. It goes in every later report and certificate.")
@user_option
def stop_waiting(study: Path, reason: str, user: str | None) -> None:
    """Go on after a restore without hearing from every copy.

    Until then a restored centre does not lock, unlock, freeze, amend, unblind or make a final export.
    """
    from storage.closeout import waivers

    with signed_in(study, user) as session:
        waivers.stop_waiting(session, reason)
    say("Recorded. This file no longer waits to hear from its copies.")
