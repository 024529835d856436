"""The commands that save records for an archive: audit and casebook."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import click

from cli.console import say
from cli.options import PATH, signed_in, study_argument, user_option
from scoring.errors import UserError
from scoring.wording import counted, listed

_DAY = click.DateTime(["%Y-%m-%d"])


@click.command()
@study_argument
@click.argument("file", type=PATH)
@click.option("--subject", metavar="NUMBER", help="Only this subject's entries.")
@click.option("--form", metavar="NAME", help="Only this form's.")
@click.option("--by", metavar="USER", help="Only this user's.")
@click.option("--kind", help="Only acts of this kind, such as import; or events, such as “sign-in failed”.")
@click.option("--from", "first", type=_DAY, metavar="DATE", help="The first day, as 2026-03-01.")
@click.option("--to", "last", type=_DAY, metavar="DATE", help="The last day.")
@click.option("--corrections", is_flag=True, help="Only entries that replaced a value.")
@click.option("--access-log", is_flag=True, help="Sign-ins, failures and exports, instead of changes.")
@user_option
def audit(
    study: Path,
    file: Path,
    subject: str | None,
    form: str | None,
    by: str | None,
    kind: str | None,
    first: datetime | None,
    last: datetime | None,
    corrections: bool,
    access_log: bool,
    user: str | None,
) -> None:
    """Save the audit trail to a new .csv or .pdf file."""
    from exporters.archive.audit_file import save_trail
    from storage.audit import audit_trail as trail
    from storage.records.access_events import Event

    if access_log and (subject or form or corrections):
        raise click.UsageError("The access log has no subjects, forms or corrections.")
    if first and last and first > last:
        raise click.UsageError("--from is later than --to.")
    with signed_in(study, user) as session:
        selection = trail.AuditFilter(
            subject=None if subject is None else trail.subject_numbered(session, subject),
            form=_one_of(trail.form_titles(session), form, "form"),
            author=_one_of({name: name for name in session.study_state.accounts}, by, "user"),
            kind=_one_of({event: event for event in Event} if access_log else trail.change_type_names(), kind, "kind"),
            first_day=first.date() if first else None,
            last_day=last.date() if last else None,
            corrections_only=corrections,
        )
        say(f"Saved {counted(save_trail(session, file, selection, access_log), 'line')} to {file}.")


@click.command()
@study_argument
@click.argument("target", type=PATH)
@click.option("--subject", metavar="NUMBER", help="Only this subject's; TARGET is then a .pdf file.")
@click.option("--site", metavar="SITE", help="Only this site's, with the protocol and an index, as its archive.")
@user_option
def casebook(study: Path, target: Path, subject: str | None, site: str | None, user: str | None) -> None:
    """Save a PDF casebook for each subject of your sites.

    TARGET is a new folder.
    """
    from exporters.archive.casebook_pdf import save_casebook, save_casebooks
    from storage.audit.audit_trail import subject_numbered

    if subject is not None and site is not None:
        raise click.UsageError("Give --subject or --site, not both.")
    with signed_in(study, user) as session:
        if subject is None:
            say(f"Saved {counted(save_casebooks(session, target, site=site), 'casebook')} to {target}.")
        else:
            save_casebook(session, subject_numbered(session, subject), target)
            say(f"Saved the casebook of subject {subject} to {target}.")


def _one_of(titles: Mapping[str, str], typed: str | None, noun: str) -> str | None:
    """The name of the choice whose name or title was typed. A typing error is refused, not left to match nothing."""
    if typed is None:
        return None
    for name, title in titles.items():
        if typed.casefold() in (name.casefold(), title.casefold()):
            return name
    raise UserError(f"There is no {noun} “{typed}”: use {listed(list(titles), 'or')}.")
