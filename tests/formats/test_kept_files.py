"""The files that users stored with each release still open, verify, read as they did, export, and can be worked in."""

import json
import shutil

import pytest

from exporters.common.manifest import read_anchor
from exporters.submission import package
from storage.closeout import locking, snapshots
from storage.entry import photographs, subject_views
from storage.files.study_file import StudyFile
from storage.integrity import restoring
from storage.integrity.verification import verify
from storage.reconcile import conflicts, held_changes
from storage.records.hold_causes import HoldCause
from storage.review import queries
from storage.review.review_status import SdvState
from storage.session.user_session import sign_in
from storage.sync import packets
from storage.sync.peer_status import peer_statuses
from system import images
from tests.formats.make import FIRST_SCORE, FOLDER, UNBLINDED_TYPES, kept_folder
from tests.support.copies_on_disk import Workstation, data, faults
from tests.support.studies_on_disk import PASSWORD

KEPT_FORMATS = sorted(int(folder.name) for folder in FOLDER.glob("[0-9]*"))
KEPT_STUDIES = [
    pytest.param(version, name, marks=() if name == "psoriasis" else pytest.mark.thorough)
    for version in KEPT_FORMATS
    for name in sorted(path.name.removesuffix("-values.json") for path in kept_folder(version).glob("*-values.json"))
]


@pytest.fixture(params=KEPT_FORMATS, ids="format {}".format)
def kept(request, tmp_path):
    """A folder with the kept files of one format, to open and change."""
    folder = shutil.copytree(kept_folder(request.param), tmp_path / "kept")
    for study in folder.glob("*.trialscore"):
        assert int.from_bytes(study.read_bytes()[60:64]) == request.param
    return folder


@pytest.fixture
def file(kept):
    with StudyFile(kept / "every-feature.trialscore") as file:
        yield file


@pytest.mark.parametrize(("kept", "type_name"), KEPT_STUDIES, indirect=["kept"])
def test_a_study_of_each_type_holds_its_values_verifies_and_exports(kept, type_name):
    is_unblinded = type_name in UNBLINDED_TYPES
    with Workstation(kept / f"{type_name}.trialscore") as study:
        manager = study.session("manager")
        assert data(study) == json.loads((kept / f"{type_name}-values.json").read_text(encoding="utf-8"))
        certificate = read_anchor(kept / f"{type_name}-certificate.pdf") if is_unblinded else None
        assert (verify(manager, certificate).problems, study.file.read_only) == ([], "")
        exported = package.export(manager, kept / "export", draft=not is_unblinded)
    assert {"adsl.xpt", "dm.xpt", "define.xml", "report.pdf"} <= {path.name for path in exported.files}


def test_waiting_packets_are_received_and_the_copies_then_agree(kept):
    with Workstation(kept / "centre.trialscore") as centre, Workstation(kept / "site.trialscore") as site:
        manager = centre.session("manager")
        assert packets.receive(manager, kept / "to-centre.trialpacket").changes == 1
        assert packets.receive(site.session("investigator"), kept / "to-site.trialpacket").changes == 1
        first, _ = subject_views.subjects(manager)
        scores = data(centre)[first.id]["adhesion"]
        assert (scores["1|24"], scores["1|36"]) == ({"score": "3"}, {"score": "1"})
        assert (data(centre), faults(centre, site)) == (data(site), [])
        (conflict,) = conflicts.find(manager)
        assert sorted(side.shown for side in conflict.sides) == ["1", "2"]
        assert [each.cause for each in held_changes.find(manager)] == [HoldCause.FREEZE]
        assert [each.confirmed_by for each in peer_statuses(manager)] == ["investigator"]


def test_a_backup_is_restored(kept):
    restoring.restore(kept / "restored.trialscore", kept / "centre.trialscore-backup", "manager", PASSWORD)
    with Workstation(kept / "restored.trialscore") as centre:
        assert [each.number for each in subject_views.subjects(centre.session("manager"))] == ["001", "002"]
        assert faults(centre) == []


def test_it_reads_as_it_did(file):
    session = sign_in(file, "monitor", PASSWORD)
    assert (verify(session).problems, file.read_only) == ([], "")
    first, second = subject_views.subjects(session)
    view = subject_views.view(session, first.id)
    assert [(each.site, each.number) for each in (first, second)] == [("01", "001"), ("02", "002")]
    assert [view.casebook.record("adhesion", f"1|{hour}").text("score") for hour in (12, 24, 36, 48)] == list("0213")
    assert (view.review.check(FIRST_SCORE), view.status.signed) == (SdvState.VERIFIED, True)
    assert [query.state for query in queries.of_subject(file.database, first.id, [])] == [queries.QueryState.CLOSED]
    (photograph,) = photographs.of_subject(session, first.id)
    assert images.decode(photographs.reader(session, photograph)(), 100).width == 60
    assert (session.study_type.protocol.title, bool(session.study_state.lock)) == ("A kept study", True)


def test_it_can_be_exported_and_worked_in(file):
    manager = sign_in(file, "manager", PASSWORD)
    trial, *_ = snapshots.for_export(manager, draft=False)
    assert (trial.blind, len(trial.casebooks)) == (False, 2)
    locking.unlock(manager, "A late correction")
    assert verify(sign_in(file, "staff", PASSWORD)).problems == []
