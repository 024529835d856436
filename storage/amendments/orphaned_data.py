"""What a study holds that an amended protocol would have no place for."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from scoring.casebook import Casebook
from scoring.errors import Problem, UserError
from scoring.forms import WITHDRAWN, Form
from scoring.times import Moment, has_time
from scoring.wording import counted, wall_clock
from storage.closeout.unblinding import check_lines, stored_allocations
from storage.db.database import Database
from storage.ledger import casebook_reader, concurrent_edits, hold_rules, projection
from storage.policy.protocol_check import ProtocolChecker
from storage.policy.study_state import StudyState
from storage.records.changes import CODE
from storage.records.photograph_records import PHOTOGRAPHS
from studies.adam.randomization import assign
from studies.crf.coding import CODING
from studies.crf.treatments import Allocation
from studies.overrides.rulings import OVERRIDE_FORM
from studies.study_type import AnyStudy

_MOST_LISTED = 20


def require_no_orphans(database: Database, study_state: StudyState, amended: AnyStudy, since: int = 0) -> None:
    """Refuse an amendment that has no place for something in the study, and name each such record.

    Subjects untouched after the revision `since` are taken as already checked. Withdrawn subjects and records count,
    because they can be restored.
    """
    if database.value("SELECT 1 FROM changes WHERE scope = ? AND seq > ?", CODE, since):
        since = 0
    subjects = [*projection.enrolled(database), *projection.withdrawn(database)]
    casebooks = [casebook_reader.casebook(database, subject.id) for subject in subjects if subject.revision > since]
    present, checker = study_state.study_type, ProtocolChecker(amended)
    problems = [
        *_roles(study_state, amended),
        *_randomization(present, amended, stored_allocations(database), casebooks),
        *(problem for casebook in casebooks for problem in _records(present, amended, checker, casebook)),
        *_held_changes(database, present, checker),
        *_conflicting_values(database, present, checker),
    ]
    if problems:
        more = [Problem("", f"and {len(problems) - _MOST_LISTED} more")] if len(problems) > _MOST_LISTED else []
        headline = f"The amendment does not fit what the study holds, in {counted(len(problems), 'place')}."
        raise UserError.listing(headline, [*problems[:_MOST_LISTED], *more])


def _roles(study_state: StudyState, amended: AnyStudy) -> Iterator[Problem]:
    for account in study_state.accounts.values():
        for grant in account.grants:
            if grant.site and grant.site not in amended.protocol.sites:
                yield Problem(f"Account {account.user}", f"it holds the role “{grant}”, and that site would be gone")


def _randomization(
    present: AnyStudy, amended: AnyStudy, allocations: Sequence[Allocation], casebooks: Sequence[Casebook]
) -> Iterator[Problem]:
    if not allocations:
        return
    if amended.protocol.blinded and not present.protocol.blinded:
        yield Problem("The randomization", "it has been loaded, so the study can no longer be called blinded")
    try:
        check_lines(amended, allocations)
    except UserError as refusal:
        yield Problem("", str(refusal))
        return
    for casebook in casebooks:
        # A subject whom the list does not fit already is not the amendment's doing.
        if (fault := _misassigned(amended, allocations, casebook)) and not _misassigned(present, allocations, casebook):
            yield Problem("The randomization", fault)


def _misassigned(study_type: AnyStudy, allocations: Sequence[Allocation], casebook: Casebook) -> str:
    try:
        assign(study_type, allocations, [casebook])
    except UserError as refusal:
        return str(refusal).splitlines()[-1].strip()
    return ""


def _records(present: AnyStudy, amended: AnyStudy, checker: ProtocolChecker, casebook: Casebook) -> Iterator[Problem]:
    subject = f"Subject {casebook.number}{'' if casebook.subject.values else ' (struck out)'}"
    if casebook.site not in amended.protocol.sites:
        yield Problem(subject, f"the new version has no site {casebook.site}")
        return
    for name, form in present.forms.items():
        for row, values in casebook.forms.get(name, {}).items():
            mismatches = filter(None, (checker.value(name, row, *each) for each in values.items()))
            if mismatch := checker.record(name, row) or next(mismatches, ""):
                cause = f"the new version {mismatch}"
            else:
                cause = _shifted(present, amended, casebook.site, form, values)
            if cause:
                yield Problem(f"{subject}, {form.describe(row)}{' (struck out)' if WITHDRAWN in values else ''}", cause)
    for dictionary in sorted({CODING.key_of(each.row)["dictionary"] for each in casebook.records(CODING.name)}):
        if dictionary not in amended.forms:
            yield Problem(f"{subject}, {CODING.title}", f"the new version names no version of {dictionary}")
    for override in casebook.records(OVERRIDE_FORM.name):
        if override.row not in amended.overridable:
            place = f"{subject}, {OVERRIDE_FORM.describe(override.row)}"
            yield Problem(place, "the new version has no such population: take the override back first")
    for values in casebook.forms.get(PHOTOGRAPHS.name, {}).values():
        name, row = values.get("form", ""), values.get("row", "")
        # Unlike a score, a photograph cannot be cleared, so withdrawing it has to free its record.
        if name and WITHDRAWN not in values and (mismatch := checker.record(name, row)):
            yield Problem(
                f"{subject}, photograph of {present.forms[name].describe(row)}", f"the new version {mismatch}"
            )


def _held_changes(database: Database, present: AnyStudy, checker: ProtocolChecker) -> Iterator[Problem]:
    """Held changes must fit too: they may yet be released, and the amendment would not hold them again."""
    for (seq,) in database.rows("SELECT change FROM withheld ORDER BY change"):
        _, change = hold_rules.read_change(database, seq)
        if hold_rules.protocol_mismatch(present, change):
            continue  # An earlier amendment holds it until there is a place for all of it.
        for entry in (each for each in change.entries if each.value and each.form in present.forms):
            if mismatch := checker.entries([entry]):
                number, record = projection.any_number(database, entry.subject), present.forms[entry.form]
                place = f"Subject {number}, {record.describe(entry.row)}, in a held change"
                yield Problem(place, f"the new version {mismatch.cause}")
                break


def _conflicting_values(database: Database, present: AnyStudy, checker: ProtocolChecker) -> Iterator[Problem]:
    """A casebook has neither side of a conflict, and either may be the one that is kept."""
    sql = """SELECT DISTINCT value FROM entries WHERE subject = ? AND form = ? AND row = ? AND field = ? AND current
             ORDER BY value"""
    for subject, number in database.rows("SELECT id, number FROM subjects WHERE contested"):
        for form, row, field in concurrent_edits.conflicting_fields(database, subject):
            if form not in present.forms:
                continue
            for (value,) in database.rows(sql, subject, form, row, field):
                if value and (mismatch := checker.record(form, row) or checker.value(form, row, field, value)):
                    place = f"Subject {number}, {present.forms[form].describe(row)}, in a conflict"
                    yield Problem(place, f"the new version {mismatch}")


def _shifted(present: AnyStudy, amended: AnyStudy, site: str, form: Form, values: Mapping[str, str]) -> str:
    """Times are saved as the site's clock read. In another zone, old and new ones would be out of step."""
    zone = amended.protocol.zone(site)
    if zone.key == present.protocol.zone(site).key:
        return ""
    for field in form.fields:
        if isinstance(field.kind, Moment) and has_time(value := values.get(field.name, "")):
            saved = datetime.fromisoformat(value)
            if (moved := saved.astimezone(zone)).utcoffset() != saved.utcoffset():
                return f"{field.label.lower()} {wall_clock(saved)} would be {wall_clock(moved)} in {zone.key}"
    return ""
