"""The documents that describe an export, written once all else but the manifest is there."""

from collections.abc import Callable, Sequence
from pathlib import Path

from exporters.common.export_info import ExportInfo
from exporters.common.manifest import MANIFEST, files_in
from exporters.conformance import Breach
from exporters.define.documents import ANALYSIS_GUIDE, TABULATION_GUIDE
from exporters.submission.contents import write_code_list, write_file_list
from exporters.submission.file_descriptions import CODE_LIST, FILE_LIST, FileDescription
from exporters.submission.reviewers_guide import write_guide
from exporters.submission.tabulation_guide import write_tabulation_guide
from studies.trial import Trial


def write_documents(
    root: Path,
    destination: Callable[[Path], Path],
    trial: Trial,
    export_info: ExportInfo,
    datasets: Sequence[FileDescription],
    breaches: Sequence[Breach],
    notices: Sequence[str],
) -> None:
    """`datasets` begins with ADaM and ends with SDTM. `destination` says where to write each file."""
    adam, sdtm = datasets[0].path.parent, datasets[-1].path.parent
    study = Path(*adam.parts[:3])
    files = files_in(root)
    write_guide(destination(root / adam / ANALYSIS_GUIDE), trial, export_info, datasets, files, breaches, notices)
    tabulations = [each for each in datasets if each.path.parent == sdtm]
    write_tabulation_guide(
        destination(root / sdtm / TABULATION_GUIDE), trial, export_info, tabulations, breaches, notices
    )
    write_code_list(destination(root / study / CODE_LIST), datasets, export_info)
    files = [*files_in(root), study / FILE_LIST, Path(MANIFEST)]
    write_file_list(destination(root / study / FILE_LIST), files, datasets, export_info)
