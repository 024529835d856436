"""A subject's serious adverse events as a PDF for the sponsor. It never holds a treatment."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from exporters.archive.audit_file import saved_by
from exporters.common.export_info import ExportInfo
from exporters.pdf.long_tables import RecordPdf
from scoring.casebook import SUBJECTS, Casebook, Record
from scoring.errors import UserError
from scoring.forms import Form
from scoring.report import ReportTable
from storage.closeout import site_archive
from storage.records.access_events import Event
from storage.records.changes import STUDY, site_scope
from storage.session.user_session import Session
from studies.crf.exposure import iso_8601
from studies.crf.forms import ADVERSE_EVENTS, MEDICATIONS
from studies.crf.logs import HISTORY
from studies.crf.reporting_clock import reporting_state
from studies.crf.safety import day_of_death, has_died, serious_events
from studies.study_type import AnyStudy
from system.atomic_files import staged_file

_PERSON = ("age", "sex", "race", "ethnicity", "randomized", "number", "kit")
_OF_OTHER_EVENTS = ("term", "start", "end", "severity", "relation", "outcome")
_OF_MEDICATIONS = ("drug", "indication", "start", "end", "dose", "frequency", "route")
_BLANK = "Not entered"


def save_report(session: Session, subject: str, path: Path) -> None:
    """Refuses a subject who has no serious event."""
    number = session.subject(subject).number
    if path.suffix.lower() != ".pdf":
        raise UserError(f"Nothing was saved: the name {path.name} must end in .pdf.")
    if not serious_events(session.casebook(subject)):
        raise UserError(f"Nothing was saved: subject {number} has no serious adverse event.")
    with staged_file(path) as stage:
        with site_archive.snapshot_session(session) as snapshot:
            _write(stage, snapshot, snapshot.casebook(subject))
        session.log(Event.EXPORTED, f"Serious event report of subject {number}, to {path.absolute()}")


def _write(path: Path, session: Session, casebook: Casebook) -> None:
    study_type, events = session.study_type, serious_events(casebook)
    zone = study_type.protocol.zone(casebook.site)
    facts = {
        "Site": f"{casebook.site}. Times are on its clock, {zone.key}.",
        "Died": (day_of_death(casebook) or "Yes, on a date not entered") if has_died(casebook) else "",
        "Saved by": saved_by(session),
    }
    info = ExportInfo.of(study_type.protocol, site_archive.provenance(session, [STUDY, site_scope(casebook.site)]))
    pdf = RecordPdf(path, info, f"Serious adverse event report, subject {casebook.number}", facts)
    for number, event in enumerate(events, 1):
        pdf.begin_section(f"Event {number}: {event.text('term')}")
        pdf.say(f"{reporting_state(event, zone)}.")
        rows = tuple((field.label, field.show(event.text(field.name)) or _BLANK) for field in ADVERSE_EVENTS.fields)
        pdf.draw_table(ReportTable("", ("Field", "Value"), rows))
    pdf.begin_section("The subject")
    for table in _background(study_type, casebook, events):
        pdf.draw_table(table)
    pdf.begin_section("For the investigator to complete")
    pdf.say("Course of the event, tests and treatment:")
    for _ in range(5):
        pdf.say("_" * 120)
    pdf.say(f"Name {'_' * 36}  Signature {'_' * 36}  Date {'_' * 20}")
    pdf.save()


def _background(study_type: AnyStudy, casebook: Casebook, serious: Sequence[Record]) -> Iterator[ReportTable]:
    yield _table("Demographics", study_type.forms[SUBJECTS], _PERSON, [casebook.subject])
    exposures = study_type.exposures(study_type.derive_subject(casebook), {})
    rows = tuple(
        (each.epoch.capitalize(), each.patch, *(iso_8601(time).replace("T", " ") for time in (each.start, each.end)))
        for each in exposures
    )
    yield _or_none(ReportTable("Study treatment, not identified", ("Period", "Patch", "From", "Until"), rows))
    others = [event for event in casebook.records(ADVERSE_EVENTS.name) if event not in serious]
    yield _table("Other adverse events", ADVERSE_EVENTS, _OF_OTHER_EVENTS, others)
    yield _table("Medications", MEDICATIONS, _OF_MEDICATIONS, casebook.records(MEDICATIONS.name))
    yield _table("Medical history", HISTORY, ("term", "start", "end", "ongoing"), casebook.records(HISTORY.name))


def _table(title: str, form: Form, names: Sequence[str], records: Sequence[Record]) -> ReportTable:
    fields = [form.by_name[name] for name in names]
    rows = sorted(tuple(field.show(record.text(field.name)) for field in fields) for record in records)
    return _or_none(ReportTable(title, tuple(field.label for field in fields), tuple(rows)))


def _or_none(table: ReportTable) -> ReportTable:
    return table if table.rows else ReportTable(table.title, ("None is recorded.",), ())
