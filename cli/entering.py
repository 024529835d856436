"""The commands that create a study and fill it: new and import."""

from pathlib import Path

import click

from cli.console import say
from cli.signing_in import PATH, credentials, signed_in, study_argument, user_option
from scoring.refusal import Refusal


@click.command()
@study_argument
@click.option("--protocol", type=PATH, required=True, metavar="FILE", help="The study's protocol.toml.")
@user_option
def new(study: Path, protocol: Path, user: str | None) -> None:
    """Create a study from a protocol.

    Its first account is administrator and data manager. The recovery key is printed once, and kept nowhere.
    """
    from importers.protocol_file import read_protocol_file
    from storage.accounts import NewAccount
    from storage.creation import FOUNDER_GRANTS, create_study, reserve_beside
    from studies.registry import read_protocol

    text = read_protocol_file(protocol)
    reserve_beside(study).unlink()  # Refuse a name that is taken before anyone types a password twice.
    founder = NewAccount(*credentials(user, new=True), FOUNDER_GRANTS)
    founding = create_study(study, text, founder)
    say(
        f"Created {study}, with {founder.user} as administrator and data manager.",
        f"Fingerprint:  {founding.fingerprint}",
        f"Recovery key: {founding.recovery_key}",
        "Keep both away from the study file. The recovery key is not shown again.",
        *(f"Caution: {caution}" for caution in read_protocol(text).cautions()),
    )


@click.command("import")
@study_argument
@click.argument("files", metavar="FILE...", type=PATH, nargs=-1, required=True)
@click.option("--form", metavar="NAME", help="The form of every file; else each is named after its form.")
@click.option("--reason", metavar="TEXT", default="", help="Why saved values change.")
@click.option("--dry-run", is_flag=True, help="Say what would change, and save nothing.")
@user_option
def import_sheets(
    study: Path, files: tuple[Path, ...], form: str | None, reason: str, dry_run: bool, user: str | None
) -> None:
    """Import CSV or TSV sheets, or subjects from DM, all or nothing.

    The files can come in any order. A blank never erases a saved value, and a changed one needs --reason.
    """
    from importers.importing import prepare
    from importers.summary import changed_values, tally
    from scoring.wording import counted
    from storage import entry

    with signed_in(study, user) as session:
        edits, sources, notices = prepare(session, files, form)
        say(*(f"Note: {notice}" for notice in notices))
        try:
            effect = (
                entry.preview(session, edits, importing=True)
                if dry_run
                else entry.save(session, edits, reason, sources)
            )
        except entry.ReasonNeeded:
            effect = entry.preview(session, edits, importing=True)
            changes, count = changed_values(session, effect), len(effect.corrections)
            what = counted(count, "saved value") if count else "signed data"
            headline = f"Nothing was imported: {what} would change. Give --reason."
            raise Refusal.listing(headline, changes) from None
        outcome = "Dry run, nothing saved" if dry_run else f"Imported {counted(len(sources), 'file')}"
        say(f"{outcome}: {tally(effect)}.", *(f"  {change}" for change in changed_values(session, effect)))
        if dry_run and (effect.corrections or effect.voided) and not reason.strip():
            say("Changing saved values will need --reason.")


COMMANDS = [new, import_sheets]
