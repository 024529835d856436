import pytest

from tests.support.adhesion_examples import at, derived, patch, worn
from tests.support.studies_in_memory import status_of


def status(*patches, **forms):
    return status_of(*derived(*patches, **forms))


def findings(*patches, **forms):
    return [" ".join(filter(None, (each.rule, *each.address))) for each in status(*patches, **forms).findings]


def tasks(*patches, **forms):
    return [task.label for task in status(*patches, **forms).tasks]


FINDINGS = [
    (worn(0), None),
    (patch("0 ND 4", "DETACHED", 35), None),
    (patch("0", readings={12: {"assessed": at(12.5)}}), None),
    (patch("0", readings={12: {"assessed": at(12.6)}}), "out-of-window adhesion 1|12 assessed"),
    (patch("0", readings={12: {"assessed": at(11.4)}}), "out-of-window adhesion 1|12 assessed"),
    (patch("0", readings={12: {"assessed": ""}}), "incomplete adhesion 1|12 assessed"),
    (patch("0", readings={12: {"percent": "80"}}), "contradiction adhesion 1|12 percent"),
    (patch("0 - 0"), "missed adhesion 1|24 score"),
    (patch("0", "DETACHED", 12), "after-end adhesion 1|12 assessed"),
    (patch("0", "REMOVED", 11, reason="OTHER"), "after-end adhesion 1|12 assessed"),
    (patch("0", applied=""), "incomplete patches 1 applied"),
    (patch("4", "DETACHED"), "incomplete patches 1 ended"),
    (patch("0", "", 13), "incomplete patches 1 outcome"),
    (patch("0", "REMOVED", 13), "incomplete patches 1 reason"),
    (worn(0, reason="OTHER"), "contradiction patches 1 reason"),
    (patch("", "DETACHED", -1), "out-of-order patches 1 ended"),
    (patch("0 0 0 ND", "WORN", 47), "contradiction patches 1 ended"),
    (patch("4"), "contradiction patches 1 outcome"),
    (patch(start=-24), "out-of-order patches 1 applied"),
]


@pytest.mark.parametrize(("one", "finding"), FINDINGS)
def test_findings_on_a_patch(one, finding):
    assert findings(one) == ([finding] if finding else [])


def test_findings_against_other_forms():
    left = [{"status": "DISCONTINUED", "date": "2026-01-06", "reason": "OTHER"}]
    assert findings(patch(), patch(), code="") == ["incomplete subjects randomized"]
    assert findings(worn(0), patch(start=40), layout="crossover") == ["out-of-order patches 2 applied"]
    assert findings(worn(0, start=48), disposition=left) == [
        "after-end adhesion 1|12 assessed",
        "out-of-order patches 1 applied",
    ]
    assert findings(patch(), disposition=left) == ["incomplete patches 1 outcome"]
    completed = [{"status": "COMPLETED", "date": "2026-01-09"}]
    assert findings(worn(0), disposition=completed) == ["incomplete patches 2 outcome"]


def test_tasks_follow_a_crossover_from_start_to_end():
    assert tasks(layout="crossover") == ["Apply patch 1"]
    assert tasks(patch("0 - 0"), layout="crossover") == ["Score patch 1 at 48 h", "End patch 1"]
    assert tasks(worn(0), layout="crossover") == ["Apply patch 2"]
    assert tasks(worn(0), worn(0), layout="crossover") == ["Record the end of study"]
    assert tasks(worn(0), disposition=[{"status": "DISCONTINUED"}], layout="crossover") == []


def test_paired_patches_go_on_together():
    assert tasks() == ["Apply patch 1", "Apply patch 2"]


def test_score_is_due_by_real_hours_across_a_clock_change():
    due = status(patch(applied="2026-03-07 20:00")).tasks[0].due
    assert due.isoformat() == "2026-03-08T13:00:00+00:00"


def test_standings_and_counts():
    found = status(patch("0 ND"), patch("4"))
    assert [each[:2] for each in found.standings] == [("Patch 1 on", None), ("Patch 2 in PP", True)]
    assert (found.stage, found.entered, found.pending) == ("ONGOING", 3, 2)
    removed = status(patch("0", "REMOVED", 13)).standings
    assert [each[:2] for each in removed] == [("Patch 1 not in PP", False), ("Patch 2 not applied", None)]
