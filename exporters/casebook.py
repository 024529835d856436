"""A PDF casebook for each subject: the site's own archive. It never holds a treatment."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from pathlib import Path

from anyascii import anyascii

from exporters import casebook_sections
from exporters.audit_trail import draw_changes, saved_by
from exporters.edition import Edition
from exporters.record_pdf import RecordPdf
from exporters.staging import staged
from scoring.refusal import Refusal
from scoring.wording import counted
from storage import archive, reading, roles
from storage.access_log import Event
from storage.changes import STUDY, site_scope
from storage.placing import staged_file
from storage.projection import Enrolled
from storage.session import Session

Progress = Callable[[str], None]


def save_casebook(session: Session, subject: str, path: Path, progress: Progress = lambda step: None) -> None:
    number = session.subject(subject).number
    if path.suffix.lower() != ".pdf":
        raise Refusal(f"Nothing was saved: the name {path.name} must end in .pdf.")
    with staged_file(path) as stage:
        with archive.held_still(session) as still:
            _write(stage, still, subject)
        progress("Finishing")
        session.log(Event.EXPORTED, f"Casebook of subject {number}, to {path.absolute()}")


def save_casebooks(session: Session, folder: Path, progress: Progress = lambda step: None) -> int:
    """One for each subject of the user's sites, those enrolled by mistake too, in a new folder. Returns how many."""
    if not session.sites(roles.READ):
        session.require(roles.READ)
    with staged(folder) as stage, archive.held_still(session) as still:
        subjects = [*reading.subjects(still), *reading.withdrawn_subjects(still)]
        if not subjects:
            raise Refusal("Nothing was saved: your sites have no subjects yet.")
        for number, (subject, name) in enumerate(zip(subjects, _file_names(subjects), strict=True), 1):
            progress(f"Casebook {number} of {len(subjects)}")
            _write(stage / name, still, subject.id)
        progress("Finishing")
        session.log(Event.EXPORTED, f"{counted(len(subjects), 'casebook')}, to {folder.absolute()}")
    return len(subjects)


def _file_names(subjects: Sequence[Enrolled]) -> Iterator[str]:
    """Safe on any system, and distinct even where case is ignored."""
    taken = set()
    for subject in subjects:
        stem = re.sub(r"[^A-Za-z0-9-]+", "_", anyascii(f"site-{subject.site}-subject-{subject.number}"))[:120]
        names = (f"{stem}.pdf" if copy == 1 else f"{stem}.{copy}.pdf" for copy in count(1))
        name = next(name for name in names if name.lower() not in taken)
        taken.add(name.lower())
        yield name


def _write(path: Path, session: Session, subject: str) -> None:
    dossier, protocol = archive.dossier(session, subject), session.study_type.protocol
    enrolled, status = dossier.view.subject, dossier.view.status
    hidden = "The protocol hides saved scores from this user: each shows as •, and nothing derived from one is shown."
    facts = {
        "Site": f"{enrolled.site}. Observations are timed on its clock, {protocol.zone(enrolled.site).key}.",
        "Status": status.stage.capitalize() if dossier.shown.subject.values else "Enrolled by mistake, and withdrawn",
        "Standing": " ".join(each.reason or f"{each.label}." for each in status.standings),
        "Hidden scores": hidden if session.hides_scores(enrolled.site) else "",
        "Saved by": saved_by(session),
    }
    edition = Edition.of(protocol, archive.provenance(session, [STUDY, site_scope(enrolled.site)]))
    pdf = RecordPdf(path, edition, f"Casebook of subject {enrolled.number}", facts)
    for title, tables, when_empty in casebook_sections.sections(dossier):
        pdf.begin_section(title)
        for table in tables:
            pdf.tabulate(table)
        pdf.say("" if tables else when_empty)
    pdf.begin_section("History")
    pdf.say("Every entry about this subject, oldest first, timed on its author's clock.")
    draw_changes(pdf, dossier.history, with_subject=False)
    pdf.save()
