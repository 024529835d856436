"""Keeping a garbled value away from the rules. Only verification finds one that parses but was not signed."""

from collections.abc import Iterable
from datetime import datetime
from zoneinfo import ZoneInfo

from scoring.casebook import Casebook
from scoring.kinds import Kind, Number, Scale
from scoring.times import Day, Moment, has_time
from storage.errors import DamagedFileError
from studies.crf.coding import CODING
from studies.overrides.rulings import DECISION, OVERRIDE_FORM
from studies.study_type import AnyStudy


def require_parsable(name: object, study_type: AnyStudy, casebooks: Iterable[Casebook]) -> None:
    """Raise DamagedFileError for a value that Trialscore could not have written."""
    zone, seen = study_type.protocol.zone(), set[tuple[str, str, str]]()
    for casebook in casebooks:
        for form in (*study_type.forms.values(), OVERRIDE_FORM, CODING):
            for row, values in casebook.forms.get(form.name, {}).items():
                for field, value in values.items():
                    if (form.name, field, value) in seen or field not in form.by_name:
                        continue
                    if not _is_parsable(form.by_name[field].kind, value, zone):
                        place = f"subject {casebook.number}, {form.describe(row)}, {field}"
                        raise DamagedFileError.file(name, f"{place} holds a value that Trialscore did not write")
                    seen.add((form.name, field, value))


def _is_parsable(kind: Kind, value: str, zone: ZoneInfo) -> bool:
    try:
        if isinstance(kind, Moment) and (has_time(value) or not kind.partial):
            # Not parsed again: a zone's rules may have changed since it was saved.
            return datetime.fromisoformat(value).tzinfo is not None
        is_read = isinstance(kind, Number | Scale | Day | Moment) or kind is DECISION.kind
        return not is_read or kind.parse(value, zone) == value
    except ValueError:
        return False
