"""Part 14.1, and the tables of the safety population that a visit study adds."""

import pytest

from scoring.report import FlowDiagram
from tests.studies.reporting.reporting_examples import person, study
from tests.studies.visits.visit_examples import DOSING, rescue, visit
from tests.support.report_blocks import blocks, table, under

MEDICINES = [
    {"drug": "aspirin", "start": "2026-01", "end": "2026-02"},
    {"drug": "Tylenol", "start": "2026-02-01"},
    {"drug": "Panadol", "start": "2026-03-03"},
]
CODES = [{"term": name, "preferred": "Paracetamol"} for name in ("Tylenol", "Panadol")]
PEOPLE = (
    person("A", subject={"age": "20", "sex": "F"}, medications=MEDICINES, whodrug=CODES),
    person(
        "A",
        actual="B",
        subject={"age": "31", "sex": "M"},
        visits=[visit("Baseline", numinf=60, numnon=60, iga=4), visit("Week 2", numinf=9, numnon=9, ery=3)],
        dosing=DOSING | {"last_dose": "2026-03-05 20:00", "doses_taken": 10},
        deviations=[{"description": "Wrong kit", "date": "2026-03-01", "major": "Y"}, {"description": "Late"}],
    ),
    person("B", site="02", subject={"age": "45", "sex": "F"}, medications=rescue("2026-03-09")),
    person("C", site="02", dosing=None, end={"status": "DISCONTINUED", "reason": "LOST TO FOLLOW-UP"}),
    person("", subject={"randomized": ""}, dosing=None, end={"status": "DISCONTINUED", "reason": "SCREEN FAILURE"}),
)


@pytest.fixture(scope="module")
def report():
    return study(*PEOPLE, tabulation={"whodrug": "2026"}).report()


def test_diagram_follows_everyone_from_enrolment_to_analysis(report):
    (diagram,) = blocks(report, FlowDiagram)
    assert diagram.trunk == (("Enrolled: 5", "Not randomized: 1", "(screen failure:\xa01)"), ("Randomized: 4",))
    test, _, placebo = diagram.branches
    assert test == (
        ("Test: 2", "Treated: 2"),
        ("Completed: 2", "Discontinued: 0"),
        ("Analysed", "Safety: 2", "mITT: 2", "PP: 1"),
    )
    assert placebo[1] == ("Completed: 0", "Discontinued: 1", "(lost to follow-up:\xa01)")


def test_disposition_by_arm_and_by_site(report):
    by_arm = table(report, "Disposition, n")
    assert by_arm.rows[1] == ("Treated", "2 (100)", "1 (100)", "0 (0)", "3 (75)")
    assert under(by_arm, "Reason for discontinuing") == (("Lost to follow-up", "0 (0)", "0 (0)", "1 (100)", "1 (25)"),)
    by_site = table(report, "Disposition by site")
    assert by_site.headings[1:] == ("Randomized", "Completed", "Discontinued", "Safety", "mITT", "PP")
    assert under(by_site, "Site 01: 3 enrolled")[0] == ("Test", "2", "2", "0", "2", "2", "1")
    assert under(by_site, "Site 02: 2 enrolled")[-1] == ("Total", "2", "1", "1", "1", "1", "1")


def test_each_population_has_its_demographics_and_safety_goes_by_actual_treatment(report):
    randomized, safety, mitt, pp = (
        table(report, f"Demographics and baseline severity: {name}") for name in ("Randomized", "Safety", "mITT", "PP")
    )
    assert under(randomized, "Sex, n (%)")[-1] == ("Not recorded", "0 (0)", "0 (0)", "1 (100)", "1 (25)")
    assert safety.headings[1:] == ("Test (N = 1)", "Reference (N = 2)", "Total (N = 3)")
    assert under(safety, "Age (years)") == (
        ("Mean ± SD (n)", "20.0 (1)", "38.0 ± 9.9 (2)", "32.0 ± 12.5 (3)"),
        ("Median (range)", "20.0 (20 to 20)", "38.0 (31 to 45)", "31.0 (20 to 45)"),
    )
    lesions = "Total number of inflammatory lesions at baseline"
    assert under(mitt, lesions)[0] == ("Mean ± SD (n)", "80.0 ± 28.3 (2)", "100.0 (1)", "86.7 ± 23.1 (3)")
    assert under(mitt, "IGA score at baseline, n (%)")[0] == ("4 Severe", "1 (50)", "0 (0)", "1 (33.3)")
    assert under(pp, lesions)[0][1:] == ("100.0 (1)", "100.0 (1)", "100.0 ± 0.0 (2)")


def test_populations_with_the_same_subjects_share_a_table():
    title = table(study(person("A"), person("B")).report(), "Demographics").title
    assert title.endswith("Randomized, Safety, mITT and PP populations")


def test_deviations_count_subjects_and_the_major_ones_are_listed(report):
    assert [row[:2] for row in table(report, "Protocol deviations").rows] == [
        ("Any deviation", "1 (50)"),
        ("A major deviation", "1 (50)"),
        ("A minor deviation", "0 (0)"),
        ("A deviation not classed as either", "1 (50)"),
        ("Randomized, though a criterion was not met", "0 (0)"),
        ("Given a treatment other than the one planned", "1 (50)"),
    ]
    assert table(report, "Each major deviation").rows == (("Test",), ("02", "01", "2026-03-01", "Wrong kit"))


def test_medications_count_a_subject_once_under_each_coded_name(report):
    medications = table(report, "Prior and concomitant")
    assert under(medications, "Ended before the treatment")[1:] == (("ASPIRIN", "1 (100)", "0 (0)", "1 (33.3)"),)
    assert under(medications, "Concomitant") == (
        ("Any", "1 (100)", "1 (50)", "2 (66.7)"),
        ("DOXYCYCLINE", "0 (0)", "1 (50)", "1 (33.3)"),
        ("PARACETAMOL", "1 (100)", "0 (0)", "1 (33.3)"),
    )
    assert under(medications, "Rescue treatment")[0] == ("Any", "0 (0)", "1 (50)", "1 (33.3)")


def test_exposure_and_skin_reactions_go_by_actual_treatment(report):
    exposure = table(report, "Exposure")
    assert under(exposure, "Days from the first dose to the last")[0][1:] == ("10.0 (1)", "7.5 ± 3.5 (2)", "–")
    assert under(exposure, "Compliance (% of the doses due)")[1][2] == "75.0 (50 to 100)"
    assert under(table(report, "Worst score"), "Erythema")[-1] == ("3 Severe", "0", "1 (100)", "0")
    assert table(report, "Rescue and visits").rows[0][1:] == ("0 (0)", "1 (50)", "0")


def test_blind_report_pools_the_arms_and_cannot_tell_of_a_wrong_kit():
    report = study(*PEOPLE, tabulation={"whodrug": "2026"}, blind=True).report()
    assert [branch[0] for branch in blocks(report, FlowDiagram)[0].branches] == [("All arms, pooled: 4", "Treated: 3")]
    assert "other than the one planned" not in repr(report)
