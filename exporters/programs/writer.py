"""analysis/adam/programs: one program that opens the data, and one that repeats the tests."""

from collections.abc import Sequence
from pathlib import Path
from posixpath import relpath

from exporters.common.export_info import ExportInfo
from exporters.common.manifest import files_in
from exporters.programs.r_program import R_PROGRAM, r_program
from exporters.programs.sas_program import SAS_PROGRAM, sas_program
from scoring.analyses import Analysis
from studies.method import RULES_VERSION
from studies.trial import Trial

_FOLDER = "analysis/adam/programs"


def write_programs(study_folder: Path, trial: Trial, export_info: ExportInfo, more: Sequence[Analysis] = ()) -> None:
    """Write the programs for the transport files that are there by now. A blind draft has no tests, so no R.

    `more` are the export's tests beyond the study type's own.
    """
    study = ": ".join(filter(None, (f"Study {export_info.study}", export_info.protocol.title)))
    state = f"{export_info.protocol_version}. {export_info.state}."
    made = f"Written by {export_info.software}, under version {RULES_VERSION} of its rules."
    heading = list(filter(None, (study, state, made, export_info.warning)))
    transport_files = [file for file in files_in(study_folder) if file.suffix == ".xpt"]
    programs = {SAS_PROGRAM: sas_program(heading, transport_files)}
    if not trial.blind:
        paths = {file.stem.upper(): relpath(file.as_posix(), _FOLDER) for file in transport_files}
        programs[R_PROGRAM] = r_program(heading, [*trial.study_type.analyses(), *more], paths)
    folder = study_folder / _FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in programs.items():
        (folder / name).write_bytes(text.encode("ascii"))
