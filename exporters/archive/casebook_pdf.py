"""A PDF casebook for each subject: the site's own archive. It never holds a treatment."""

import re
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from anyascii import anyascii

from exporters.archive import casebook_sections
from exporters.archive.audit_file import draw_changes, saved_by
from exporters.archive.site_index import write_site_index
from exporters.common.export_info import ExportInfo
from exporters.common.staging import staged_folder
from exporters.pdf.long_tables import RecordPdf
from scoring.errors import UserError
from scoring.wording import counted, listed
from storage.closeout import site_archive
from storage.entry import subject_views
from storage.policy import roles
from storage.records.access_events import Event
from storage.records.changes import STUDY, site_scope
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session
from system.atomic_files import staged_file
from system.progress import Progress, ignore_progress


def save_casebook(session: Session, subject: str, path: Path, progress: Progress = ignore_progress) -> None:
    number = session.subject(subject).number
    if path.suffix.lower() != ".pdf":
        raise UserError(f"Nothing was saved: the name {path.name} must end in .pdf.")
    with staged_file(path) as stage:
        with site_archive.snapshot_session(session) as snapshot:
            _write(stage, snapshot, subject)
        progress("Finishing")
        session.log(Event.EXPORTED, f"Casebook of subject {number}, to {path.absolute()}")


def save_casebooks(
    session: Session, folder: Path, progress: Progress = ignore_progress, site: str | None = None
) -> int:
    """Save a casebook for each subject of the user's sites, in a new folder, and return how many.

    Subjects who were enrolled by mistake get one too. With a site, the folder is its archive, and stands alone.
    """
    if site is not None:
        if site not in (sites := session.study_type.protocol.sites):
            raise UserError(f"There is no site {site}: use {listed(sites, 'or')}.")
        session.require(roles.READ, site)
    if not session.sites(roles.READ):
        session.require(roles.READ)
    with staged_folder(folder) as stage, site_archive.snapshot_session(session) as snapshot:
        subjects = [*subject_views.subjects(snapshot), *subject_views.withdrawn_subjects(snapshot)]
        subjects = [subject for subject in subjects if site in (None, subject.site)]
        if not subjects:
            raise UserError(f"Nothing was saved: {f'site {site} has' if site else 'your sites have'} no subjects yet.")
        files = dict(zip(_file_names(subjects), subjects, strict=True))
        if site:
            write_site_index(stage, snapshot, site, files)
        for number, (name, subject) in enumerate(files.items(), 1):
            progress(f"Casebook {number} of {len(subjects)}")
            _write(stage / name, snapshot, subject.id)
        progress("Finishing")
        session.log(Event.EXPORTED, f"{counted(len(subjects), 'casebook')}, to {folder.absolute()}")
    return len(subjects)


def _file_names(subjects: Sequence[EnrolledSubject]) -> Iterator[str]:
    """A file name for each subject that is safe on any system, and distinct even where case is ignored."""
    taken = set()
    for subject in subjects:
        stem = re.sub(r"[^A-Za-z0-9-]+", "_", anyascii(f"site-{subject.site}-subject-{subject.number}"))[:120]
        names = (f"{stem}.pdf" if copy == 1 else f"{stem}.{copy}.pdf" for copy in count(1))
        name = next(name for name in names if name.lower() not in taken)
        taken.add(name.lower())
        yield name


def _write(path: Path, session: Session, subject: str) -> None:
    archive, protocol = site_archive.subject_archive(session, subject), session.study_type.protocol
    enrolled, status = archive.view.subject, archive.view.status
    hidden = "The protocol hides saved scores from this user: each shows as •, and nothing derived from one is shown."
    facts = {
        "Site": f"{enrolled.site}. Observations are timed on its clock, {protocol.zone(enrolled.site).key}.",
        "Status": status.stage.capitalize() if archive.shown.subject.values else "Enrolled by mistake, and struck out",
        "Standing": " ".join(each.reason or f"{each.label}." for each in status.standings),
        "Hidden scores": hidden if session.hides_scores(enrolled.site) else "",
        "Saved by": saved_by(session),
    }
    export_info = ExportInfo.of(protocol, site_archive.provenance(session, [STUDY, site_scope(enrolled.site)]))
    pdf = RecordPdf(path, export_info, f"Casebook of subject {enrolled.number}", facts)
    for title, tables, when_empty in casebook_sections.sections(archive):
        pdf.begin_section(title)
        for table in tables:
            pdf.draw_table(table)
        pdf.say("" if tables else when_empty)
    pdf.begin_section("History")
    pdf.say("Every entry about this subject, oldest first, timed on its author's clock.")
    draw_changes(pdf, archive.history, with_subject=False)
    pdf.save()
