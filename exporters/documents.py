"""The documents that describe an export, written once all else but the manifest is there."""

from collections.abc import Sequence
from pathlib import Path

from exporters.conformance import Breach
from exporters.contents import write_code_list, write_file_list
from exporters.edition import Edition
from exporters.filed import CODE_LIST, FILE_LIST, GUIDE, Filed
from exporters.manifest import MANIFEST, files_in
from exporters.reviewers_guide import write_guide
from studies.trial import Trial


def write_documents(
    root: Path,
    trial: Trial,
    edition: Edition,
    datasets: Sequence[Filed],
    breaches: Sequence[Breach],
    notices: Sequence[str],
) -> None:
    """`datasets` begins with ADSL, beside which the guide goes."""
    adam = datasets[0].path.parent
    study = Path(*adam.parts[:3])
    write_guide(root / adam / GUIDE, trial, edition, datasets, files_in(root), breaches, notices)
    write_code_list(root / study / CODE_LIST, datasets, edition)
    write_file_list(root / study / FILE_LIST, [*files_in(root), study / FILE_LIST, Path(MANIFEST)], datasets, edition)
