"""The casebook that a session keeps is never stale."""

import pytest

from scoring.casebook import Edit
from storage.closeout import locking
from storage.entry import saving
from storage.files.study_file import StudyFile
from storage.session.user_session import sign_in
from tests.support.studies_on_disk import PASSWORD


def test_a_change_that_was_rolled_back_is_not_remembered(clinic):
    subject, session = clinic.enrol("001"), clinic.session("staff")
    with pytest.raises(InterruptedError), session.writing():
        saving.save(session, [Edit(subject, "subjects", "", {"age": "30"})])
        assert session.casebook(subject).subject.text("age") == "30"
        raise InterruptedError
    saving.save(session, [Edit(subject, "subjects", "", {"age": "40"})])
    assert session.casebook(subject).subject.text("age") == "40"


def test_another_users_change_is_seen(clinic):
    subject, monitor = clinic.enrol("001"), clinic.session("monitor")
    assert monitor.casebook(subject).subject.text("age") == ""
    clinic.save(subject, "subjects", "", age="50")
    assert monitor.casebook(subject).subject.text("age") == "50"


def test_another_windows_change_to_the_study_is_seen_by_the_next_transaction(clinic):
    with clinic.file.database.reading():
        assert clinic.file.study_state.lock is clinic.file.study_state.lock is None
    with StudyFile(clinic.path) as other:
        locking.lock(sign_in(other, "manager", PASSWORD))
    with clinic.file.database.reading():
        assert clinic.file.study_state.lock.by == "manager"
