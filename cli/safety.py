"""The commands about serious adverse events: serious-report and compare-serious."""

from pathlib import Path

import click

from cli.console import say
from cli.options import PATH, signed_in, study_argument, user_option
from importers.parsing.options import DATE_ORDERS


@click.command("serious-report")
@study_argument
@click.argument("subject")
@click.argument("file", type=PATH)
@user_option
def serious_report(study: Path, subject: str, file: Path, user: str | None) -> None:
    """Save a subject's serious event report as a PDF."""
    from exporters.archive.serious_event_report import save_report
    from storage.audit.audit_trail import subject_numbered

    with signed_in(study, user) as session:
        save_report(session, subject_numbered(session, subject), file)
    say(f"Saved the serious event report of subject {subject} to {file}.")


@click.command("compare-serious")
@study_argument
@click.argument("file", type=PATH)
@click.option("--date-order", type=click.Choice(list(DATE_ORDERS)), help="How to read 03/04/2026 and 03/04/26.")
@user_option
def compare_serious(study: Path, file: Path, date_order: str | None, user: str | None) -> None:
    """Compare serious events with a safety database."""
    from importers.crf.safety_database import compare

    with signed_in(study, user) as session:
        differences, summary, notices = compare(session, file, date_order or "")
    say(*(f"Note: {notice}" for notice in notices), summary, *(f"  {each}" for each in differences))
