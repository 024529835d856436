"""The study's forms with nothing in them, as a workbook or for paper. Neither holds any of its data."""

from datetime import UTC
from pathlib import Path

from exporters.blank_workbook import blank_workbook
from exporters.edition import Imprint
from scoring.refusal import Refusal
from storage import archive
from storage.placing import staged_file
from storage.session import Session


def save_blank(session: Session, path: Path) -> None:
    """Its name says which: .xlsx or .pdf."""
    if path.suffix.lower() not in (".xlsx", ".pdf"):
        raise Refusal(f"Nothing was saved: the name {path.name} must end in .xlsx for a workbook, or .pdf for paper.")
    study_type, provenance = session.study_type, archive.provenance(session, [])
    version = provenance.versions[-1]
    edition = f"Protocol version {version.number}"
    with staged_file(path) as stage:
        if path.suffix.lower() == ".xlsx":
            stage.write_bytes(blank_workbook(study_type, edition))
        else:
            from exporters.paper_forms import write_paper_forms  # Its libraries take a second to load.

            marks, software = ["SIMULATED"] * provenance.demo, f"Trialscore {provenance.software}"
            imprint = Imprint(study_type.protocol.study, edition, software, version.at.astimezone(UTC), marks)
            write_paper_forms(stage, study_type, imprint)
