"""The study's forms with nothing in them, as a workbook or for paper. Neither holds any of its data."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from exporters.blank_workbook import blank_workbook
from exporters.single_file import staged_file
from scoring.refusal import Refusal
from storage import archive
from storage.session import Session


@dataclass(frozen=True)
class _Imprint:
    study: str
    footer: str
    marks: list[str]
    software: str
    stamp: datetime
    warning: str = ""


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
            imprint = _Imprint(study_type.protocol.study, edition, marks, software, version.at.astimezone(UTC))
            write_paper_forms(stage, study_type, imprint)
