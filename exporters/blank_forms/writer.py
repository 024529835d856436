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
    info = document_info(session)
    with staged_file(path) as stage:
        if path.suffix.lower() == ".xlsx":
            stage.write_bytes(blank_workbook(session.study_type, info.footer))
        else:
            from exporters.blank_forms.paper_forms import write_paper_forms  # Its libraries take a second to load.

            write_paper_forms(stage, session.study_type, info)


def document_info(session: Session) -> DocumentInfo:
    provenance = site_archive.provenance(session, [])
    version, marks = provenance.versions[-1], ["SIMULATED"] if provenance.demo else []
    study, footer = session.study_type.protocol.study, f"Protocol version {version.number}"
    return DocumentInfo(study, footer, f"Trialscore {provenance.software}", version.at.astimezone(UTC), marks)
