import pytest

from presenters.review_matrix import ReviewState, matrix_row
from storage.closeout import checklist
from storage.entry import subject_views
from storage.files.study_file import StudyFile
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, Clinic, unlock

PLAN = '\n[monitoring]\ncritical = ["subjects.consented", "adhesion"]\nsample_percent = {}\nseed = 1\n'


@pytest.fixture
def clinic(tmp_path, request):
    with Clinic(tmp_path / "study.trialscore", PROTOCOL + PLAN.format(getattr(request, "param", 0))) as clinic:
        yield clinic


@pytest.fixture
def subject(clinic):
    """Eleven values, of which the consent and the score are critical."""
    person = {"age": "30", "sex": "F", "race": "WHITE", "eligible": "Y", "randomized": "2026-03-01"}
    subject = clinic.enrol("014", consented="2026-02-27", **person)
    clinic.score(subject, "1")
    clinic.save(subject, "comments", "c", comment="Came early", date="2026-03-01")
    return subject


def unverified_at_lock(clinic):
    manager = clinic.session("manager")
    found = checklist.items(manager.study_type, manager.database, manager.casebooks(manager.database))
    return checklist.tally(found)["Unverified values"]


def test_outside_the_sample_only_critical_values_are_counted_and_verified(user, clinic, subject):
    assert unverified_at_lock(clinic) == 2
    user.open(clinic.path, "monitor")
    user.open_subject("014")
    assert "Critical values only: 2 values to verify." in user.words()
    user.type("{F8}")
    assert "The critical values are: Adhesion and Demographics (Consented)." in user.words()
    user.type("{Enter}")
    assert "✓ Verified as planned." in user.words()

    monitor = clinic.session("monitor")
    view, forms = subject_views.view(monitor, subject), monitor.study_type.forms
    assert (sorted(at.field for at in view.review.checks), unverified_at_lock(clinic)) == (["consented", "score"], 0)
    *_, demographics, comments = matrix_row(view, [forms["subjects"], forms["comments"]])
    assert (demographics.progress, comments.progress) == (ReviewState.VERIFIED, ReviewState.NOT_PLANNED)


def test_a_value_outside_the_plan_can_be_verified_and_then_counts_once_it_changes(user, clinic, subject):
    user.open(clinic.path, "monitor")
    user.open_subject("014")
    user.open_tab("Demographics")
    user.tab_to("Age")
    user.type("{F6}")
    assert unverified_at_lock(clinic) == 2
    clinic.save(subject, "subjects", "", because="Misread", age="31")
    assert unverified_at_lock(clinic) == 3


@pytest.mark.parametrize("clinic", [100], indirect=True)
def test_in_the_sample_everything_counts(user, clinic, subject):
    user.open(clinic.path, "monitor")
    user.open_subject("014")
    assert "In the sample: 11 values to verify." in user.words()
    assert unverified_at_lock(clinic) == 11


def test_the_wizard_writes_a_plan_for_a_sample(user, tmp_path):
    user.type("{Ctrl+N}STUDY-1")
    user.tab_to("Type of study")
    user.type("Lesion")
    user.fill("Verified in full", "30")
    user.tab_to("Time zone")
    user.type(f"America/New_York{{Enter}}{{Enter}} {{Enter}}manager{{Tab}}{{Tab}}MG{{Tab}}{PASSWORD}{{Tab}}{PASSWORD}")
    user.fill("The study file", f"{tmp_path / 'new.trialscore'}{{Enter}}")
    user.type(" {Enter}")
    with unlock(StudyFile(tmp_path / "new.trialscore")) as file:
        plan = file.study_state.study_type.protocol.monitoring
    assert plan.sample_percent == 30
    assert {"criteria", "visits.numinf", "visits.numnon", "adverse_events"} <= set(plan.critical)
    assert "visits.itch" not in plan.critical
