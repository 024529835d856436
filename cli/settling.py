"""Conflicts and held changes. Each is named by a hash of what it is, so a name never comes to mean another."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.console import aligned, say
from cli.signing_in import signed_in, study_argument, user_option
from scoring.refusal import Refusal
from scoring.wording import counted

if TYPE_CHECKING:
    from storage.audit import Line
    from storage.conflicts import Conflict
    from storage.session import Session

_NAME_LENGTH = 8
_WAYS = {
    "VALUE": "--keep SIDE",
    "NUMBER": "--renumber SIDE NUMBER if they are two people, or --unite SIDE if they are one",
    "ACCOUNT": "--uphold",
}
_SIDE = click.IntRange(1)


@click.command("conflicts")
@study_argument
@user_option
def list_conflicts(study: Path, user: str | None) -> None:
    """List what two copies did at once, with each side."""
    from storage import conflicts, settling
    from storage.exchange.conflict_wording import SIDE_HEADINGS, side_texts, whose

    with signed_in(study, user) as session:
        for conflict in (found := conflicts.find(session)):
            number, name = whose(conflict)[0], _name_of(conflict)
            sides = ((nth, *side_texts(session, conflict, side)) for nth, side in enumerate(conflict.sides, 1))
            say(f"{name}  {f'Subject {number}. ' if number else ''}{conflict.text}")
            say(*(f"    {line}" for line in aligned([("Side", *SIDE_HEADINGS), *sides])))
            if (why_not := settling.why_not(session, conflict)) != conflict.text:
                say(f"    {why_not or f'Settle it with {_WAYS[conflict.kind.name]}.'}")
    say(f"{counted(len(found), 'conflict')}." if found else "There is no conflict.")


@click.command()
@study_argument
@click.argument("name", metavar="CONFLICT")
@click.option("--keep", type=_SIDE, metavar="SIDE", help="Keep that side's value.")
@click.option("--renumber", type=(_SIDE, str), metavar="SIDE NUMBER", help="Give that side's subject another number.")
@click.option("--unite", type=_SIDE, metavar="SIDE", help="Keep that side's subject, with the other's values added.")
@click.option("--uphold", is_flag=True, help="Sign the account as it now stands.")
@click.option("--reason", metavar="TEXT", default="", help="Why.")
@click.option("--dry-run", is_flag=True, help="Say what it would void, and change nothing.")
@user_option
def settle(
    study: Path,
    name: str,
    keep: int | None,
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
    from storage import settling
    from storage.exchange.conflict_wording import voided

    if sum(map(bool, (keep, renumber, unite, uphold))) != 1:
        raise Refusal("Give one of --keep, --renumber, --unite and --uphold.")
    with signed_in(study, user) as session:
        conflict, nth = _conflict_named(session, name), keep or unite or (renumber[0] if renumber else 1)
        if nth > len(conflict.sides):
            raise Refusal(f"That conflict has no side {nth}: it has {len(conflict.sides)}.")
        side = conflict.sides[nth - 1]
        act: Callable[[str], None]
        if uphold:
            act = partial(settling.uphold_account, session, conflict)
        elif keep or not side.subject:  # Which refuses a conflict of another kind.
            act = partial(settling.choose, session, conflict, side)
        elif renumber:
            act = partial(settling.renumber, session, conflict, side.subject, renumber[1])
        else:
            act = partial(settling.unite, session, conflict, side.subject)
        lost = voided(session, conflict, act)
        if not dry_run:
            act(reason)
    say("Dry run, nothing settled." if dry_run else "Settled.", *lost)


@click.command()
@study_argument
@user_option
def held(study: Path, user: str | None) -> None:
    """List the changes that are kept but not applied.

    It shows what each would write.
    """
    from storage import audit, held_changes

    with signed_in(study, user) as session:
        for each in (found := held_changes.find(session)):
            lines = held_changes.content(session, each)
            say(f"{each.id[:_NAME_LENGTH]}  {each}", *trail(lines))
            if len(lines) >= audit.PAGE:
                say(f"    Those are its last {audit.PAGE} lines. The audit trail has them all.")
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
    from storage import held_changes
    from storage.exchange.conflict_wording import not_admissible

    if bool(names) == every:
        raise Refusal("Name the changes to admit, or give --all.")
    with signed_in(study, user) as session:
        found = {each.id[:_NAME_LENGTH]: each for each in held_changes.find(session)}
        for name in names:
            if name not in found:
                raise Refusal(f"No held change is named {name}. See “trialscore held”.")
            if not found[name].can_be_admitted:
                raise Refusal(f"{name}: {not_admissible(found[name])}")
        held_changes.admit(session, [found[name] for name in dict.fromkeys(names or found)], reason)
        left = len(held_changes.find(session))
    say(f"Admitted {counted(len(found) - left, 'change')}. Still held: {left}.")


def trail(lines: Sequence["Line"]) -> list[str]:
    from storage.exchange.conflict_wording import LINE_HEADINGS, line_texts

    return [f"    {text}" for text in aligned([LINE_HEADINGS, *map(line_texts, lines)])] if lines else []


def _name_of(conflict: "Conflict") -> str:
    """It changes when a further side arrives, so that nobody settles what they have not seen."""
    from storage.changes import canonical_json, digest

    subjects, changes = [each.id for each in conflict.subjects], [side.change for side in conflict.sides]
    return digest(canonical_json([conflict.text, subjects, changes]))[:_NAME_LENGTH]


def _conflict_named(session: "Session", name: str) -> "Conflict":
    from storage import conflicts

    for conflict in conflicts.find(session):
        if _name_of(conflict) == name:
            return conflict
    raise Refusal(f"No conflict is named {name}: it may have changed, or been settled. See “trialscore conflicts”.")
