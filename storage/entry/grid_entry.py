"""A value typed in a grid: the edit itself, its stamp, and whatever the study type says follows from it."""

from datetime import datetime
from typing import NamedTuple

from scoring.casebook import Address, Casebook, Edit
from scoring.errors import UserError
from scoring.forms import Form
from scoring.grid import Question
from scoring.kinds import Unreadable, is_not_done
from scoring.times import Day, stamp
from storage.policy import roles
from storage.session.user_session import Session


class Keystroke(NamedTuple):
    edits: list[Edit]  # To be saved as one act.
    notice: str  # What they change beyond the cell.
    question: Question | None  # To ask once they are saved.
    unstamped: bool  # Whether the record will then lack when it was observed.
    stamped_now: bool = False


def keystroke(session: Session, subject: str, address: Address, text: str, live_at: datetime | None) -> Keystroke:
    """Work out what typing `text` saves. Scoring live, at `live_at`, stamps a new observation's time and evaluator."""
    with session.database.reading():
        study_type, casebook = session.study_type, session.casebook(subject)
        session.require(roles.ENTER, casebook.site)
    form, zone = study_type.forms[address.form], study_type.protocol.zone(casebook.site)
    try:
        edit = Edit(subject, form.name, address.row, {address.field: form.by_name[address.field].parse(text, zone)})
    except Unreadable as error:
        raise UserError(f"{form.describe(address.row)}: {error}.") from None
    follow_up = study_type.follow_up(casebook, edit)
    edits = [edit, *follow_up.edits]
    # Typing over a conflict chooses a value for an earlier observation, so it stamps nothing.
    in_conflict = any(
        each[:2] == address[:2] and each.field in (address.field, *(form.stamp or ())) for each in casebook.conflicts
    )
    if not form.stamp or address.field in form.stamp or in_conflict:
        return Keystroke(edits, follow_up.notice, follow_up.question, unstamped=False)

    when, who, clock = form.stamp
    stamps = {}
    stamped = casebook.value(address._replace(field=when))
    observed = _is_observed(form, casebook.after(edits), address.row)
    was_observed = _is_observed(form, casebook, address.row)
    if was_observed and not observed:
        # The stamp of a score typed in the wrong cell must not pass to the one that belongs there.
        stamps = dict.fromkeys(form.stamp, "")
    elif live_at and not stamped and _is_first_value(casebook, edits):
        moment = stamp(live_at, zone)
        stamps = {when: moment[:10] if isinstance(form.by_name[when].kind, Day) else moment}
        for name, value in ((who, session.account.initials), (clock, moment[11:16])):
            if not casebook.value(address._replace(field=name)):
                stamps[name] = value
    edits.append(edit._replace(values={name: value for name, value in stamps.items() if name}))
    question = follow_up.question
    if question and stamps.get(when) and live_at:
        question = question._replace(near=live_at)
    return Keystroke(edits, follow_up.notice, question, observed and not stamped and not stamps, bool(stamps.get(when)))


def _is_first_value(casebook: Casebook, edits: list[Edit]) -> bool:
    """Whether the first edit's record gains an observation, rather than having one corrected."""
    own = [edit for edit in edits if edit[1:3] == edits[0][1:3]]
    record = casebook.record(*edits[0][1:3])
    typed = [value for edit in own for value in edit.values.values()]
    replaced = [record.text(name) for edit in own for name in edit.values]
    return any(map(_is_observation, typed)) and not any(map(_is_observation, replaced))


def _is_observation(value: str) -> bool:
    return bool(value) and not is_not_done(value)


def _is_observed(form: Form, casebook: Casebook, row: str) -> bool:
    """Whether the record has an observation, apart from its time and evaluator."""
    values = casebook.record(form.name, row).values
    return any(_is_observation(value) for name, value in values.items() if name not in (form.stamp or ()))
