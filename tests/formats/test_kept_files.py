"""A filled study of every format there has been opens, verifies, reads as it did, and can be worked in."""

import shutil

import pytest

from storage import images, locking, photographs, queries, reading, schema, snapshots
from storage.review import Check
from storage.session import sign_in
from storage.study_file import StudyFile
from storage.verification import verify
from tests.formats.make import FIRST_SCORE, kept_file
from tests.studies_on_disk import PASSWORD


@pytest.fixture(params=range(1, schema.format_version() + 1))
def file(request, tmp_path):
    path = tmp_path / "kept.trialscore"
    shutil.copyfile(kept_file(request.param), path)
    assert int.from_bytes(path.read_bytes()[60:64]) == request.param
    with StudyFile(path) as file:
        yield file


def test_it_reads_as_it_did(file):
    session = sign_in(file, "monitor", PASSWORD)
    assert (verify(session).problems, file.read_only) == ([], "")
    first, second = reading.subjects(session)
    view = reading.view(session, first.id)
    assert [(each.site, each.number) for each in (first, second)] == [("01", "001"), ("02", "002")]
    assert [view.casebook.record("adhesion", f"1|{hour}").text("score") for hour in (12, 24, 36, 48)] == list("0213")
    assert (view.review.check(FIRST_SCORE), view.status.signed) == (Check.VERIFIED, True)
    assert [query.state for query in queries.of_subject(file.database, first.id, [])] == [queries.State.CLOSED]
    (photograph,) = photographs.of_subject(session, first.id)
    assert images.decode(photographs.reader(session, photograph)(), 100).width == 60
    assert (session.study_type.protocol.title, bool(session.governance.lock)) == ("A kept study", True)


def test_it_can_be_exported_and_worked_in(file):
    manager = sign_in(file, "manager", PASSWORD)
    trial, *_ = snapshots.for_export(manager, draft=False)
    assert (trial.blind, len(trial.casebooks)) == (False, 2)
    locking.unlock(manager, "A late correction")
    assert verify(sign_in(file, "staff", PASSWORD)).problems == []
