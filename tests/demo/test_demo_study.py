import pytest

from demo import demo_study
from demo.demo_study import DEMO_PASSWORD, DEMO_USERS, create_demo, randomization_path
from exporters.conformance import Severity, check_tables
from importers.setup.randomization import read_randomization
from scoring.errors import UserError
from storage.closeout import locking, unblinding
from storage.closeout.snapshots import for_export
from storage.files.study_file import StudyFile
from storage.policy.roles import Grant, Role
from storage.session.user_session import sign_in
from studies.registry import STUDY_TYPES
from studies.sdtm.trial_summary import unsupplied
from studies.templates.library import STARTING_POINTS


@pytest.mark.parametrize(
    "type_name", [pytest.param(name, marks=() if name == "adhesion" else pytest.mark.thorough) for name in STUDY_TYPES]
)
def test_a_demo_is_marked_has_each_role_and_can_be_unblinded(tmp_path, monkeypatch, type_name):
    monkeypatch.setenv("TZ", "Asia/Kolkata")
    create_demo(path := tmp_path / "demo.trialscore", type_name, subjects=6)
    assert set(tmp_path.iterdir()) == {path, randomization_path(path)}
    with StudyFile(path) as file:
        sessions = {role: sign_in(file, user, DEMO_PASSWORD) for role, user in DEMO_USERS.items()}
        assert [session.account.grants for session in sessions.values()] == [(Grant(role),) for role in Role]
        manager = sessions[Role.DATA_MANAGER]
        assert (file.study_state.demo, manager.study_type.protocol.time_zone) == (True, "Asia/Kolkata")
        assert locking.lock(manager, "Under way") != []
        assert len(unblinding.unblind(manager, *read_randomization(manager, randomization_path(path)))) == 6


@pytest.mark.parametrize("name", ["demo.trialscore", "demo-randomization.csv"])
def test_a_demo_replaces_nothing(tmp_path, name):
    (tmp_path / name).write_text("Mine")
    with pytest.raises(UserError, match="already exists"):
        create_demo(tmp_path / "demo.trialscore")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["Mine"]


def test_a_demo_that_is_interrupted_leaves_nothing(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(demo_study, "prepare", interrupt)
    with pytest.raises(KeyboardInterrupt):
        create_demo(tmp_path / "demo.trialscore")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.thorough
@pytest.mark.parametrize("type_name", [*STUDY_TYPES, *STARTING_POINTS])
def test_a_finished_demo_lacks_nothing_and_has_no_error_or_warning(tmp_path, type_name):
    create_demo(path := tmp_path / "demo.trialscore", type_name, subjects=12, finished=True)
    with StudyFile(path) as file:
        manager = sign_in(file, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
        locking.lock(manager, "Simulated")
        unblinding.unblind(manager, *read_randomization(manager, randomization_path(path)))
        trial, *_ = for_export(manager, draft=False)
    analysis, listings = trial.analysis(), trial.listings()
    breaches = check_tables(analysis, trial.tabulations(), listings)
    assert [str(each) for each in breaches if each.severity is not Severity.DEPARTURE] == []
    assert unsupplied(trial.study_type) == []
