import shutil

import pytest

from scoring.errors import UserError
from storage.files.study_file import StudyFile
from storage.session.user_session import sign_in
from storage.sync import shared_folder
from tests.support.copies_on_disk import Workstation, data
from tests.support.studies_on_disk import PASSWORD


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "shared").mkdir()
    return tmp_path / "shared"


def turn(folder, *copies):
    return [shared_folder.exchange(copy.session("staff"), folder) for copy in copies]


def test_workstations_that_have_never_met_agree_and_then_fall_silent(network, folder):
    copies = [network.issue(name) for name in ("First", "Second", "Third")]
    for number, copy in enumerate(copies):
        copy.enrol(f"00{number}")
    for _ in range(6):
        turn(folder, *copies)
    assert len(data(copies[0])) == 3
    assert data(copies[0]) == data(copies[1]) == data(copies[2])
    before = [copy.path.read_bytes() for copy in copies]
    assert turn(folder, *copies) == [([], 0, [])] * 3
    assert [copy.path.read_bytes() for copy in copies] == before
    copies[0].enrol("009")
    turn(folder, *copies)
    assert len(data(copies[2])) == 4


def test_damaged_packet_is_reported_and_sent_again(network, folder):
    first, second = network.issue("First"), network.issue("Second")
    second.enrol("001")
    turn(folder, second)
    for path in folder.iterdir():
        path.write_bytes(path.read_bytes()[:-1])
    assert "damaged" in turn(folder, first)[0].problems[0]
    turn(folder, second, first)
    assert data(first) == data(second)


def test_restored_workstation_gets_back_what_it_lost(network, folder):
    first, second = network.issue("First"), network.issue("Second")
    turn(folder, second, first)
    backup = shutil.copy(first.path, first.path.with_name("backup"))
    subject = first.enrol("001")
    turn(folder, second, first, second, first, second)
    second.score(subject, "1")
    restored = network.enter_context(Workstation(backup))
    turn(folder, second, restored, second, restored, second, restored)
    assert data(restored) == data(second) != {}


def test_folder_that_is_gone_says_so(network, tmp_path):
    with pytest.raises(UserError, match="cannot be reached"):
        turn(tmp_path / "gone", network.issue("First"))


def test_workstation_restored_to_before_its_neighbour_was_issued_is_told_what_to_do(network, folder):
    first = network.issue("First")
    backup, second = shutil.copy(first.path, first.path.with_name("backup")), network.issue("Second")
    turn(folder, second, first, second)
    second.enrol("001")
    turn(folder, second)
    first.put_back(backup)
    (exchanged,) = turn(folder, first)
    assert "Send a packet to the centre" in exchanged.problems[0]


def test_evening_workstation_gets_all_of_the_morning_although_they_are_never_on_together(network, folder):
    evening, morning = network.issue("Evening"), network.issue("Morning")
    for number in "123":
        morning.enrol(number)
        turn(folder, morning)
    turn(folder, evening)
    assert len(data(evening)) == 3


def test_large_packet_that_waits_is_brought_up_to_date_only_at_leisure(network, folder, monkeypatch):
    monkeypatch.setattr(shared_folder, "_SMALL", 10)
    site = network.issue("Site")
    turn(folder, site)
    site.enrol("1")
    assert [shared_folder.exchange(site.session("staff"), folder, hurried).sent for hurried in (True, False)] == [0, 1]


def test_packet_stays_in_the_folder_while_the_study_cannot_take_it(network, folder):
    evening, morning = network.issue("Evening"), network.issue("Morning")
    morning.enrol("1")
    turn(folder, morning)
    staff = evening.session("staff")
    evening.file.database.file.run("PRAGMA busy_timeout = 0")
    with (
        StudyFile(evening.path) as other,
        other.on_disk.transaction(),
        pytest.raises(UserError, match="another window"),
    ):
        shared_folder.exchange(staff, folder)
    with StudyFile(evening.path, read_only=True) as file, pytest.raises(UserError, match="opened read-only"):
        shared_folder.exchange(sign_in(file, "staff", PASSWORD), folder)
    turn(folder, evening)
    assert len(data(evening)) == 1
