"""Which values to question before they are saved."""

from collections.abc import Sequence

from scoring.casebook import Edit
from scoring.forms import Form
from scoring.kinds import Number
from storage.entry import saving
from storage.entry.subject_views import reveals_score
from storage.session.user_session import Session


def doubts(session: Session, edits: Sequence[Edit]) -> list[str]:
    """A sentence for each implausible value that these edits would bring about. It never quotes a saved score."""
    study_type = session.study_type
    if not any(_may_be_implausible(study_type.forms.get(edit.form), edit) for edit in edits):
        return []
    changes, found = saving.preview(session, edits).differences, []
    for subject in dict.fromkeys(change.subject for change in changes):
        own = {change.address: change.value for change in changes if change.subject == subject}
        with session.reading():
            before = session.casebook(subject)
        after = before.after(Edit(subject, at.form, at.row, {at.field: value}) for at, value in own.items())
        known = set(study_type.implausible(before))
        for each in study_type.implausible(after):
            if each not in known or each.address in own:
                typed = (
                    own.get(each.address, "") if reveals_score(session, each.address.form, each.address.field) else ""
                )
                found.append(f"Subject {after.number}: {each.message}" + (f" You typed {typed}." if typed else ""))
    return found


def _may_be_implausible(form: Form | None, edit: Edit) -> bool:
    """A score on a scale and its stamp never are, so the usual key costs nothing here."""
    if form is None:
        return False
    fields = (form.by_name[name] for name, text in edit.values.items() if text and name in form.by_name)
    return any(isinstance(field.kind, Number) or (field.kind.is_dated and not form.stamp) for field in fields)
