"""Subjects as a user may see them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from scoring.casebook import Casebook
from scoring.errors import UserError
from scoring.grid import Cell, Grid, Mark, SubjectAction
from scoring.status import Status
from storage.db.database import Database
from storage.ledger import projection
from storage.policy import roles
from storage.records.enrolment import EnrolledSubject
from storage.records.photograph_records import CAPTION, FILE_NAME, PHOTOGRAPHS
from storage.review.double_entry_status import with_double_entry
from storage.review.review_status import SubjectReview, review_of, with_review
from storage.review.stored_checks import checked_status
from storage.session.user_session import Session
from studies.study_type import AnyStudy

HIDDEN_VALUE = "•"
IN_CONFLICT = "Two copies gave this different values. It has no value until someone settles the conflict."
_HIDDEN_BECAUSE = "The protocol hides saved scores, so that each reading is independent."


class SubjectView(NamedTuple):
    subject: EnrolledSubject
    casebook: Casebook
    grids: tuple[Grid, ...]
    status: Status  # Its findings are those still to be settled, and the open queries.
    review: SubjectReview
    actions: tuple[SubjectAction, ...] = ()


def subjects(session: Session) -> list[EnrolledSubject]:
    """The subjects of the user's sites, by number."""
    sites = set(session.sites(roles.READ))
    return [subject for subject in projection.enrolled(session.database) if subject.site in sites]


def withdrawn_subjects(session: Session) -> list[EnrolledSubject]:
    """The subjects of the user's sites who were enrolled by mistake. They count for nothing, and can be restored."""
    sites = set(session.sites(roles.READ))
    return [subject for subject in projection.withdrawn(session.database) if subject.site in sites]


def subjects_at_any_site(session: Session) -> list[EnrolledSubject]:
    """Whatever the user's own sites, for telling which numbers are taken. It gives no data."""
    return projection.enrolled(session.database)


def withdrawn_at_any_site(session: Session) -> list[EnrolledSubject]:
    """As `subjects_at_any_site`, for those who were enrolled by mistake."""
    return projection.withdrawn(session.database)


def site_of_subject(session: Session, id: str) -> str:
    """Blank for a subject who is not enrolled yet."""
    subject = projection.subject_by_id(session.database, id)
    return subject.site if subject else ""


def find_by_number(subjects: Iterable[EnrolledSubject], number: str) -> EnrolledSubject | None:
    """The subject with this number, in any case of letters. Refuses to guess where two subjects share it."""
    found = [subject for subject in subjects if subject.number.casefold() == number.strip().casefold()]
    if len(found) > 1:
        raise UserError(f"The number {number.strip()} was given to two subjects. Settle that conflict first.")
    return found[0] if found else None


def view(session: Session, id: str) -> SubjectView:
    """A subject with the rules applied, and with the scores masked where the protocol hides them from this user."""
    with session.database.reading():
        return _view(session, id)


def _view(session: Session, id: str) -> SubjectView:
    subject, study_type, casebook = session.subject(id), session.study_type, session.casebook(id)
    result = study_type.derive_subject(casebook)
    grids, actions = study_type.grids(result), study_type.actions(result)
    status = checked_status(study_type, session.database, result)
    status = with_double_entry(status, study_type, session.database, casebook)
    checked = review_of(study_type.protocol, session.database, casebook, status)
    if casebook.conflicts:
        grids = tuple(_with_conflicts(grid, casebook) for grid in grids)
    if session.hides_scores(subject.site):
        casebook, grids = _masked_casebook(session, casebook), tuple(map(without_scores, grids))
    return SubjectView(subject, casebook, grids, with_review(status, checked), checked, actions)


def working_status(study_type: AnyStudy, database: Database, casebook: Casebook) -> Status:
    """A subject's status with their queries, verification and double entry. The caller checks permission."""
    status = checked_status(study_type, database, study_type.derive_subject(casebook))
    status = with_double_entry(status, study_type, database, casebook)
    return with_review(status, review_of(study_type.protocol, database, casebook, status))


def blank_grids(session: Session) -> tuple[Grid, ...]:
    """The layout that every subject's grids share."""
    return session.study_type.grids(session.study_type.derive_subject(Casebook("")))


def reveals_score(session: Session, form_name: str, field: str) -> bool:
    """Whether this field would tell a score to someone from whom the protocol hides saved scores."""
    if form_name == PHOTOGRAPHS.name:
        return field in (CAPTION.name, FILE_NAME.name)
    form = session.study_type.forms.get(form_name)
    return form is not None and form.is_score(field)


def _with_conflicts(grid: Grid, casebook: Casebook) -> Grid:
    def marked(cell: Cell) -> Cell:
        if cell.address not in casebook.conflicts:
            return cell
        return cell._replace(text="", mark=Mark.CONFLICT, explanation=IN_CONFLICT)

    return replace(grid, lanes=tuple(lane._replace(cells=tuple(map(marked, lane.cells))) for lane in grid.lanes))


def _masked_casebook(session: Session, casebook: Casebook) -> Casebook:
    forms = {
        form: {
            row: {name: value for name, value in values.items() if not reveals_score(session, form, name)}
            for row, values in rows.items()
        }
        for form, rows in casebook.forms.items()
    }
    return replace(casebook, forms=forms)


def without_scores(grid: Grid) -> Grid:
    """The grid with a dot for each saved score, and without anything that is derived from the scores."""

    def masked(cell: Cell) -> Cell:
        if cell.mark == Mark.OBSERVED:
            return cell._replace(text=HIDDEN_VALUE, mark=Mark.HIDDEN, explanation=_HIDDEN_BECAUSE, at_bedside=None)
        return cell._replace(explanation="", at_bedside=None)

    lanes = tuple(
        lane._replace(
            cells=tuple(map(masked, lane.cells)), unscheduled=tuple(map(masked, lane.unscheduled)), summary=None
        )
        for lane in grid.lanes
        if lane.field
    )
    return replace(grid, lanes=lanes, summary_title="", chart=None)
