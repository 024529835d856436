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
    """Save a workbook if the name ends in .xlsx, or paper forms if it ends in .pdf."""
    if path.suffix.lower() not in (".xlsx", ".pdf"):
        raise UserError(f"Nothing was saved: the name {path.name} must end in .xlsx for a workbook, or .pdf for paper.")
    study_type, provenance = session.study_type, site_archive.provenance(session, [])
    version = provenance.versions[-1]
    footer = f"Protocol version {version.number}"
    with staged_file(path) as stage:
        if path.suffix.lower() == ".xlsx":
            stage.write_bytes(blank_workbook(study_type, footer))
        else:
            from exporters.blank_forms.paper_forms import write_paper_forms  # Its libraries take a second to load.

            marks = ["SIMULATED"] if provenance.demo else []
            software = f"Trialscore {provenance.software}"
            document_info = DocumentInfo(study_type.protocol.study, footer, software, version.at.astimezone(UTC), marks)
            write_paper_forms(stage, study_type, document_info)
