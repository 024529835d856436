"""ADSL that was derived from someone's SDTM, as adsl.xpt with its define.xml: whole or not at all."""

from datetime import UTC, datetime
from pathlib import Path

from exporters.common.staging import staged_folder
from exporters.define.header import DefineHeader
from exporters.define.writer import write_define_with_header
from exporters.xpt.limits import require_transportable
from exporters.xpt.tables import for_transport, text_lengths
from exporters.xpt.writer import write_transport
from scoring.wording import counted, listed
from storage.records.changes import software_version
from system.progress import Progress, ignore_progress
from tools.adsl_from_sdtm.derivation import derive_adsl
from tools.adsl_from_sdtm.domains import Sdtm

_DESCRIPTION = "Derived from the study's DM, SUPPDM, DS and VS. Each variable's method names any fallback that it took."


def write_adsl(sdtm: Sdtm, folder: Path, progress: Progress = ignore_progress) -> list[str]:
    """Write into a new or empty folder. Returns the lines of a report: each fallback, and what was left empty."""
    with staged_folder(folder) as stage:
        progress("Deriving ADSL")
        table, fallbacks, empty = derive_adsl(sdtm)
        require_transportable([table])
        converted, study = for_transport(table), sdtm.dm.records[0].text("STUDYID")
        header = DefineHeader(study, study, _DESCRIPTION, datetime.now(UTC).replace(microsecond=0), software_version())
        lengths = text_lengths([converted])
        write_transport(stage / converted.file_name, converted, lengths, header.stamp)
        write_define_with_header(header, stage, [converted], lengths, adam=True)
        progress("Finishing")
    return [
        f"Wrote adsl.xpt, with {counted(len(table), 'subject')}, and its define.xml to {folder}.",
        *(f"Fallback for {fallback}" for fallback in fallbacks),
        *([f"Left empty, as the SDTM has nothing for them: {listed(empty)}."] if empty else []),
        *(f"Note: {notice}" for notice in converted.notices),
    ]
