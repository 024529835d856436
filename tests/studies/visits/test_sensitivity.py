"""Which subjects each sensitivity test uses, and that R chooses the same ones from the datasets."""

import pytest

from scoring.conclusion import disagreeing
from scoring.report import Paragraph
from scoring.statistics import Weight
from tests.exporters.programs.test_programs import agreed
from tests.studies.visits.visit_examples import COMPLETED, SCHEDULE, counts, joined, lesions, rescue, sheets_of, visit
from tests.support.r_program import requires_r
from tests.support.studies_in_memory import study_type_of, trial_of

FAILED = {"status": "DISCONTINUED", "date": "2026-03-04", "reason": "LACK OF EFFICACY"}
LOST = {**FAILED, "reason": "LOST TO FOLLOW-UP"}


def person(name, visits, arm="A", site="01", end=COMPLETED, medications=(), unscheduled=()):
    return sheets_of(visits, name, site, arm, end=end, medications=medications, unscheduled=unscheduled)


@pytest.fixture(scope="module")
def lesion_study():
    usual = [person(f"{arm}{n}", counts(40, 30, 10 + n), arm, f"0{n % 2 + 1}") for arm in "AB" for n in range(6)]
    placebo = [person(f"C{n}", counts(40, 40, 38 + n), "C") for n in range(3)]
    odd = [
        person("failed", counts(40), end=FAILED),
        person("lost", counts(40, 30), end=LOST),
        person("rescued", counts(40, 50, 2), medications=rescue("2026-03-09")),
        person("zero", counts(0, 1, 2)),
    ]
    return trial_of(lesions(), joined([*usual, *placebo, *odd]))


def test_each_sensitivity_test_leaves_out_its_own_subjects(lesion_study):
    tests = {each.name: each for each in lesion_study.report().outcomes}
    left_out = {
        ending: {each.subject for each in tests[f"NUMINF/equivalence{ending}"].left_out}
        for ending in ("", "-equal-weights", "-mitt", "-observed", "-unrescued", "-absolute")
    }
    assert left_out == {
        "": {"lost", "zero"},
        "-equal-weights": {"lost", "zero"},
        "-mitt": {"zero"},
        "-observed": {"failed", "lost", "rescued", "zero"},
        "-unrescued": {"failed", "lost", "rescued", "zero"},
        "-absolute": {"lost"},
    }
    primary = tests["NUMINF/equivalence"]
    assert [[arm.subjects for arm in each.arms] for each in (primary, *primary.sites)] == [[8, 6], [5, 3], [3, 3]]


def test_sensitivity_tests_that_pass_do_not_rescue_the_conclusion(lesion_study):
    outcomes = lesion_study.report().outcomes
    assert (outcomes[-1].name, outcomes[-1].weight, outcomes[-1].passed) == (
        "STUDY/conclusion",
        Weight.CONCLUSION,
        False,
    )
    assert "NUMINF/equivalence-unrescued" in [each.name for each in disagreeing(outcomes)]


def test_small_sites_are_named(lesion_study):
    blocks = [block for section in lesion_study.report().sections for block in section.blocks]
    assert any("in mITT: 02 (6 subjects)." in block.text for block in blocks if isinstance(block, Paragraph))


@requires_r
def test_r_chooses_the_same_subjects(lesion_study, tmp_path):
    assert agreed(lesion_study, tmp_path)["NUMINF/equivalence"]["left_out"] == {"zero": "Baseline count of 0"}


def test_atopic_failure_who_is_never_seen_again_is_in_pp_and_an_unscheduled_visit_gives_mitt():
    baseline = [visit("Baseline", iga=3)]
    people = [
        person("1", baseline, end=FAILED),
        person("2", baseline, end=LOST, unscheduled=[{"date": "2026-03-04", "iga": 1}]),
        person("3", baseline, end=LOST),
    ]
    adsl = trial_of(study_type_of("atopic-dermatitis", **SCHEDULE), joined(people)).analysis()[0].columns
    assert list(zip(adsl["MITTFL"], adsl["PPROTFL"], adsl["SUCCFL"], strict=True)) == [
        ("Y", "Y", "N"),
        ("Y", "N", "Y"),
        ("N", "N", "N"),
    ]
