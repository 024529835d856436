"""Recording a patch procedure's steps, and a subject's withdrawal. Saving itself is in `saving`."""

from collections.abc import Collection, Mapping
from datetime import datetime

from scoring.casebook import Edit
from scoring.errors import UserError
from scoring.procedures import Confirm, Confirmation, OpenPatch, PatchProcedure, SecondCheck
from scoring.times import stamp
from storage.entry import saving
from storage.entry.grid_entry import initials_of
from storage.session.user_session import Session, sign_in, user_name
from studies.crf.forms import DISCONTINUED, DISPOSITION
from studies.patch.forms import IRRITATION, SUBJECT_LEFT


def next_procedure(session: Session, subject: str, now: datetime) -> PatchProcedure | None:
    """What is next for the subject's patches. It quotes no score, so it suits a user from whom scores are hidden."""
    with session.reading():
        study_type = session.study_type
        return study_type.next_procedure(study_type.derive_subject(session.casebook(subject)), now)


def confirming(session: Session, subject: str, step: Confirm, outcome: Confirmation, now: datetime) -> list[Edit]:
    """The edits which record that the user has just done this."""
    time = stamp(now, session.study_type.protocol.zone(session.subject(subject).site))
    who = {step.who: initials_of(session)} if step.who else {}
    return [Edit(subject, form, row, {field: time, **who, **outcome.values}) for form, row, field in step.addresses]


def record_second_check(session: Session, subject: str, step: SecondCheck, user: str, password: str) -> None:
    """Sign the other person in, and save their initials as a change of their own."""
    if user_name(user) == session.user:
        raise UserError("The check takes a second person, with an account of their own.")
    checker = sign_in(session.file, user, password)
    saving.save(
        checker, [Edit(subject, form, row, {field: initials_of(checker)}) for form, row, field in step.addresses]
    )


def open_patches(session: Session, subject: str, off_at: datetime | None = None) -> list[OpenPatch]:
    """The patches whose records a withdrawal closes. `off_at` is when they were taken off, if that is known."""
    with session.reading():
        study_type = session.study_type
        return list(study_type.open_patches(study_type.derive_subject(session.casebook(subject)), off_at))


def withdrawing(
    session: Session, subject: str, ending: Mapping[str, str], off_at: str, irritating: Collection[str]
) -> list[Edit]:
    """The edits that end the subject's study and close their patches, to be saved as one act.

    `ending` has values of the end of study form. `off_at` is a stored moment, or blank if nobody knows when the patches
    came off. `irritating` has the labels of the patches that are stopped for irritation, which the analysis treats
    differently.
    """
    edits = [Edit(subject, DISPOSITION.name, "", {**ending, "status": DISCONTINUED})]
    for patch in open_patches(session, subject, datetime.fromisoformat(off_at) if off_at else None):
        reason = IRRITATION if patch.label in irritating else SUBJECT_LEFT
        for at, value in ((patch.outcome, patch.outcome_value), (patch.time, off_at), (patch.reason, reason)):
            if at and value:
                edits.append(Edit(subject, at.form, at.row, {at.field: value}))
    return edits
