"""What an import does, in words."""

from scoring.casebook import SUBJECTS
from scoring.errors import Problem
from scoring.wording import counted
from storage.entry.saving import SaveEffect, ValueChange
from storage.session.user_session import Session


def tally(effect: SaveEffect) -> str:
    """“2 new subjects; 40 new values, 1 changed, 12 unchanged”."""
    new = [difference for difference in effect.differences if not difference.is_correction]
    subjects = sum((each.address.form, each.address.field) == (SUBJECTS, "subject") for each in new)
    values = f"{counted(len(new), 'new value')}, {len(effect.corrections)} changed, {effect.unchanged} unchanged"
    return f"{counted(subjects, 'new subject')}; {values}" if subjects else values


def changed_values(session: Session, effect: SaveEffect) -> list[Problem]:
    """Each saved value that is replaced, then the signatures and verifications that are voided."""
    voided = (Problem("", sentence) for sentence in effect.voided)
    return [*(_changed(session, difference) for difference in effect.corrections), *voided]


def _changed(session: Session, difference: ValueChange) -> Problem:
    name, row, field_name = difference.address
    form = session.study_type.forms[name]
    field = form.by_name[field_name]
    whose = f"Subject {difference.number}" if difference.subject else f"“{difference.number}”"
    place = f"{whose}, {form.describe(row)}, {field.label.lower()}"
    return Problem(place, f"from “{field.show(difference.before.value)}” to “{field.show(difference.value)}”")
