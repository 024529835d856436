"""The command that loads the randomization list: unblind."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.console import aligned, say
from cli.options import PATH, signed_in, study_argument, user_option
from scoring.errors import UserError

if TYPE_CHECKING:
    from storage.closeout.unblinding import AssignedSubject
    from studies.crf.treatments import Treatment


@click.command()
@study_argument
@click.argument("file", type=PATH)
@click.option("--ignore-zeros", is_flag=True, help="Take subject 7 for 007, and number 101 for 0101.")
@click.option("--ignore-others", is_flag=True, help="Leave out the columns that match no field, such as a block.")
@click.option("--reason", metavar="TEXT", default="", help="Why this list replaces the one already loaded.")
@click.option("--dry-run", is_flag=True, help="Say only whether the list fits. It shows no treatment.")
@user_option
def unblind(
    study: Path, file: Path, ignore_zeros: bool, ignore_others: bool, reason: str, dry_run: bool, user: str | None
) -> None:
    """Load the randomization list.

    A blinded study must be locked first. Once the list is loaded, it prints each subject's treatments.
    """
    from importers.parsing.options import ImportOptions
    from importers.setup.randomization import read_randomization
    from storage.closeout import unblinding
    from storage.errors import ReasonNeeded

    with signed_in(study, user) as session:
        allocations, source = read_randomization(
            session, file, ImportOptions(ignore_zeros=ignore_zeros, ignore_others=ignore_others)
        )
        if dry_run:
            say(f"Dry run, nothing saved. The list fits: {unblinding.check_fit(session, allocations)}.")
            return
        try:
            assigned = unblinding.unblind(session, allocations, source, reason)
        except ReasonNeeded as error:
            raise UserError(f"{error} Give --reason.") from None
        say(*_assignment_table(assigned, session.study_type.patches or ("",)))
    say(f"Loaded {source.name}: {unblinding.fit_of(assigned)}.")


def _assignment_table(assigned: "list[AssignedSubject]", patches: tuple[str, ...]) -> list[str]:
    headings = ["Subject", "Site", "Number", *(f"Patch {patch}" if patch else "Treatment" for patch in patches)]
    rows = ([*each[:3], *(_treatment_text(each.code.get(patch)) for patch in patches)] for each in assigned)
    return aligned([headings, *rows])


def _treatment_text(treatment: "Treatment | None") -> str:
    if treatment is None:
        return "none"
    planned, actual = treatment
    return planned if actual == planned else f"{planned} (actual {actual})"
