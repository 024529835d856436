"""The study's edit checks and their thresholds, as a PDF to file with the data management plan."""

import json
from pathlib import Path

from reportlab.lib.pagesizes import LETTER

from exporters.archive.audit_file import saved_by
from exporters.common.export_info import ExportInfo
from exporters.pdf.pages import Pages
from exporters.pdf.sections import title_block, write_sections
from scoring.errors import UserError
from scoring.report import Paragraph, ReportTable, Section
from storage.closeout import site_archive
from storage.records.access_events import Event
from storage.session.user_session import Session
from studies.checks.library import STANDARD_CHECKS
from studies.settings.thresholds import CheckLimits
from studies.study_type import AnyStudy
from system.atomic_files import staged_file

_NAME = "Data validation plan"
_HOW = (
    "Each check raises an automatic query, whether the value was typed, imported or received from another copy. The "
    "query closes when the data is corrected, or when a monitor or a data manager accepts it with a reason. An "
    "implausible value is also questioned as it is typed. A value that its field cannot hold is refused outright."
)


def save_validation_plan(session: Session, path: Path) -> None:
    if path.suffix.lower() != ".pdf":
        raise UserError(f"Nothing was saved: the name {path.name} must end in .pdf.")
    protocol = session.study_type.protocol
    export_info = ExportInfo.of(protocol, site_archive.provenance(session, ()))
    facts = {
        "Title": protocol.title,
        "Protocol": f"Version {session.study_state.versions[-1].number}",
        "Made with": export_info.software,
        "Saved by": saved_by(session),
    }
    opening = title_block(export_info, _NAME, facts)
    with staged_file(path) as stage:
        write_sections(stage, Pages(stage, LETTER, export_info, _NAME), opening, _sections(session.study_type))
        session.log(Event.EXPORTED, f"{_NAME}, to {path.absolute()}")


def _sections(study_type: AnyStudy) -> tuple[Section, ...]:
    checks = (*STANDARD_CHECKS, *study_type.own_checks)
    limits = study_type.protocol.thresholds
    values = limits.model_dump() | {"age": limits.age or study_type.usual_ages}
    listed = tuple((check.name, check.raised_when.replace("`", "")) for check in checks)
    thresholds = tuple(
        (name, json.dumps(values[name]), setting.description or "")
        for name, setting in CheckLimits.model_fields.items()
        if any(f"`{name}`" in check.raised_when for check in checks)
    )
    listed += tuple(check[:2] for check in study_type.own_rules.in_words())
    return (
        Section("Checks", (Paragraph(_HOW), ReportTable("", ("Check", "It raises a query if"), listed, listing=True))),
        Section("Thresholds", (ReportTable("", ("Setting", "In this study", "Meaning"), thresholds, listing=True),)),
    )
