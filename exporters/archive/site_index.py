"""What a site's casebooks need beside them to be read without Trialscore or the centre."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from exporters.archive.audit_file import saved_by
from exporters.common.export_info import ExportInfo
from exporters.pdf.long_tables import RecordPdf, instant
from scoring.kinds import Scale
from scoring.report import ReportTable
from storage.closeout import site_archive
from storage.policy.roles import spell_grants
from storage.records.changes import STUDY, site_scope
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session
from studies.amendments.effective_dates import START, day_in_words
from studies.monitoring.verification_plan import plan_in_words


def write_site_index(folder: Path, session: Session, site: str, files: Mapping[str, EnrolledSubject]) -> None:
    """Write index.pdf, and the text of each version of the protocol. `files` are the casebooks, by name."""
    state, study_type = session.study_state, session.study_type
    for version in state.versions:
        (folder / _protocol_file(version.number)).write_text(version.text, encoding="utf-8", newline="\n")
    export_info = ExportInfo.of(study_type.protocol, site_archive.provenance(session, [STUDY, site_scope(site)]))
    facts = {
        "Study type": study_type.title,
        "Time zone": study_type.protocol.zone(site).key,
        "Monitoring": plan_in_words(study_type),
        "Saved by": saved_by(session),
    }
    pdf = RecordPdf(folder / "index.pdf", export_info, f"Archive of site {site}", facts)
    sections = (
        ("Casebooks", ("Subject", "File"), [(subject.number, name) for name, subject in files.items()]),
        ("Protocol", ("Version", "In effect here", "Saved", "By", "Reason", "File"), list(_versions(session, site))),
        ("Criteria", ("Criterion", "Kind", "Text", "In versions"), list(_criteria(session))),
        ("Scales", ("Form", "Score", "Meanings"), list(_scales(session))),
        ("Accounts", ("User", "Name", "Initials", "Roles now", "State"), list(_accounts(session, site))),
    )
    for title, headings, rows in sections:
        if rows:
            pdf.begin_section(title)
            pdf.draw_table(ReportTable("", headings, tuple(rows)))
    pdf.save()


def _protocol_file(number: int) -> str:
    return f"protocol-version-{number}.toml"


def _versions(session: Session, site: str) -> Iterator[tuple[str, ...]]:
    first_days = {number: first for number, first, _ in session.study_type.earlier.amendments_at(site)}
    for each in session.study_state.versions:
        when = day_in_words(first_days.get(each.number, START)) + (", with re-consent" if each.dates.reconsent else "")
        yield str(each.number), when, instant(each.at), each.by, each.reason, _protocol_file(each.number)


def _criteria(session: Session) -> Iterator[tuple[str, ...]]:
    """Each wording that a criterion has had."""
    state, versions = session.study_state, dict[tuple[str, ...], list[str]]()
    for version in state.versions:
        for each in state.study_type_at(version).protocol.criteria:
            versions.setdefault((each.id, each.kind.capitalize(), each.text), []).append(str(version.number))
    return ((*wording, ", ".join(numbers)) for wording, numbers in versions.items())


def _scales(session: Session) -> Iterator[tuple[str, ...]]:
    for form in session.study_type.forms.values():
        for field in form.entered_fields if form.in_grid else ():
            if isinstance(field.kind, Scale):
                yield form.title, field.label, "; ".join(f"{code} = {meaning}" for code, meaning in field.kind.options)


def _accounts(session: Session, site: str) -> Iterator[tuple[str, ...]]:
    """Those with a role at the site, and whoever else has written to its data."""
    authors = site_archive.authors_at(session, site)
    for user, account in sorted(session.study_state.accounts.items()):
        grants = [grant for grant in account.grants if grant.site in ("", site)]
        if grants or user in authors:
            yield user, account.name, account.initials, spell_grants(grants), account.state
