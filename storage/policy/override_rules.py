"""The rules for an override's entries. Whether the override has any effect is for the study type to say."""

from scoring.kinds import Unreadable
from storage.records.changes import Change
from studies.overrides.rulings import OVERRIDE_FORM
from studies.study_type import AnyStudy

_FIELDS = {field.name: field for field in OVERRIDE_FORM.entered_fields}


def override_fault(study_type: AnyStudy, change: Change) -> str:
    """What is wrong with a change that makes or takes back an override, or ""."""
    if not change.reason:
        return "An override needs a reason, and so does taking one back."
    for _, _, row, name, value, _ in change.entries:
        if row not in study_type.overridable:
            return f"This study has no population “{row}” to override."
        try:
            fits = name in _FIELDS and _FIELDS[name].parse(value, study_type.protocol.zone()) == value
        except Unreadable:
            fits = False
        if not fits:
            return f"An override cannot hold “{value}” as its {name}."
    return ""
