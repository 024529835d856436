"""The commands that fill a study from sheets: import and blank."""

from pathlib import Path

import click

from cli.columns import map_option, others_option, parse_pairs, say_columns
from cli.console import say, say_on_stderr
from cli.options import PATH, expand_wildcards, signed_in, study_argument, user_option
from importers.parsing.options import DATE_ORDERS, NEW_DATES, REPEATED_HOURS, ColumnMaps, ImportOptions
from scoring.errors import UserError


@click.command("import")
@study_argument
@click.argument("files", metavar="FILE...", type=PATH, nargs=-1, required=True, callback=expand_wildcards)
@click.option("--form", metavar="NAME", default="", help="The form of every file; else its name or columns tell.")
@click.option("--sheet", "sheets", metavar="NAME=FORM", multiple=True, callback=parse_pairs, help="One sheet's form.")
@map_option
@others_option
@click.option("--keep-map", is_flag=True, help="Read such columns the same way in this study's later imports.")
@click.option("--date-order", type=click.Choice(list(DATE_ORDERS)), help="How to read 03/04/2026 and 03/04/26.")
@click.option("--ignore-zeros", is_flag=True, help="Take subject 7 for 007.")
@click.option("--repeated-hour", type=click.Choice(list(REPEATED_HOURS)), help="Which, when the clocks go back.")
@click.option("--new-date", type=click.Choice(list(NEW_DATES)), help="For a row that is a saved one but for its date.")
@click.option("--reason", metavar="TEXT", default="", help="Why saved values change.")
@click.option("--dry-run", is_flag=True, help="Show the columns and what would change, and save nothing.")
@user_option
def import_sheets(
    study: Path,
    files: tuple[Path, ...],
    form: str,
    sheets: dict[str, str],
    columns: ColumnMaps,
    ignore_others: bool,
    keep_map: bool,
    date_order: str | None,
    ignore_zeros: bool,
    repeated_hour: str | None,
    new_date: str | None,
    reason: str,
    dry_run: bool,
    user: str | None,
) -> None:
    """Import sheets, datasets or ODM files, all or nothing.

    The files can come in any order. A blank never erases a saved value, and a changed one needs --reason.
    With nothing after the =, --sheet and --map leave that sheet or column out.
    """
    from importers.crf.headings import FormHeadings
    from importers.crf.pipeline import read_files
    from importers.crf.saved_mappings import read_saved_mappings, save_mappings, saved_mappings_file
    from importers.crf.summary import changed_values, tally
    from scoring.wording import counted
    from storage.entry import saving
    from storage.errors import ReasonNeeded
    from storage.files.backup_folders import BackupOccasion
    from storage.integrity import backups
    from system.gc_pause import gc_paused

    with signed_in(study, user) as session, gc_paused():
        options = ImportOptions(
            form=form,
            sheets=sheets,
            columns=columns,
            kept=read_saved_mappings(saved_mappings_file(session)),
            ignore_others=ignore_others,
            date_order=date_order or "",
            ignore_zeros=ignore_zeros,
            repeated_hour=repeated_hour or "",
            new_date=new_date or "",
        )
        reading = read_files(session, files, options)
        if dry_run:
            forms = session.study_type.forms
            say_columns(reading.mappings, {name: FormHeadings(form) for name, form in forms.items()})
        edits, sources, notices = reading.require_whole()
        if keep_map:
            save_mappings(saved_mappings_file(session), reading.mappings)
            say(f"Kept the mapping in {saved_mappings_file(session)}.")
        say(*(f"Note: {notice}" for notice in notices))
        if not dry_run and (caution := backups.back_up(session, BackupOccasion.IMPORT).caution):
            say_on_stderr(f"Caution: {caution}")
        try:
            effect = (
                saving.preview(session, edits, importing=True)
                if dry_run
                else saving.save(session, edits, reason, sources)
            )
        except ReasonNeeded:
            effect = saving.preview(session, edits, importing=True)
            changes, count = changed_values(session, effect), len(effect.corrections)
            what = counted(count, "saved value") if count else "signed data"
            headline = f"Nothing was imported: {what} would change. Give --reason."
            raise UserError.listing(headline, changes) from None
        outcome = "Dry run, nothing saved" if dry_run else f"Imported {counted(len(sources), 'file')}"
        say(f"{outcome}: {tally(effect)}.", *(f"  {change}" for change in changed_values(session, effect)))
        if dry_run and (effect.corrections or effect.voided) and not reason.strip():
            say("Changing saved values will need --reason.")


@click.command()
@study_argument
@click.argument("file", type=PATH)
@user_option
def blank(study: Path, file: Path, user: str | None) -> None:
    """Write the study's forms, blank.

    FILE ends in .xlsx for a workbook to import, or .pdf for pages to print. It replaces nothing.
    """
    from exporters.blank_forms.writer import save_blank

    with signed_in(study, user) as session:
        save_blank(session, file)
    say(f"Saved {file}.")
