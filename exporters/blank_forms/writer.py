"""The study's forms with nothing in them, as a workbook or for paper. Neither holds any of its data."""

from datetime import UTC
from pathlib import Path

from exporters.blank_forms.blank_workbook import blank_workbook
from exporters.common.export_info import DocumentInfo
from scoring.errors import UserError
from storage.closeout import site_archive
from storage.session.user_session import Session
from system.atomic_files import staged_file


def save_blank(session: Session, path: Path) -> None:
    """Its name says which: .xlsx or .pdf."""
    if path.suffix.lower() not in (".xlsx", ".pdf"):
        raise UserError(f"Nothing was saved: the name {path.name} must end in .xlsx for a workbook, or .pdf for paper.")
    study_type, provenance = session.study_type, site_archive.provenance(session, [])
    version = provenance.versions[-1]
    export_info = f"Protocol version {version.number}"
    with staged_file(path) as stage:
        if path.suffix.lower() == ".xlsx":
            stage.write_bytes(blank_workbook(study_type, export_info))
        else:
            from exporters.blank_forms.paper_forms import write_paper_forms  # Its libraries take a second to load.

            marks, software = ["SIMULATED"] * provenance.demo, f"Trialscore {provenance.software}"
            imprint = DocumentInfo(study_type.protocol.study, export_info, software, version.at.astimezone(UTC), marks)
            write_paper_forms(stage, study_type, imprint)
