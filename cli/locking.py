"""The commands that stop data from changing: freeze, unfreeze, lock, certificate and unlock; and code-break."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.console import progress_line, say
from cli.options import PATH, signed_in, study_argument, user_option
from scoring.errors import UserError
from scoring.wording import counted, listed

if TYPE_CHECKING:
    from storage.closeout.checklist import ChecklistItem
    from storage.closeout.freezing import FreezeTarget
    from storage.records.enrolment import EnrolledSubject
    from storage.session.user_session import Session

_MOST_LISTED = 10  # On each line of the checklist. The window lists them all.
_sites_option = click.option("--site", "sites", metavar="SITE", multiple=True, help="A whole site. May be repeated.")
_subjects_option = click.option("--subject", "subjects", metavar="NUMBER", multiple=True, help="May be repeated.")


@click.command()
@study_argument
@_sites_option
@_subjects_option
@click.option("--reason", metavar="TEXT", default="", help="Why, for the audit trail.")
@user_option
def freeze(study: Path, sites: Sequence[str], subjects: Sequence[str], reason: str, user: str | None) -> None:
    """Freeze sites or subjects.

    Their data takes no entry, import or photograph, but can still be queried, verified and signed.
    """
    from storage.closeout import freezing

    with signed_in(study, user) as session:
        freezing.freeze(session, _freeze_targets(session, sites, subjects), reason)
    say(f"Froze {_targets_in_words(sites, subjects)}.")


@click.command()
@study_argument
@_sites_option
@_subjects_option
@click.option("--reason", metavar="TEXT", required=True, help="Why the data must change again.")
@user_option
def unfreeze(study: Path, sites: Sequence[str], subjects: Sequence[str], reason: str, user: str | None) -> None:
    """Unfreeze sites or subjects."""
    from storage.closeout import freezing

    with signed_in(study, user) as session:
        freezing.unfreeze(session, _freeze_targets(session, sites, subjects), reason)
    say(f"Unfroze {_targets_in_words(sites, subjects)}.")


@click.command("code-break")
@study_argument
@click.option("--subject", metavar="NUMBER", required=True, help="Whose treatment became known.")
@click.option("--when", metavar="TIME", required=True, help="When, on the site's clock: YYYY-MM-DD HH:MM.")
@click.option("--reason", metavar="TEXT", required=True, help="Why. Never name or hint at the treatment.")
@user_option
def code_break(study: Path, subject: str, when: str, reason: str, user: str | None) -> None:
    """Record an emergency code break, without the code.

    The whole study team reads the reason, and it can never be erased.
    """
    from storage.review import code_breaks

    with signed_in(study, user) as session:
        code_breaks.record(session, _subject(session, subject).id, when, reason)
    say(f"Recorded a code break for subject {subject}. Keep the treatment out of every form and query.")


@click.command()
@study_argument
@click.option("--despite", metavar="REASON", default="", help="Lock although scores, queries or the like are open.")
@click.option("--waive-unconfirmed", metavar="REASON", default="", help="Lock although a copy has not confirmed.")
@click.option("--waive-held", metavar="REASON", default="", help="Lock although changes are held.")
@click.option("--waive-rehearsal", metavar="REASON", default="", help="Lock although the rehearsed export has errors.")
@user_option
def lock(
    study: Path, despite: str, waive_unconfirmed: str, waive_held: str, waive_rehearsal: str, user: str | None
) -> None:
    """Sign the lock, after which no data can change.

    It rehearses the export on a dummy treatment code, and refuses while that fails or anything else on its checklist
    is open, unless a reason is recorded. Your name and password are a signature, which means that you have reviewed
    the checklist and approve the lock of the data for analysis.
    """
    from exporters.submission.rehearsal import rehearse
    from storage.closeout import locking
    from storage.closeout.checklist import FROM_SPONSOR, HELD, REHEARSAL, UNCONFIRMED, sponsor_items

    waivers = {UNCONFIRMED: waive_unconfirmed, HELD: waive_held, REHEARSAL: waive_rehearsal}
    flags = {UNCONFIRMED: "--waive-unconfirmed", HELD: "--waive-held", REHEARSAL: "--waive-rehearsal"}
    with signed_in(study, user) as session:
        if not session.study_state.lock and (lacking := [item.text for item in sponsor_items(session.study_type)]):
            where = "Give them under [tabulation], by an amendment before the lock."
            click.echo(f"Warning. {FROM_SPONSOR}: {listed(lacking)}. {where}", err=True)
        try:
            with progress_line() as progress:
                rehearsal = partial(rehearse, progress=progress)
                left_open = locking.lock(session, despite, rehearse=rehearsal, waivers=waivers, progress=progress)
        except locking.ItemsOpen as error:
            needed = dict.fromkeys(f"{flags.get(line, '--despite')} REASON" for line in error.lacking)
            advice = f"Settle them, or record why it is locked all the same with {listed(list(needed))}."
            lines = _checklist_lines(error.items)
            raise UserError("\n".join(["The study was not locked: items are open.", *lines, advice])) from None
        say(f"Locked {study}{', despite these open items:' if left_open else '.'}", *_checklist_lines(left_open))
        say(f"Signed by {session.account.name}: “{locking.MEANING}”")
    say("Save its certificate with `trialscore certificate`, and keep it apart from the study file.")


@click.command()
@study_argument
@click.argument("file", type=PATH)
@user_option
def certificate(study: Path, file: Path, user: str | None) -> None:
    """Save the lock's certificate as a new PDF."""
    from exporters.reports.lock_certificate import save_certificate

    with signed_in(study, user) as session, progress_line() as progress:
        save_certificate(session, file, progress)
    say(f"Saved the certificate as {file}.")


@click.command()
@study_argument
@click.option("--reason", metavar="TEXT", required=True, help="Why. It goes in every later report and certificate.")
@user_option
def unlock(study: Path, reason: str, user: str | None) -> None:
    """Open a locked study again."""
    from storage.closeout import locking, unblinding

    with signed_in(study, user) as session:
        locking.unlock(session, reason)
        say(f"Unlocked {study}.")
        if unblinding.was_ever_unblinded(session):
            say("It has been unblinded, so each change from now on is listed in the report and the certificate.")


def _checklist_lines(items: "Sequence[ChecklistItem]") -> list[str]:
    from storage.closeout.checklist import tally

    counts, lines = tally(items), []
    for line, group in groupby(items, key=lambda item: item.line):
        own = list(group)
        lines += [f"  {line}: {counts[line]}", *(f"    {each}" for each in own[:_MOST_LISTED])]
        if len(own) > _MOST_LISTED:
            lines.append(f"    and {counted(len(own) - _MOST_LISTED, 'more item')}")
    return lines


def _subject(session: "Session", number: str) -> "EnrolledSubject":
    from storage.entry import subject_views

    if found := subject_views.find_by_number(subject_views.subjects(session), number):
        return found
    raise UserError(f"There is no subject {number} at the sites that {session.user} may see.")


def _freeze_targets(session: "Session", sites: Sequence[str], numbers: Sequence[str]) -> "list[FreezeTarget]":
    if not sites and not numbers:
        raise UserError("Name a site with --site, or a subject with --subject.")
    subjects = (_subject(session, number) for number in numbers)
    return [*((site, "") for site in sites), *((subject.site, subject.id) for subject in subjects)]


def _targets_in_words(sites: Sequence[str], numbers: Sequence[str]) -> str:
    return listed([*(f"site {site}" for site in sites), *(f"subject {number}" for number in numbers)])
