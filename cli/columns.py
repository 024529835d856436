"""Mapping and previewing a file's columns, for every command that reads a table."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import click

from cli.console import aligned, say
from importers.parsing.options import ANY_FORM, ColumnMaps, map_key
from scoring.errors import UserError

if TYPE_CHECKING:
    from importers.parsing.column_mapping import ColumnMapping
    from importers.parsing.columns import ColumnPreview
    from importers.parsing.vocabulary import Vocabulary

_MOST_SHOWN = 300


def parse_pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if lacking := [each for each in given if "=" not in each]:
        raise click.BadParameter(f"write {option.metavar}, or {lacking[0]}= to leave it out")
    return {name.strip(): meaning.strip() for name, meaning in (each.rsplit("=", 1) for each in given)}


def _parse_map(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> ColumnMaps:
    return {ANY_FORM: {map_key(heading): field for heading, field in parse_pairs(context, option, given).items()}}


map_option = click.option(
    "--map", "columns", metavar="COLUMN=FIELD", multiple=True, callback=_parse_map, help="One column's field."
)
others_option = click.option("--ignore-others", is_flag=True, help="Leave out the columns that match no field.")


def say_columns(mappings: "Sequence[ColumnMapping]", vocabularies: "Mapping[str, Vocabulary]") -> None:
    for mapping in mappings:
        if vocabulary := vocabularies.get(mapping.form):
            lines = [each.shown(vocabulary) for each in mapping.columns if each.heading or each.filled]
            headings = ("Column", "Read as", "Why", "" if vocabulary.secret else "First values")
            say(f"{mapping.sheet}:", *(f"  {line}" for line in aligned([headings, *lines[:_MOST_SHOWN]])))
            if more := lines[_MOST_SHOWN:]:
                say(f"  and {len(more):,} more columns")


def say_preview(preview: "ColumnPreview", vocabulary: "Vocabulary") -> None:
    """Show the columns and the notes, and then refuse the file if it is to be refused."""
    say_columns(preview.mappings, {vocabulary.name: vocabulary})
    say(*(f"Note: {notice}" for notice in preview.notices))
    if preview.refusal:
        raise UserError(preview.refusal)
