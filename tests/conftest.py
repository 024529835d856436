import os

import pytest
from hypothesis import settings

from storage.records import signing
from tests.support import key_store
from tests.support.copies_on_disk import Network
from tests.support.studies_on_disk import Clinic

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.update(key_store.ENVIRONMENT)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def quick_passwords(monkeypatch):
    monkeypatch.setattr(signing, "PASSWORD_COST", signing.TOKEN_COST)


@pytest.fixture(autouse=True)
def private_user_folders(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("TRIALSCORE_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(autouse=True)
def usual_umask():
    """The command sets its own, which would outlast the test that ran it."""
    before = os.umask(0o022)
    yield
    os.umask(before)


@pytest.fixture
def clinic(tmp_path):
    """An empty crossover adhesion study on disk, with an account for each role."""
    with Clinic(tmp_path / "study.trialscore") as clinic:
        yield clinic


@pytest.fixture
def user(qtbot, monkeypatch):
    """Someone at the keyboard of a new window."""
    from tests.support.window_driver import Driver

    driver = Driver(qtbot, monkeypatch)
    yield driver
    driver.close()


@pytest.fixture
def network(clinic):
    """The clinic as the centre of a study, which can issue copies."""
    with Network(clinic) as network:
        yield network
