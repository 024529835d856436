"""The edit checks that need more than one casebook: other subjects, and when each value was entered."""

from dataclasses import replace
from datetime import datetime

from scoring.casebook import Address
from scoring.status import Status
from storage.db.database import Database
from studies.checks.dates import after_their_entry
from studies.checks.duplicates import shared_allocation
from studies.checks.required import consent_apart_from_enrolment
from studies.study_type import AnyStudy, HasCasebook

# Its terms repeat those of the index entries_by_allocation, so that it reads only a few rows.
_SHARED = """SELECT DISTINCT own.field FROM entries AS own CROSS JOIN entries AS other CROSS JOIN subjects
    WHERE own.subject = ? AND own.form = 'subjects' AND own.row = '' AND own.field IN ('number', 'kit')
      AND own.current AND own.value != ''
      AND other.form = 'subjects' AND other.field IN ('number', 'kit', 'consented')
      AND other.value = own.value COLLATE NOCASE AND other.field = own.field AND other.current
      AND other.subject != own.subject AND subjects.id = other.subject AND NOT withdrawn
    UNION SELECT 'consented' WHERE EXISTS (
        SELECT 1 FROM entries WHERE form = 'subjects' AND field IN ('number', 'kit', 'consented')
          AND field = 'consented' AND value > '' COLLATE NOCASE AND current)
    ORDER BY 1"""


def checked_status(study_type: AnyStudy, database: Database, result: HasCasebook) -> Status:
    """The rules' status of a subject, with the findings that only storage can make."""
    status, casebook = study_type.status(result), result.casebook
    entered, zone = _dates_entered(study_type, database, casebook.id), study_type.protocol.zone(casebook.site)
    shared = shared_fields(database, casebook.id)
    found = (
        *shared_allocation(casebook, shared),
        *(consent_apart_from_enrolment(casebook) if "consented" in shared else ()),
        *after_their_entry(study_type.forms, casebook, entered, zone),
    )
    return replace(status, findings=(*status.findings, *found)) if found else status


def shared_fields(database: Database, subject: str) -> list[str]:
    """Which of the subject's randomization number and kit another subject has too; and “consented” if anyone has."""
    return [field for (field,) in database.rows(_SHARED, subject)]


def _dates_entered(study_type: AnyStudy, database: Database, subject: str) -> list[tuple[Address, datetime]]:
    """When the subject's dates were saved, leaving out nearly all that were past by then."""
    names = sorted({field.name for form in study_type.forms.values() for field in form.dated_fields})
    sql = f"""SELECT form, row, field, max(at) FROM entries CROSS JOIN acts USING (change)
              WHERE subject = ? AND form < '~' AND field IN ({", ".join("?" * len(names))}) AND current
                AND iif(length(value) > 10, julianday(value) > julianday(at), value >= date(at, '-1 day'))
              GROUP BY form, row, field"""
    rows = database.rows(sql, subject, *names)
    return [(Address(form, row, field), datetime.fromisoformat(at)) for form, row, field, at in rows]
