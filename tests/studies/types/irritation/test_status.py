from datetime import UTC, datetime

import pytest

from scoring.casebook import Edit
from tests.studies.types.irritation.examples import derived, on, patch
from tests.support.studies_in_memory import status_of

WHOLE = "0 0 0 0 0"


def status(*patches, **forms):
    return status_of(*derived(*patches, **forms))


def day_5(**values):
    return patch(WHOLE, fields={("Induction", 5, 0): values})


@pytest.mark.parametrize(
    ("one", "found"),
    [
        (patch(WHOLE, challenge="0 0 0 0"), []),
        (patch("0 - 0 ND 0"), [("missed", "dermal")]),
        (day_5(assessed=on(5, 9)), []),
        (day_5(assessed=on(6)), [("out-of-window", "assessed")]),
        (day_5(assessed=""), [("incomplete", "assessed")]),
        (day_5(assessed="2026-01"), [("incomplete", "assessed")]),
        (day_5(dermal="", other="B"), [("missed", "dermal"), ("incomplete", "dermal")]),
        (day_5(adhesion="4"), [("incomplete", "detached")]),
        (day_5(detached=on(3, 1)), [("detached", "detached")]),
        (day_5(detached=on(4, 2), reapplied=on(4, 1)), [("out-of-order", "reapplied")]),
        (day_5(removed=on(5, 1)), [("out-of-order", "assessed")]),
        (day_5(moved="Y", moved_to="Left chest"), [("after-move", "dermal")] * 3),
        (patch("0 0 0 3 -", fields={("Induction", 10, 0): {"moved": "Y"}}, outcome=""), [("incomplete", "moved_to")]),
        (patch("0 0 0 3 1:0"), [("incomplete", "applied")]),
        (patch(WHOLE, fields={("Induction", 12, 0): {"moved": "Y"}}), [("contradiction", "moved")]),
        (patch(WHOLE, fields={("Induction", 24, 0): {"dermal": "1"}}), [("unscheduled", "dermal")]),
        (patch("0", outcome="DISCONTINUED"), [("incomplete", "reason")]),
        (patch(WHOLE, rechallenge="0 0 0 0"), [("out-of-order", "applied")]),
    ],
)
def test_findings(one, found):
    assert [(each.rule, each.address.field) for each in status(one).findings] == found


def test_tasks_follow_a_patch_through_its_phases():
    def tasks(one):
        return [task.label for task in status(one).tasks if "patch 1" in task.label]

    assert tasks(patch("0 0 0 3", outcome="")) == [
        "Say whether patch 1 was moved on day 10",
        "Read patch 1: induction, day 12",
    ]
    assert tasks(patch(WHOLE, outcome="")) == ["Record the outcome of induction for patch 1"]
    assert tasks(patch(WHOLE)) == ["Apply patch 1 for challenge"]
    assert tasks(patch(WHOLE, challenge="0 0 2 2")) == ["Apply patch 1 for rechallenge"]
    assert tasks(patch(WHOLE, challenge="0 0 0 0")) == []


def test_induction_visits_keep_to_the_wall_clock_across_a_clock_change():
    study_type, result = derived(patch(outcome=""))
    applied = Edit("001", "phases", "Induction|1", {"applied": "2026-03-07T08:00-05:00"})
    first = study_type.status(study_type.derive_subject(result.casebook.after([applied]))).tasks[0]
    assert first.due == datetime(2026, 3, 9, 12, tzinfo=UTC)


def test_badges_count_the_patches_and_name_the_one_to_rechallenge():
    standings = status(patch(WHOLE, challenge="0 0 2 2"), patch("0", "DISCONTINUED", "OTHER")).standings
    assert [(each.label, each.good) for each in standings] == [
        ("Irritation PP 1/2", False),
        ("Sensitization PP 1/2", False),
        ("Rechallenge patch 1", False),
    ]
    assert "induction discontinued for another reason" in standings[0].reason


@pytest.mark.parametrize(
    ("challenge", "found"),
    [
        ({"applied": "2026-01-30 07:00", "removed": "2026-02-01 09:00"}, []),  # Induction ended on 16 January.
        ({"applied": "2026-01-29 23:00", "removed": "2026-01-31 23:00"}, ["early"]),
        ({"applied": "2026-01-30 07:00", "removed": "2026-02-01 09:01"}, ["overlong"]),
        ({"applied": "2026-01-30 07:00", "location": "LEFT BACK"}, ["same-site"]),
        ({"applied": "2026-01-30 07:00", "location": "Right back"}, ["same-site"]),  # The other patch's.
        ({"applied": "2026-01-30 07:00", "location": "Left arm"}, []),
    ],
)
def test_a_challenge_is_queried_if_it_is_early_overlong_or_on_an_induction_site(challenge, found):
    patches = patch(WHOLE), patch(WHOLE)
    for (phases, _), place in zip(patches, ("Left back", "Right back"), strict=True):
        phases[0]["location"] = place
    patches[0][0].append({"phase": "Challenge", **challenge})
    assert [each.rule for each in status(*patches).findings] == found


def test_a_challenge_is_due_after_the_rest_and_comes_off_after_its_wear():
    waiting, wearing = patch(WHOLE), patch(WHOLE)
    wearing[0].append({"phase": "Challenge", "applied": "2026-01-30 07:00"})
    applying, removing = status(waiting, wearing).tasks
    assert [f"{each:%m-%d %H:%M}" for each in applying.on_time] == ["01-30 00:00", "02-02 23:59"]
    assert removing.due == datetime(2026, 2, 1, 12, tzinfo=UTC)


@pytest.mark.parametrize(("applied", "is_queried"), [(on(3), False), (on(1), False), (on(0), True)])
def test_one_patch_that_was_worn_far_longer_than_two_intervals_is_queried(applied, is_queried):
    found = status(day_5(applied=applied, removed=on(5, -0.5))).findings
    assert any("Patch 1 on day 5" in each.message for each in found) == is_queried
