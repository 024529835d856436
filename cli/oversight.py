"""The commands that show how a study stands: status, queries and checks."""

from datetime import UTC, datetime
from pathlib import Path

import click

from cli.console import aligned, say
from cli.options import PATH, signed_in, study_argument, user_option
from scoring.wording import counted


@click.command()
@study_argument
@click.argument("file", type=PATH, required=False)
@user_option
def status(study: Path, file: Path | None, user: str | None) -> None:
    """Print the blind status, or save it as a PDF."""
    from storage.closeout.progress_figures import copies_heard, study_progress

    with signed_in(study, user) as session:
        if file:
            from exporters.oversight.status_pdf import save_status

            save_status(session, file)
            say(f"Saved the study's status to {file}.")
        else:
            progress = study_progress(session, datetime.now(UTC))
            say(
                progress.headline, "", *aligned([progress.table.headings, *progress.table.rows]), *copies_heard(session)
            )


@click.command()
@study_argument
@click.argument("file", type=PATH)
@user_option
def queries(study: Path, file: Path, user: str | None) -> None:
    """Save the open queries to a new .csv or .xlsx file."""
    from exporters.oversight.query_file import save_queries

    with signed_in(study, user) as session:
        say(f"Saved {counted(save_queries(session, file), 'query', 'queries')} to {file}.")


@click.command()
@study_argument
@click.argument("file", type=PATH)
@user_option
def checks(study: Path, file: Path, user: str | None) -> None:
    """Save the validation plan to a new .pdf file."""
    from exporters.oversight.validation_plan import save_validation_plan

    with signed_in(study, user) as session:
        save_validation_plan(session, file)
        say(f"Saved the validation plan to {file}.")
