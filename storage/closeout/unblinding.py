"""Loading the randomization list. Until then the treatment code is not in the file at all."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

from scoring.errors import UserError
from scoring.forms import row_key
from storage.db.connection import Database
from storage.entry.saving import ReasonNeeded
from storage.ledger import projection
from storage.ledger.projection import CurrentValue
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.policy.changes import CODE, Entry, Source
from storage.session.user_session import Session
from studies.adam.randomization import assign
from studies.crf.treatments import Allocation, Code
from studies.study_type import AnyStudy

_FORM = "randomization"


class AssignedSubject(NamedTuple):
    """A subject, and what the list gives them."""

    subject: str
    site: str
    number: str
    code: Code


def is_unblinded(session: Session) -> bool:
    """Whether a randomization list has ever been loaded into this file."""
    return bool(session.database.value("SELECT 1 FROM changes WHERE scope = ? LIMIT 1", CODE))


def require_may_unblind(session: Session) -> None:
    """Refuse unless this user may load the randomization now. Ask before so much as reading the list."""
    session.require(roles.UNBLIND)
    session.require_possible_here(ChangeType.UNBLIND)
    if why_not_now := session.study_state.why_not_now(ChangeType.UNBLIND):
        raise UserError(why_not_now)


def preview(session: Session, allocations: Sequence[Allocation]) -> list[AssignedSubject]:
    """The join of the list to the subjects. Refuses a randomized subject with no assignment or two."""
    require_may_unblind(session)
    check_lines(session.study_type, allocations)
    with closing(session.database.snapshot()) as snapshot:
        casebooks = session.casebooks(snapshot)
    codes = assign(session.study_type, allocations, casebooks)
    return [AssignedSubject(book.number, book.site, book.subject.text("number"), codes[book.id]) for book in casebooks]


def unblind(
    session: Session, allocations: Sequence[Allocation], source: Source, reason: str = ""
) -> list[AssignedSubject]:
    """Store the list. It replaces any list loaded before, which needs a reason where they differ."""
    joined = preview(session, allocations)
    wanted = {
        (_FORM, row_key(line.subject, line.number, line.patch), name): value
        for line in allocations
        for name, value in (("treatment", line.treatment), ("actual", line.actual))
    }
    with session.writing():
        current = projection.current_values(session.database, "", _FORM)
        differing = [
            place
            for place in {**wanted, **current}
            if wanted.get(place, "") != current.get(place, CurrentValue()).value
        ]
        if not reason.strip() and any(
            current.get(place, CurrentValue()).value or _amends(current, place) for place in differing
        ):
            raise ReasonNeeded("This list differs from the one already loaded. Replacing that needs a reason.")
        entries = [
            Entry("", *place, wanted.get(place, ""), current.get(place, CurrentValue()).changes) for place in differing
        ]
        if entries:
            session.commit(ChangeType.UNBLIND, {CODE: entries}, reason.strip(), [source])
    return joined


def stored_allocations(database: Database) -> list[Allocation]:
    """The randomization list as it now stands in the file; empty while the study is blind."""
    lines: dict[str, dict[str, str]] = defaultdict(dict)
    for (_, row, name), current in sorted(projection.current_values(database, "", _FORM).items()):
        if current.value:
            lines[row][name] = current.value
    keyed = ((row.split("|"), values) for row, values in lines.items())
    return [Allocation(subject, number, patch, **values) for (subject, number, patch), values in keyed]


def _amends(current: dict[tuple[str, str, str], CurrentValue], place: tuple[str, str, str]) -> bool:
    """Whether a new value adds an actual treatment to a line that was loaded without one."""
    return bool(current.get((*place[:2], "treatment"), CurrentValue()).value)


def check_lines(study_type: AnyStudy, allocations: Sequence[Allocation]) -> None:
    """Refuse a list that is empty, has a line that the protocol cannot use, or assigns one number twice."""
    if not allocations:
        raise UserError("The randomization list is empty.")
    for line in allocations:
        known = line.patch in (study_type.patches or ("",)) and bool(line.subject) != bool(line.number)
        if not known or line.treatment not in study_type.treatments or line.actual not in ("", *study_type.treatments):
            raise UserError(f"The randomization list has a line that this protocol cannot use: {', '.join(line)}.")
    for (subject, number, _), count in Counter(line[:3] for line in allocations).items():
        if count > 1 and not subject:
            raise UserError(f"The randomization list gives number {number} more than one assignment.")
