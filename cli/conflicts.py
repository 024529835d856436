"""The commands for conflicts and held changes: conflicts, settle, held and admit.

Each conflict or change is named by a hash of its content, so a name never comes to mean another.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.console import aligned, say
from cli.options import signed_in, study_argument, user_option
from scoring.errors import UserError
from scoring.wording import counted

if TYPE_CHECKING:
    from storage.audit.audit_trail import AuditLine
    from storage.reconcile.conflicts import Conflict
    from storage.session.user_session import Session

_NAME_LENGTH = 8
_FLAGS_TO_SETTLE = {
    "VALUE": "--keep SIDE",
    "DUPLICATE": "--keep SIDE if they are one, or --keep-all if they are not",
    "NUMBER": "--renumber SIDE NUMBER if they are two people, or --unite SIDE if they are one",
    "ACCOUNT": "--keep SIDE, or --uphold",
}
_SIDE = click.IntRange(1)


@click.command("conflicts")
@study_argument
@user_option
def list_conflicts(study: Path, user: str | None) -> None:
    """List what two copies did at once, with each side."""
    from presenters.conflict_text import SIDE_HEADINGS, side_texts, subject_and_sites
    from storage.reconcile import conflicts, resolving

    with signed_in(study, user) as session:
        for conflict in (found := conflicts.find(session)):
            number, name = subject_and_sites(conflict)[0], _name_of(conflict)
            sides = (
                (side_number, *side_texts(session, conflict, side))
                for side_number, side in enumerate(conflict.sides, 1)
            )
            say(f"{name}  {f'Subject {number}. ' if number else ''}{conflict.text}")
            say(*(f"    {line}" for line in aligned([("Side", *SIDE_HEADINGS), *sides])))
            if (why_not := resolving.why_not(session, conflict)) != conflict.text:
                say(f"    {why_not or f'Settle it with {_FLAGS_TO_SETTLE[conflict.kind.name]}.'}")
    say(f"{counted(len(found), 'conflict')}." if found else "There is no conflict.")


@click.command()
@study_argument
@click.argument("name", metavar="CONFLICT")
@click.option("--keep", type=_SIDE, metavar="SIDE", help="Keep that side's value or record.")
@click.option("--keep-all", is_flag=True, help="Keep each of the records that seem to be duplicates.")
@click.option("--renumber", type=(_SIDE, str), metavar="SIDE NUMBER", help="Give that side's subject another number.")
@click.option("--unite", type=_SIDE, metavar="SIDE", help="Keep that side's subject, with all that the other has.")
@click.option("--uphold", is_flag=True, help="Sign the account as it now stands.")
@click.option("--reason", metavar="TEXT", default="", help="Why.")
@click.option("--dry-run", is_flag=True, help="Say what it would void, and change nothing.")
@user_option
def settle(
    study: Path,
    name: str,
    keep: int | None,
    keep_all: bool,
    renumber: tuple[int, str] | None,
    unite: int | None,
    uphold: bool,
    reason: str,
    dry_run: bool,
    user: str | None,
) -> None:
    """Settle a conflict.

    CONFLICT is the name that “trialscore conflicts” gives it.
    """
    from storage.reconcile import resolving

    if sum(map(bool, (keep, keep_all, renumber, unite, uphold))) != 1:
        raise UserError("Give one of --keep, --keep-all, --renumber, --unite and --uphold.")
    with signed_in(study, user) as session:
        conflict, side_number = _conflict_named(session, name), keep or unite or (renumber[0] if renumber else 1)
        if side_number > len(conflict.sides):
            raise UserError(f"That conflict has no side {side_number}: it has {len(conflict.sides)}.")
        side = conflict.sides[side_number - 1]
        resolve: Callable[[str], None]
        if uphold:
            resolve = partial(resolving.confirm_account, session, conflict)
        elif keep_all:
            resolve = partial(resolving.keep_all, session, conflict)
        elif keep or not side.subject:  # Which refuses a conflict of another kind.
            resolve = partial(resolving.keep_side, session, conflict, side)
        elif renumber:
            resolve = partial(resolving.renumber, session, conflict, side.subject, renumber[1])
        else:
            resolve = partial(resolving.merge_subjects, session, conflict, side.subject)
        voided = resolving.voided_by_resolving(session, conflict, resolve)
        if not dry_run:
            resolve(reason)
    say("Dry run, nothing settled." if dry_run else "Settled.", *voided)


@click.command()
@study_argument
@user_option
def held(study: Path, user: str | None) -> None:
    """List the changes that are kept but not applied.

    It shows what each would write.
    """
    from storage.audit import audit_trail
    from storage.reconcile import held_changes

    with signed_in(study, user) as session:
        for each in (found := held_changes.find(session)):
            lines = held_changes.content(session, each)
            say(f"{each.id[:_NAME_LENGTH]}  {each}", *trail_table(lines))
            if len(lines) >= audit_trail.PAGE:
                say(f"    Those are its last {audit_trail.PAGE} lines. The audit trail has them all.")
    say(f"{counted(len(found), 'change is', 'changes are')} held." if found else "No change is held.")


@click.command()
@study_argument
@click.argument("names", metavar="[CHANGE]...", nargs=-1)
@click.option("--all", "every", is_flag=True, help="All that can be admitted.")
@click.option("--reason", required=True, metavar="TEXT", help="Why they are accepted after all.")
@user_option
def admit(study: Path, names: Sequence[str], every: bool, reason: str, user: str | None) -> None:
    """Apply held changes.

    CHANGE is the name that “trialscore held” gives one.
    """
    from presenters.conflict_text import not_admissible
    from storage.reconcile import held_changes

    if bool(names) == every:
        raise UserError("Name the changes to admit, or give --all.")
    with signed_in(study, user) as session:
        found = {each.id[:_NAME_LENGTH]: each for each in held_changes.find(session)}
        for name in names:
            if name not in found:
                raise UserError(f"No held change is named {name}. See “trialscore held”.")
            if not found[name].can_be_admitted:
                raise UserError(f"{name}: {not_admissible(found[name])}")
        held_changes.admit(session, [found[name] for name in dict.fromkeys(names or found)], reason)
        left = len(held_changes.find(session))
    say(f"Admitted {counted(len(found) - left, 'change')}. Still held: {left}.")


def trail_table(lines: Sequence["AuditLine"]) -> list[str]:
    """Lines of the audit trail, as an indented table."""
    from presenters.conflict_text import LINE_HEADINGS, line_texts

    return [f"    {text}" for text in aligned([LINE_HEADINGS, *map(line_texts, lines)])] if lines else []


def _name_of(conflict: "Conflict") -> str:
    """A short hash of the conflict. It changes when another side arrives, so nobody settles what they have not seen."""
    from storage.records.changes import canonical_json, digest

    subjects, changes = [each.id for each in conflict.subjects], [side.change for side in conflict.sides]
    return digest(canonical_json([conflict.text, subjects, changes]))[:_NAME_LENGTH]


def _conflict_named(session: "Session", name: str) -> "Conflict":
    from storage.reconcile import conflicts

    for conflict in conflicts.find(session):
        if _name_of(conflict) == name:
            return conflict
    raise UserError(f"No conflict is named {name}: it may have changed, or been settled. See “trialscore conflicts”.")
