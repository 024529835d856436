"""Loading the randomization list. Until then the treatment code is not in the file at all."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

from scoring.errors import UserError
from scoring.forms import row_key
from scoring.wording import counted
from storage.closeout.locking import require_sound_lock
from storage.db.database import Database
from storage.errors import ReasonNeeded
from storage.ledger import history, projection
from storage.ledger.projection import CurrentValue
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.records.changes import CODE, STUDY, Entry, Source
from storage.records.milestones import MilestoneKind, milestone_entries
from storage.session.user_session import Session
from studies.adam.randomization import assign
from studies.crf.treatments import Allocation, Code
from studies.study_type import AnyStudy

_FORM = "randomization"


class ListFit(NamedTuple):
    """How a randomization list fits the subjects. It says nothing of any treatment."""

    subjects: int
    unassigned: Sequence[str]  # The numbers of those who were never randomized, and whom the list does not name.

    def __str__(self) -> str:
        return f"it assigns {self.subjects - len(self.unassigned)} of {counted(self.subjects, 'subject')}"


class AssignedSubject(NamedTuple):
    """A subject, and what the list gives them."""

    subject: str
    site: str
    number: str
    code: Code


def is_unblinded(session: Session) -> bool:
    """Whether a randomization list has ever been loaded into this file."""
    return bool(session.database.value("SELECT 1 FROM changes WHERE scope = ? LIMIT 1", CODE))


def was_ever_unblinded(session: Session) -> bool:
    """Whether anyone has seen the treatments, even if the file has since been restored to before that."""
    milestones = history.milestones(session.database, session.study_state)
    return any(each.kind == MilestoneKind.UNBLINDING for each in milestones)


def require_may_unblind(session: Session) -> None:
    """Refuse unless this user may load the randomization now. Ask before so much as reading the list."""
    session.require(roles.UNBLIND)
    session.require_possible_here(ChangeType.UNBLIND)
    if why_not_now := session.study_state.why_not_now(ChangeType.UNBLIND):
        raise UserError(why_not_now)
    require_sound_lock(session)


def check_fit(session: Session, allocations: Sequence[Allocation]) -> ListFit:
    """Refuses a list that does not fit, as `unblind` would. Neither the answer nor a refusal tells a treatment."""
    return fit_of(_join(session, allocations))


def fit_of(assigned: Sequence[AssignedSubject]) -> ListFit:
    return ListFit(len(assigned), [each.subject for each in assigned if not each.code])


def _join(session: Session, allocations: Sequence[Allocation]) -> list[AssignedSubject]:
    require_may_unblind(session)
    check_lines(session.study_type, allocations)
    with closing(session.database.snapshot()) as snapshot:
        casebooks = session.casebooks(snapshot)
    codes = assign(session.study_type, allocations, casebooks)
    return [AssignedSubject(book.number, book.site, book.subject.text("number"), codes[book.id]) for book in casebooks]


def unblind(
    session: Session, allocations: Sequence[Allocation], source: Source, reason: str = ""
) -> list[AssignedSubject]:
    """Store the list, and only then return each subject's treatments. Replacing a different list needs a reason."""
    joined = _join(session, allocations)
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
            *_, (_, milestone) = history.unblindings(session.database, session.study_state)
            session.commit(ChangeType.REVEAL, {STUDY: milestone_entries([milestone])})
    session.compare_with_computer()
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
            raise UserError("The randomization list has a line that this protocol cannot use.")
    for (subject, number, _), count in Counter(line[:3] for line in allocations).items():
        if count > 1 and not subject:
            raise UserError(f"The randomization list gives number {number} more than one assignment.")
