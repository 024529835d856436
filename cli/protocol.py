"""The commands that take or show a protocol: template, specification, new, amend, amend-dates and protocol."""

from collections.abc import Sequence
from pathlib import Path

import click

from cli.console import aligned, say
from cli.options import PATH, credentials, signed_in, study_argument, user_option
from scoring.errors import UserError

_EFFECTIVE = "A date, today, start or later; for one site, SITE=DATE. May be repeated."


@click.command()
@click.argument("name", required=False)
@click.argument("file", type=PATH, required=False)
def template(name: str | None, file: Path | None) -> None:
    """List the templates, or print one as a protocol to edit.

    With FILE, it writes the protocol there instead. Templates saved in the designer on this computer are among them.
    """
    from importers.setup.protocol_file import read_protocol_file
    from importers.setup.saved_designs import TEMPLATES, saved_designs
    from studies.templates.designing import starting_protocol, template_titles
    from system.atomic_files import staged_file

    saved = {each.path.stem: each for each in saved_designs(TEMPLATES)}
    if name is None:
        own = [(name, f"Your template, saved {each.at:%Y-%m-%d}") for name, each in saved.items()]
        say(*aligned([("Template", "Study"), *own, *template_titles().items()]))
        return
    text = read_protocol_file(saved[name].path) if name in saved else starting_protocol(name)
    if file is None:
        say(*text.splitlines())
    else:
        with staged_file(file) as unfinished:
            unfinished.write_text(text, encoding="utf-8")
        say(f"Wrote {file}. Give it your study's identifier, time zone and sites, and check it against the guidance.")


@click.command()
@click.argument("protocol", type=PATH)
@click.argument("file", type=PATH)
def specification(protocol: Path, file: Path) -> None:
    """Write a protocol's specification, as a PDF to sign."""
    from exporters.oversight.specification import save_specification
    from importers.setup.protocol_file import read_protocol_file
    from studies.registry import read_protocol

    save_specification(read_protocol(read_protocol_file(protocol)), file)
    say(f"Wrote {file}.")


@click.command()
@study_argument
@click.option("--protocol", type=PATH, required=True, metavar="FILE", help="The study's protocol.toml.")
@user_option
def new(study: Path, protocol: Path, user: str | None) -> None:
    """Create a study from a protocol.

    Its first account is administrator and data manager. The recovery key is printed once, and kept nowhere.
    """
    from importers.setup.protocol_file import read_protocol_file
    from storage.accounts.administration import NewAccount
    from storage.accounts.new_study import FOUNDER_GRANTS, create_study
    from studies.registry import read_protocol
    from system.atomic_files import reserve_beside

    text = read_protocol_file(protocol)
    reserve_beside(study).unlink()  # Refuse a name that is taken before anyone types a password twice.
    first_account = NewAccount(*credentials(user, new=True), FOUNDER_GRANTS)
    created = create_study(study, text, first_account)
    say(
        f"Created {study}, with {first_account.user} as administrator and data manager.",
        f"Fingerprint:  {created.fingerprint}",
        f"Recovery key: {created.recovery_key}",
        "Keep both away from the study file. The recovery key is not shown again.",
        *(f"Caution: {caution}" for caution in read_protocol(text).cautions()),
    )


@click.command()
@study_argument
@click.option("--protocol", type=PATH, required=True, metavar="FILE", help="The whole amended protocol.toml.")
@click.option("--reason", metavar="TEXT", default="", help="Why it is amended. Needed, except for a dry run.")
@click.option("--effective", metavar="WHEN", multiple=True, default=["today"], help=f"Today if not given. {_EFFECTIVE}")
@click.option("--reconsent", is_flag=True, help="Subjects who are in the study on that day must consent again.")
@click.option("--dry-run", is_flag=True, help="Say what would change, and save nothing.")
@user_option
def amend(
    study: Path, protocol: Path, reason: str, effective: Sequence[str], reconsent: bool, dry_run: bool, user: str | None
) -> None:
    """Replace the protocol with a new version.

    It prints the settings and derived values that change, and refuses a version that would orphan data.
    """
    from importers.setup.protocol_file import read_protocol_file
    from storage.amendments import amending

    if not dry_run and not reason.strip():
        raise UserError("An amendment needs a reason. Give --reason, or see what it would change with --dry-run.")
    with signed_in(study, user) as session:
        text = read_protocol_file(protocol, session.study_type.protocol)
        amendment = amending.preview(session, text, ",".join(effective), reconsent)
        say(*aligned([("Setting", "Before", "After"), *amendment.settings]), "")
        if amendment.consequences:
            say(*aligned([("Subject", "What", "Before", "After"), *amendment.consequences]), "")
        say(*(f"Caution: {caution}" for caution in amendment.cautions))
        say(f"Takes effect: {amendment.dates}.")
        if dry_run:
            say(f"Dry run, nothing saved: version {amendment.version} would change {amendment.summary}.")
        else:
            amending.accept(session, amendment, reason)
            say(f"Amended {study}: version {amendment.version} changes {amendment.summary}.")


@click.command("amend-dates")
@study_argument
@click.option("--version", type=int, required=True, metavar="N", help="The version that the amendment made.")
@click.option("--effective", metavar="WHEN", multiple=True, required=True, help=_EFFECTIVE)
@click.option("--reason", metavar="TEXT", required=True, help="Why, such as the site's approval.")
@user_option
def amend_dates(study: Path, version: int, effective: Sequence[str], reason: str, user: str | None) -> None:
    """Set the day on which an amendment takes effect."""
    from storage.amendments import amending

    with signed_in(study, user) as session:
        say(f"Version {version} takes effect: {amending.change_dates(session, version, ','.join(effective), reason)}.")


@click.command("protocol")
@study_argument
@click.option("--version", type=int, metavar="N", help="Print the text of this version.")
@user_option
def protocol_versions(study: Path, version: int | None, user: str | None) -> None:
    """List the protocol's versions, or print one."""
    with signed_in(study, user) as session:
        versions = session.study_state.versions
    if version is None:
        rows = ((each.number, f"{each.at:%Y-%m-%d %H:%M}", str(each.dates), each.by, each.reason) for each in versions)
        say(*aligned([("Version", "Saved", "In effect", "By", "Reason"), *rows]))
    elif 1 <= version <= len(versions):
        say(*versions[version - 1].text.splitlines())
    else:
        raise UserError(f"The protocol has no version {version}: the latest is {len(versions)}.")
