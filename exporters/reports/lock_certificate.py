"""The lock's certificate: who locked which state of which study, and what was open. Verification can read it back."""

from collections.abc import Iterator
from pathlib import Path

from reportlab.lib.pagesizes import LETTER

from exporters.common.export_info import ExportInfo
from exporters.common.manifest import anchor_keywords
from exporters.pdf.long_tables import instant
from exporters.pdf.pages import Pages
from exporters.pdf.sections import title_block, write_sections
from exporters.reports.history_section import history_section
from scoring.report import Block, Paragraph, ReportTable, Section
from storage.closeout.snapshots import for_certificate
from storage.policy.study_state import study_type_after
from storage.records.access_events import Event
from storage.records.lock_records import Lock
from storage.session.user_session import Session
from studies.monitoring.verification_plan import plan_in_words
from system.atomic_files import staged_file
from system.progress import Progress, ignore_progress

CERTIFICATE = "lock-certificate.pdf"
_NAME = "Certificate of database lock"
_HOW_TO_CHECK = (
    "The fingerprint names the study, and each head its last signed change in one part of it. Keep this file apart "
    "from the study file: “trialscore verify STUDY --against” with this PDF, or Verify in the window, then shows "
    "whether the study file still holds the history that was locked."
)


def save_certificate(session: Session, path: Path, progress: Progress = ignore_progress) -> None:
    """Write the certificate of the lock in force to a new file."""
    export_info = ExportInfo.of(session.study_type.protocol, for_certificate(session, progress))
    with staged_file(path) as unfinished:
        write_certificate(unfinished, export_info)
        session.log(Event.EXPORTED, f"Lock certificate, to {path.absolute()}")


def write_certificate(path: Path, export_info: ExportInfo) -> None:
    provenance, lock = export_info.provenance, export_info.provenance.lock
    if lock is None:
        raise ValueError("Only a locked study has a certificate.")
    facts = {
        "Title": export_info.protocol.title,
        "Signed by": f"{lock.name} ({lock.by})",
        "Signed on": instant(lock.at),
        "Meaning": lock.meaning,
        "Protocol": f"Version {provenance.versions[-1].number}",
        "Fingerprint": provenance.fingerprint,
        **export_info.heads,
        "Made with": export_info.software,
    }
    sections = (
        Section("Checklist", tuple(_checklist(lock))),
        Section("Verification against source", (Paragraph(plan_in_words(study_type_after(provenance.versions))),)),
        history_section(provenance.history),
        Section("Checking a study file", (Paragraph(_HOW_TO_CHECK),)),
    )
    pages = Pages(path, LETTER, export_info, _NAME)
    write_sections(path, pages, title_block(export_info, _NAME, facts), sections, anchor_keywords(provenance))


def _checklist(lock: Lock) -> Iterator[Block]:
    rows = tuple((line, str(count), lock.reason_for(line) if count else "") for line, count in lock.checklist.items())
    yield ReportTable("As it stood at the lock", ("Check", "Open", "Why it was locked all the same"), rows)
    if lock.despite and not any(lock.checklist.values()):
        yield Paragraph(f"Reason given: {lock.despite}")
