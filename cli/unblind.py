"""The command that loads the randomization list: unblind."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.columns import map_option, others_option, parse_pairs, say_preview
from cli.console import aligned, say
from cli.options import PATH, signed_in, study_argument, user_option
from importers.parsing.options import ColumnMaps, ImportOptions
from scoring.errors import UserError

if TYPE_CHECKING:
    from storage.closeout.unblinding import AssignedSubject
    from studies.crf.treatments import Treatment


@click.command()
@study_argument
@click.argument("file", type=PATH)
@click.option("--ignore-zeros", is_flag=True, help="Take subject 7 for 007, and number 101 for 0101.")
@map_option
@others_option
@click.option(
    "--code",
    "codes",
    metavar="CODE=LETTER",
    multiple=True,
    callback=parse_pairs,
    help="One of the list's own codes, as in 1=A.",
)
@click.option("--reason", metavar="TEXT", default="", help="Why this list replaces the one already loaded.")
@click.option("--dry-run", is_flag=True, help="Show the columns, and whether the list fits, but no treatment.")
@user_option
def unblind(
    study: Path,
    file: Path,
    ignore_zeros: bool,
    columns: ColumnMaps,
    ignore_others: bool,
    codes: dict[str, str],
    reason: str,
    dry_run: bool,
    user: str | None,
) -> None:
    """Load the randomization list.

    A blinded study must be locked first. Once the list is loaded, it prints each subject's treatments.
    """
    from importers.setup.list_layouts import ListColumns
    from importers.setup.randomization import read_list
    from storage.closeout import unblinding
    from storage.errors import ReasonNeeded

    with signed_in(study, user) as session:
        options = ImportOptions(columns=columns, codes=codes, ignore_zeros=ignore_zeros, ignore_others=ignore_others)
        reading = read_list(session, file, options)
        preview = reading.preview if dry_run else reading.preview._replace(mappings=())
        say_preview(preview, ListColumns(session.study_type.randomization))
        allocations, source = reading.require_whole()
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
