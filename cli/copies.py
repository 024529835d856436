"""The commands for a study's copies: issue-copy, retire-copy, copies, send, receive, let-in and exchange."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli import conflicts
from cli.console import aligned, say, say_on_stderr
from cli.options import PATH, credentials, expand_wildcards, signed_in, study_argument, user_option
from scoring.errors import UserError
from scoring.wording import counted, listed

if TYPE_CHECKING:
    from storage.sync.receive_summary import ReceiveSummary

_last_option = click.option(
    "--last", is_flag=True, help="Also tell the centre that this copy has made its last change."
)


@click.command("issue-copy")
@study_argument
@click.argument("file", type=PATH)
@click.option("--name", required=True, metavar="TEXT", help="What the workstation is called.")
@click.option("--site", "sites", required=True, multiple=True, metavar="SITE", help="A site that it holds. Repeatable.")
@click.option("--numbers", metavar="FIRST-LAST", help="Its subject numbers, or “any”; else the next free hundred.")
@click.option("--for", "users", multiple=True, metavar="NAME", help="A user of the whole study who works in it.")
@user_option
def issue_copy(
    study: Path,
    file: Path,
    name: str,
    sites: Sequence[str],
    numbers: str | None,
    users: Sequence[str],
    user: str | None,
) -> None:
    """Write a new study file for one workstation.

    It holds only that workstation's sites.
    """
    from storage.sync import issuing, manual_transfer

    given_range = None if numbers in (None, "any") else manual_transfer.read_numbers(numbers or "")
    with signed_in(study, user) as session:
        own_range = issuing.free_numbers(session) if numbers is None else given_range
        copy = issuing.issue(session, file, name, sites, own_range, users)
        accounts = session.study_state.accounts.values()
        key_holders = [each.user for each in accounts if each.active and copy.keeps_key_of(each)]
    which_numbers = f"the numbers {own_range}" if own_range else "any numbers"
    where = f"{'sites' if len(copy.sites) > 1 else 'site'} {listed(copy.sites)}"
    say(
        f"Issued “{copy.name}” as {file}, for {where}, with {which_numbers}.",
        f"It opens for {listed(key_holders)}. Give it to one workstation, and never to two.",
    )


@click.command("retire-copy")
@study_argument
@click.argument("name")
@click.option("--reason", required=True, metavar="TEXT", help="Why it is retired.")
@click.option("--file", metavar="ID", default="", help="Only this one of its files, as “trialscore copies” names it.")
@user_option
def retire_copy(study: Path, name: str, reason: str, file: str, user: str | None) -> None:
    """Refuse a copy's packets from now on.

    The lock no longer waits for that copy. With --file, the copy stays in use, and the lock stops waiting for the
    file that it left behind when it was moved to another computer.
    """
    from storage.policy.change_types import ChangeType
    from storage.sync import issuing, outgoing

    with signed_in(study, user) as session:
        session.require_possible_here(ChangeType.ISSUE)
        is_own_twin = file and name.strip().casefold() in (session.copy.name.casefold(), session.copy.id)
        copy = session.copy if is_own_twin else outgoing.peer_named(session, name)
        if file:
            issuing.retire_file(session, copy, file, reason)
        else:
            issuing.retire(session, copy, reason)
    say(f"Retired file {file} of “{copy.name}”." if file else f"Retired “{copy.name}”.")


@click.command()
@study_argument
@user_option
def copies(study: Path, user: str | None) -> None:
    """List the copies with which this one exchanges.

    It says when each was last heard from.
    """
    from storage.sync import manual_transfer, peer_status

    with signed_in(study, user) as session:
        rows = [texts for _, texts in manual_transfer.copy_rows(session, peer_status.peer_statuses(session))]
        say(
            manual_transfer.describe_this_copy(session),
            *aligned([manual_transfer.HEADINGS, *rows]) if rows else ["It has no copies."],
        )
        if who := peer_status.confirmed_by(session):
            say(f"{who} has confirmed this copy's last change.")


@click.command()
@study_argument
@click.argument("folder", type=PATH)
@click.option("--to", "names", multiple=True, metavar="NAME", help="Only for this copy. Repeatable.")
@click.option("--dry-run", is_flag=True, help="Say what each packet would hold, and write nothing.")
@click.option("--everything", is_flag=True, help="Also what the other copy is taken to hold already.")
@_last_option
@user_option
def send(
    study: Path, folder: Path, names: Sequence[str], dry_run: bool, everything: bool, last: bool, user: str | None
) -> None:
    """Write a packet for each other copy into FOLDER.

    Each is encrypted, and holds the changes that its copy lacks.
    """
    from storage.sync import manual_transfer, outgoing, peer_status

    with signed_in(study, user) as session:
        peers = [outgoing.peer_named(session, name) for name in dict.fromkeys(names)] or outgoing.peers(session)
        manual_transfer.require_sendable(session, peers, folder)
        if dry_run:
            say("Dry run, nothing written.")
            for peer in peers:
                changes = outgoing.changes_for_packet(session, peer, everything)
                say(f"{counted(len(changes), 'change')} for “{peer.name}”")
            return
        if last:
            peer_status.confirm_last_change(session)
        say(*map(str, manual_transfer.send_each(session, peers, folder, everything)))


@click.command()
@study_argument
@click.argument("files", metavar="PACKET...", type=PATH, nargs=-1, required=True, callback=expand_wildcards)
@click.option("--dry-run", is_flag=True, help="Check each, show what it would change, and change nothing.")
@user_option
def receive(study: Path, files: Sequence[Path], dry_run: bool, user: str | None) -> None:
    """Take in packets from other copies.

    Each is taken whole or not at all, after a backup. One that is refused does not stop the others.
    """
    from storage.sync import manual_transfer, packets

    refused = 0
    with signed_in(study, user) as session:
        for file in files:
            try:
                if dry_run:
                    _say_preview(packets.receive(session, file, dry_run=True))
                else:
                    _say_received(*manual_transfer.receive_backed_up(session, file))
            except UserError as error:
                if len(files) == 1:
                    raise
                refused += 1
                say_on_stderr(str(error))
    if refused:
        raise UserError(f"Of {len(files)} packets, {counted(refused, 'was', 'were')} refused.")


@click.command("let-in")
@study_argument
@click.argument("packet", type=PATH)
@user_option
def let_in(study: Path, packet: Path, user: str | None) -> None:
    """Receive a packet where nobody can sign in.

    It is the one that brings your reset password, or your new account.
    """
    from storage.files.study_file import StudyFile
    from storage.sync import sign_in_with_packet

    with StudyFile(study) as file:
        sign_in_with_packet.receive(file, packet, *credentials(user))
    say("Received. That password now opens this copy.")


@click.command()
@study_argument
@click.argument("folder", type=PATH, required=False)
@click.option("--keep", is_flag=True, help="Remember FOLDER, so that the window exchanges through it by itself.")
@click.option("--forget", is_flag=True, help="Stop using a shared folder.")
@_last_option
@user_option
def exchange(study: Path, folder: Path | None, keep: bool, forget: bool, last: bool, user: str | None) -> None:
    """Exchange once through a shared folder.

    That is FOLDER, or else the one that is remembered.
    """
    from storage.sync import outgoing, peer_status, shared_folder

    if forget and (folder or keep or last):
        raise UserError("--forget goes alone.")
    with signed_in(study, user) as session:
        if forget:
            shared_folder.choose(session, None)
            say("This copy no longer uses a shared folder.")
            return
        outgoing.require_copies(session)
        if not (folder := folder or shared_folder.chosen(session)):
            raise UserError("This copy has no shared folder. Name one, with --keep to remember it.")
        if keep:
            shared_folder.choose(session, folder)
        if last:
            peer_status.confirm_last_change(session)
        summaries, sent, problems = shared_folder.exchange(session, folder)
    for received in summaries:
        _say_received(received)
    say(f"Took {counted(len(summaries), 'packet')} from {folder}, and left {sent}.")
    if problems:
        raise UserError("\n".join(problems))


def _say_received(received: "ReceiveSummary", caution: str = "") -> None:
    say(f"Received from “{received.sender}”: {received.summary}")
    for each in filter(None, (caution, *received.cautions)):
        say(f"Caution: {each}")


def _say_preview(received: "ReceiveSummary") -> None:
    from storage.sync.receive_summary import MOST_LINES

    say(f"Dry run, nothing received. From “{received.sender}”: {received.summary}")
    say(*(f"Caution: {each}" for each in received.cautions), *conflicts.trail_table(received.lines[::-1]))
    if len(received.lines) >= MOST_LINES:
        say(f"Those are the newest {MOST_LINES} lines.")
