"""What each file of an export holds."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from exporters.define.documents import ANALYSIS_GUIDE, ANNOTATED_FORMS, TABULATION_GUIDE
from exporters.xpt.tables import TransportTable
from scoring.datasets import Dataset
from scoring.wording import counted

CODE_LIST, FILE_LIST = "code-list.pdf", "file-list.pdf"
_DESCRIPTIONS = {  # By the first pattern that a path matches.
    ANALYSIS_GUIDE: "The reviewer's guide to the analysis datasets.",
    TABULATION_GUIDE: "The reviewer's guide to the SDTM datasets.",
    ANNOTATED_FORMS: "The blank forms, annotated with their SDTM variables.",
    CODE_LIST: "The codes of each variable in each dataset.",
    FILE_LIST: "This list.",
    "define.xml": "Define-XML 2.1: the variables, derivations and codes of the datasets beside it.",
    "*.xsl": "The stylesheet that shows define.xml in a browser.",
    "*.sas": "A SAS program that opens the transport files.",
    "*.[rR]": "An R script that repeats each test of results.json from the transport files.",
    "results/report.pdf": "The statistical report, with a case report for each exclusion from PP.",
    "results/tables.docx": "The report's tables and figures, for Word.",
    "results/results.json": "The figures of each test, for programs to read.",
    "results/lock-certificate.pdf": "The certificate of the database lock.",
    "results/conformance.*": "The findings of the conformance check.",
    "dataset-json/*/*.json": "The transport file of the same name, as Dataset-JSON 1.1.",
    "manifest.json": "The SHA-256 of every other file, and the state of the study that they were made from.",
}


class FileDescription(NamedTuple):
    """A dataset as it was written."""

    path: Path  # Relative to the export.
    dataset: Dataset
    rows: int
    blank: frozenset[str]  # The variables that no row fills.

    @classmethod
    def of(cls, folder: Path, table: TransportTable, declared: Dataset) -> "FileDescription":
        """Describe the table under its declared label, which a mark such as DRAFT may have cut short in the file."""
        blank = (each.name for each in table.dataset.variables if table.column(each.name).is_blank)
        dataset = replace(table.dataset, label=declared.label, note=declared.note)
        return cls(folder / table.file_name, dataset, table.rows, frozenset(blank))

    @property
    def title(self) -> str:
        return f"{self.path.name}: {self.dataset.label}"


def describe(path: Path, datasets: Sequence[FileDescription]) -> str:
    """What a file of the export holds."""
    for each in datasets:
        if each.path == path:
            return f"{each.dataset.label}. {each.dataset.structure}: {counted(each.rows, 'record')}."
        if path.parent.name == "listings" and path.stem == each.path.stem:
            return f"{each.dataset.label}, {'to read' if path.suffix == '.pdf' else 'as a workbook'}."
    if path.parts[0] == "photographs":
        return "A photograph. The listing phlist says what it shows."
    return next((words for pattern, words in _DESCRIPTIONS.items() if path.match(pattern)), "")
