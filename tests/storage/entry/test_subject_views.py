"""Scores that the protocol hides stay hidden by every way of reading them."""

import pytest

from scoring.casebook import Edit
from scoring.errors import UserError
from scoring.grid import Mark
from storage.audit import audit_trail
from storage.closeout import locking, snapshots
from storage.entry import saving, subject_views
from tests.support.studies_on_disk import PROTOCOL, Clinic


@pytest.fixture
def clinic(tmp_path):
    with Clinic(tmp_path / "study", "hide_earlier_scores = true" + PROTOCOL) as clinic:
        clinic.save("s", "subjects", "", subject_number="001", site="01")
        clinic.save("s", "adhesion", "1|12", score="2", percent="61", evaluator="EV")
        clinic.save("s", "adhesion", "1|12", "Misread", score="3", percent="41")
        yield clinic


def first_cell(clinic, user):
    return subject_views.view(clinic.session(user), "s").grids[0].lanes[0].cells[0][:2]


def test_view_holds_no_score_analysed_value_or_plot(clinic):
    view = subject_views.view(clinic.session("staff"), "s")
    (grid,) = view.grids
    assert ([lane.label for lane in grid.lanes], grid.chart) == (["Patch 1", "Patch 2"], None)
    assert first_cell(clinic, "staff") == ("•", Mark.HIDDEN)
    assert not any("3" in cell.explanation for lane in grid.lanes for cell in lane.cells)
    assert view.casebook.record("adhesion", "1|12").values == {"evaluator": "EV"}


def test_audit_trail_results_and_previews_hold_no_score(clinic):
    staff = clinic.session("staff")
    lines = audit_trail.trail(staff, audit_trail.AuditFilter(form="adhesion"))
    assert {text for line in lines for text in (line.before, line.value)} == {"", "•", "EV"}
    with pytest.raises(UserError, match="hides saved scores"):
        snapshots.for_results(staff)
    (correction,) = saving.preview(staff, [Edit("s", "adhesion", "1|12", {"score": "0"})]).corrections
    assert correction.before.value == "•"


def test_correction_of_a_hidden_score_records_the_real_one(clinic):
    saving.save(clinic.session("staff"), [Edit("s", "adhesion", "1|12", {"score": "0"})], "Wrong key")
    line = audit_trail.trail(clinic.session("monitor"), audit_trail.AuditFilter(), limit=1)[0]
    assert (line.before, line.value) == ("3", "0")


def test_investigator_sees_scores_and_so_does_staff_after_the_lock(clinic):
    assert first_cell(clinic, "investigator") == ("3", Mark.OBSERVED)
    locking.lock(clinic.session("manager"), "A reason")
    assert first_cell(clinic, "staff") == ("3", Mark.OBSERVED)


def test_trail_pages_and_filters(clinic):
    monitor, everything = clinic.session("monitor"), audit_trail.AuditFilter()
    first = audit_trail.trail(monitor, everything, limit=3)
    assert first + audit_trail.trail(monitor, everything, before=first[-1].id) == audit_trail.trail(monitor, everything)
    assert [line.value for line in audit_trail.trail(monitor, audit_trail.AuditFilter(corrections_only=True))] == [
        "41",
        "3",
    ]
