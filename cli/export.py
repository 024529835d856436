"""The commands that write a study's data out, and check it: export, extract, archive and verify."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.console import aligned, progress_line, say
from cli.options import PATH, signed_in, study_argument, user_option
from scoring.errors import UserError
from scoring.wording import counted

if TYPE_CHECKING:
    from storage.session.user_session import Session


@click.command()
@study_argument
@click.argument("folder", type=PATH)
@click.option("--draft", is_flag=True, help="Without treatments, and marked as a draft. It needs no lock.")
@click.option("--only", type=click.Choice(["adam"], case_sensitive=False), help="Just the ADaM files and define.xml.")
@click.option("--dataset-json", is_flag=True, help="Also write each dataset as CDISC Dataset-JSON 1.1.")
@click.option("--pk", type=PATH, metavar="FILE", help="A combined study's pharmacokinetic data, to carry beside it.")
@click.option("--endogenous", is_flag=True, help="With --pk: keep the periods that are high before the dose.")
@click.option(
    "--waive-held", metavar="REASON", default="", help="Leave out what arrived after the lock, and record why."
)
@user_option
def export(
    study: Path,
    folder: Path,
    draft: bool,
    only: str | None,
    dataset_json: bool,
    pk: Path | None,
    endogenous: bool,
    waive_held: str,
    user: str | None,
) -> None:
    """Write the submission package to a new folder.

    The study must be locked and unblinded, except for a --draft.
    """
    from storage.closeout import waivers

    if draft and waive_held:
        raise click.UsageError("A draft needs no waiver.")
    if endogenous and not pk:
        raise click.UsageError("--endogenous goes with --pk.")
    with signed_in(study, user) as session:
        if waive_held:
            waivers.waive_late_changes(session, waive_held)
        try:
            export_and_say(session, folder, draft, only == "adam", pk, endogenous, with_json=dataset_json)
        except waivers.LateChangesHeld as error:
            raise UserError(f"{error} See “trialscore held”, and give --waive-held REASON.") from None


@click.command()
@study_argument
@click.argument("file", type=PATH)
@user_option
def extract(study: Path, file: Path, user: str | None) -> None:
    """Save the data as a new SQLite file, to query.

    It has a table for each form and for each ADaM dataset. It holds only your sites, and is blind whenever your
    listings are.
    """
    from exporters.extract import save_extract

    with signed_in(study, user) as session:
        say(f"Saved {save_extract(session, file)} to {file}.")


@click.command()
@study_argument
@click.argument("file", type=PATH)
@user_option
def archive(study: Path, file: Path, user: str | None) -> None:
    """Save the study as a new CDISC ODM file.

    It has the forms, users, values and audit trail of your sites, and is blind whenever your listings are.
    """
    from exporters.odm.archive import save_archive

    with signed_in(study, user) as session:
        say(f"Saved {save_archive(session, file)} to {file}.")


@click.command()
@click.argument("study", type=PATH, metavar="STUDY|FOLDER")
@click.option("--against", type=PATH, metavar="FILE", help="A certificate or manifest whose history it must hold.")
@user_option
def verify(study: Path, against: Path | None, user: str | None) -> None:
    """Check a study file, or an export's folder.

    In a study file it checks the chains, signatures and values. One that was cut short or wholly rewritten shows only
    against a fingerprint and heads kept outside it. A folder is checked against its manifest, with no account.
    """
    from exporters.common.export_info import head_label
    from exporters.common.manifest import read_anchor
    from storage.integrity import verification

    if study.is_dir():
        _verify_export(study, against)
        return
    anchor = read_anchor(against) if against else None
    with signed_in(study, user) as session, progress_line() as progress:
        found = verification.verify(session, anchor, progress)
    found.require_sound(study)
    heads = [(f"{head_label(scope)}:", head) for scope, ids in found.heads.items() for head in ids]
    say(f"{study} is sound: {counted(found.changes, 'change')} checked.")
    say(*aligned([("Fingerprint:", found.fingerprint), *heads]))
    if against:
        say(f"It holds the history that {against} was made from.")


def export_and_say(
    session: "Session",
    folder: Path,
    draft: bool = False,
    only_adam: bool = False,
    pk: Path | None = None,
    endogenous: bool = False,
    with_json: bool = False,
) -> None:
    from exporters.submission import package
    from importers.lab.pk_file import read_pk
    from storage.closeout.unblinding import was_ever_unblinded

    data = replace(read_pk(pk), endogenous=endogenous) if pk else None
    with progress_line() as progress:
        exported = package.export(
            session, folder, draft=draft, only_adam=only_adam, pk=data, with_json=with_json, progress=progress
        )
    say(*(f"Note: {notice}" for notice in exported.notices))
    kind = "a draft of " if was_ever_unblinded(session) else "a blind draft of "
    say(f"Exported {kind if draft else ''}{counted(len(exported.files), 'file')} to {exported.folder}.")


def _verify_export(folder: Path, against: Path | None) -> None:
    from exporters.submission.verify_folder import check_folder

    if against:
        raise UserError("--against is for a study file. An export is checked against its own manifest.")
    found = check_folder(folder)
    if found.problems:
        raise UserError.listing(f"{folder} is not as it was exported.", found.problems)
    say(f"{folder} is as its manifest describes it: {counted(found.files, 'file')} checked.")
    say(*aligned([(f"{name}:", value) for name, value in found.facts]))
