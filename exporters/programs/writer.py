"""analysis/adam/programs: one program that opens the data, and one that repeats the tests."""

from pathlib import Path

from exporters.common.export_info import ExportInfo
from exporters.common.manifest import files_in
from exporters.programs.r_program import R_PROGRAM, r_program
from exporters.programs.sas_program import SAS_PROGRAM, sas_program
from studies.trial import Trial


def write_programs(study_folder: Path, trial: Trial, export_info: ExportInfo) -> None:
    """Write the programs for the transport files that are there by now. A blind draft has no tests, so no R."""
    study = ": ".join(filter(None, (f"Study {export_info.study}", export_info.protocol.title)))
    state = f"{export_info.protocol_version}. {export_info.state}. Written by {export_info.software}."
    heading = list(filter(None, (study, state, export_info.warning)))
    programs = {SAS_PROGRAM: sas_program(heading, [file for file in files_in(study_folder) if file.suffix == ".xpt"])}
    if not trial.blind:
        programs[R_PROGRAM] = r_program(heading, list(trial.study_type.analyses()))
    folder = study_folder / "analysis" / "adam" / "programs"
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in programs.items():
        (folder / name).write_bytes(text.encode("ascii"))
