"""The list of files and the list of codes, which FDA's product guidances ask for beside the datasets."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from exporters.common.export_info import ExportInfo
from exporters.pdf.long_tables import RecordPdf
from exporters.submission.file_descriptions import FILE_LIST, FileDescription, describe
from scoring.datasets import Variable
from scoring.wording import listed

_ONE_LINE = 75  # Characters.


def write_file_list(
    path: Path, files: Sequence[Path], datasets: Sequence[FileDescription], export_info: ExportInfo
) -> None:
    pdf = RecordPdf(path, export_info, "List of files and variables", {"Files": str(len(files))})
    pdf.begin_section("Files")
    folders = sorted({file.parent for file in files}, key=Path.as_posix)
    groups = (
        (f"{folder.as_posix()}/", [(file.name, describe(file, datasets)) for file in files if file.parent == folder])
        for folder in folders
    )
    pdf.stream("", ("File", "Holds"), (150, 534), groups)
    for each in datasets:
        pdf.begin_section(each.title)
        pdf.say(f"In {each.path.parent.as_posix()}. {each.dataset.structure}. {each.dataset.note}")
        rows = (
            (variable.name, variable.heading, variable.type.value, variable.origin.value, variable.derivation)
            for variable in each.dataset.variables
        )
        headings = "Variable", "Label", "Type", "Origin", "Source or rule"
        pdf.stream(each.path.name, headings, (68, 180, 50, 62, 324), [("", rows)])
    pdf.save()


def write_code_list(path: Path, datasets: Sequence[FileDescription], export_info: ExportInfo) -> None:
    pdf = RecordPdf(path, export_info, "List of codes", {})
    pdf.say(f"The variables that hold codes, by dataset. {FILE_LIST} explains every variable.")
    coded = [(each, list(_coded(each))) for each in datasets]
    if uncoded := [each.path.name for each, rows in coded if not rows]:
        pdf.say(f"No variable has a list of codes in {listed(uncoded, 'or')}.")
    for each, rows in coded:
        if rows:
            pdf.begin_section(each.title)
            pdf.stream(each.path.name, ("Variable", "Label", "Codes"), (110, 190, 384), [("", rows)])
    pdf.save()


def _coded(description: FileDescription) -> Iterator[tuple[str, str, str]]:
    for variable in description.dataset.variables:
        if variable.name not in description.blank:
            yield from _codes(variable.name, variable)
        elif variable.codelist:
            yield variable.name, variable.heading, "No record has a value."
    for code, value, derivation_types in description.dataset.parameters:
        only = f", with DTYPE {' or '.join(derivation_types)}" if derivation_types else ""
        yield from _codes(f"{value.name} of {code}{only}", value)


def _codes(name: str, variable: Variable) -> Iterator[tuple[str, str, str]]:
    """On one line, unless their meanings are long: then on a line each."""
    options = variable.codelist.options if variable.codelist else ()
    lines = [f"{code} = {meaning}" if meaning else code for code, meaning in options]
    if lines and (sum(map(len, lines)) <= _ONE_LINE or not any(option.meaning for option in options)):
        lines = ["; ".join(lines)]
    for number, line in enumerate(lines):
        yield name, "" if number else variable.heading, line
