"""Saving the archive. It holds what the user's casebooks and audit trail would show, and no more."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import chain, groupby
from pathlib import Path

from exporters.odm.markup import annotation, node, start_tag
from exporters.odm.metadata import NoteKind, admin_element, forms_of, study_element, study_oid
from exporters.odm.transactions import SubjectTransactions, line_in_words
from scoring.errors import UserError
from scoring.wording import counted, listed
from storage.audit import audit_trail
from storage.audit.formatting import EntryFormatter
from storage.audit.subject_history import signature_meanings
from storage.closeout import site_archive, unblinding
from storage.entry import subject_views
from storage.policy import roles
from storage.records.access_events import Event
from storage.records.changes import CODE, software_version
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session
from system.atomic_files import staged_file
from system.progress import Progress, ignore_progress


def save_archive(session: Session, path: Path, progress: Progress = ignore_progress) -> str:
    """Write a new file, whole or not at all, and say what it is. It is in the access log before it appears."""
    if not session.sites(roles.READ):
        session.require(roles.READ)
    if path.suffix.lower() != ".xml":
        raise UserError(f"Nothing was saved: the name {path.name} must end in .xml.")
    with staged_file(path) as unfinished:
        progress("Reading the study")
        with site_archive.snapshot_session(session) as snapshot, unfinished.open("w", encoding="utf-8") as file:
            enrolled = subject_views.subjects(snapshot)
            summary = _summary(snapshot, len(enrolled))
            file.writelines(f"{line}\n" for line in _lines(snapshot, enrolled, summary, progress))
        progress("Finishing")
        session.log(Event.EXPORTED, f"As ODM, {summary}, to {path.absolute()}")
    return summary


def _summary(session: Session, subjects: int) -> str:
    has_code = CODE in audit_trail.visible_scopes(session) and unblinding.is_unblinded(session)
    sites = session.sites(roles.READ)
    kind, where = "an unblinded" if has_code else "a blind", "sites" if sites[1:] else "site"
    hidden = ", without the hidden scores" if any(map(session.hides_scores, sites)) else ""
    return f"{kind} archive of {counted(subjects, 'subject')} at {where} {listed(sites)}{hidden}"


def _lines(session: Session, enrolled: Sequence[EnrolledSubject], summary: str, progress: Progress) -> Iterator[str]:
    study_state, saved_at = session.study_state, datetime.now().astimezone()
    now = (saved_at + timedelta(microseconds=1)).isoformat()  # Every time in the file must precede its creation.
    signature_oids = {meaning: f"SD.{number}" for number, meaning in enumerate(signature_meanings(session), 1)}
    simulated, state = "SIMULATED. " if study_state.demo else "", "locked" if study_state.lock else "not locked"
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield start_tag(
        "ODM",
        xmlns="http://www.cdisc.org/ns/odm/v1.3",
        ODMVersion="1.3.2",
        FileType="Transactional",
        FileOID=f"{study_state.fingerprint}.{now}",
        CreationDateTime=now,
        Description=f"{simulated}Saved by {session.user}: {summary}. The study is {state}.",
        SourceSystem="Trialscore",
        SourceSystemVersion=software_version(),
    )
    yield study_element(study_state)
    yield admin_element(study_state, session.sites(roles.READ), signature_oids)
    transactions = chain.from_iterable(_subjects(session, enrolled, signature_oids, saved_at, progress))
    for version, own in groupby(transactions, lambda each: each[0]):
        yield start_tag("ClinicalData", StudyOID=study_oid(study_state), MetaDataVersionOID=f"MDV.{version}")
        yield from (markup for _, markup in own)
        yield "</ClinicalData>"
    latest, trail = f"MDV.{study_state.version.number}", node("Annotations", *_study_trail(session))
    yield node("ClinicalData", trail, StudyOID=study_oid(study_state), MetaDataVersionOID=latest)
    yield "</ODM>"


def _subjects(
    session: Session,
    enrolled: Sequence[EnrolledSubject],
    signature_oids: Mapping[str, str],
    saved_at: datetime,
    progress: Progress,
) -> Iterator[SubjectTransactions]:
    """A subject's key is their number. One who is struck out, or who shares a number, has their id after it."""
    study_state, formatter = session.study_state, EntryFormatter(session)
    versions = {each.number: forms_of(study_state, each) for each in study_state.versions}
    uses = Counter(each.number for each in enrolled)
    keys = {each: each.number if uses[each.number] == 1 else f"{each.number} ({each.id})" for each in enrolled}
    keys |= {each: f"{each.number} ({each.id})" for each in subject_views.withdrawn_subjects(session)}
    for number, (subject, key) in enumerate(keys.items(), 1):
        progress(f"Subject {number} of {len(keys)}")
        yield SubjectTransactions(subject, key, formatter, versions, signature_oids, saved_at)


def _study_trail(session: Session) -> Iterator[str]:
    """Accounts, amendments, locks and the treatment code, for which ODM has no element."""
    lines = list(chain.from_iterable(audit_trail.search(session, audit_trail.AuditFilter(subject=""), size=100_000)))
    for number, line in enumerate(reversed(lines), 1):
        parts = (
            f"{line.at.isoformat()} {line.author}",
            line.subject and f"Subject {line.subject}",
            line_in_words(line),
            line.reason and f"Reason: {line.reason}",
            line.sources and f"From {line.sources}",
        )
        yield "\n" + annotation(number, ". ".join(filter(None, parts)), NoteKind.AUDIT, ID=f"AUDIT.{number}")
