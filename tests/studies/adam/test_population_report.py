from datetime import UTC, datetime
from random import Random

import pytest

from studies.adam.population_report import population_counts
from studies.registry import STUDY_TYPES
from studies.templates.library import template
from tests.support.studies_in_memory import rows_of, study_type_of, trial_of

APPLIED = "2026-03-02 08:00"
SHEETS = {
    "subjects": [{"subject": "007", "site": "01", "randomized": "2026-03-02"}],
    "patches": [
        {"subject": "007", "patch": "1", "applied": APPLIED},
        {
            "subject": "007",
            "patch": "2",
            "applied": APPLIED,
            "ended": "2026-03-03 09:00",
            "outcome": "REMOVED",
            "reason": "IRRITATION",
        },
    ],
    "adhesion": [
        {"subject": "007", "patch": patch, "hour": hour, "score": score}
        for patch, hour, score in (("1", "12", "3"), ("2", "12", "2"), ("2", "24", "1"))
    ],
    "deviations": [
        {"subject": "007", "patch": patch, "description": words}
        for patch, words in (("1", "Taped"), ("2", "Wetted"), ("", "Swam"))
    ],
    "adverse_events": [{"subject": "007", "term": "Rash", "severity": "MILD"}],
    "randomization": [{"subject": "007", "patch": patch, "treatment": given} for patch, given in ("1A", "2B")],
}


def adhesion(blind):
    return trial_of(study_type_of("adhesion", layout="paired", hours=[12, 24, 36]), SHEETS, blind)


def simulated(name):
    designs = {"adhesion": {"hours": [12, 24, 36]}, "visits": template("knee-pain").tables["design"]}
    study_type = study_type_of(name, **designs.get(name, {}))
    return trial_of(study_type, study_type.demo(12, Random(3), datetime(2026, 6, 1, tzinfo=UTC), True))


def test_case_report_has_its_own_patchs_reason_scores_and_deviations():
    *_, details, scores = adhesion(blind=False).case_reports().blocks
    assert details.title == "Subject 007 (site 01), patch 2"
    assert details.headings == ("Out of PP", "Patch removed early for irritation.")
    assert details.rows == (
        ("Treatment", "Reference"),
        ("End of study", "Ongoing"),
        ("Deviation", "Swam"),
        ("Deviation", "Wetted; patch: 2"),
        ("Adverse event", "Rash; severity: MILD"),
    )
    assert scores.rows == (("Patch 2", "2", "1", "", ""), ("analysed", "2", "→2", "", "2.00"))


def test_blind_reports_name_no_treatment_and_leave_out_a_patch_still_on():
    trial = adhesion(blind=True)
    opening, details, _ = trial.case_reports().blocks
    assert "population: 1 patch." in opening.text
    assert "Treatment" not in dict(details.rows)
    (counts,) = population_counts(trial.study_type, trial.subjects)
    assert counts.headings == ("Patches", "All")
    assert counts.rows == (
        ("In", "0"),
        ("Out: patch removed early for irritation", "1"),
        ("Out: patch wear not ended", "1"),
    )


@pytest.mark.parametrize("name", STUDY_TYPES)
def test_guide_and_case_reports_agree_with_the_datasets_and_the_tests(name):
    trial = simulated(name)
    study_type, adsl = trial.study_type, rows_of(trial.analysis()[0])
    named = ", ".join(study_type.method().tests).split(", ")
    tests = {each.name for each in trial.report().outcomes if each.name.count("/") == 1} - {"STUDY/conclusion"}
    conditional = {each for each in named if each.endswith(("-absolute", "/site-interaction"))}
    assert tests | conditional == {each for each in named if each.count("/") == 1}
    titles = {getattr(block, "title", "").partition(",")[0] for block in trial.case_reports().blocks} - {""}
    out = {f"Subject {row['SUBJID']} (site {row['SITEID']})" for row in adsl if row.get("PPROTFL") == "N"}
    if not study_type.patches:
        assert titles == out
        assert population_counts(study_type, trial.subjects)[-1].rows[0][-1] == str(len(adsl) - len(out))
    assert out <= titles


@pytest.mark.parametrize(("name", "listing"), [("tnss", "NSLOCF"), ("atopic-dermatitis", "ATLOCF")])
def test_listing_marks_as_many_scores_as_it_says_are_carried(name, listing):
    (table,) = (each for each in simulated(name).listings() if each.dataset.name == listing)
    marked = [row for variable, rows in table.imputed.items() if not variable.endswith("TNSS") for row in rows]
    assert marked
    assert [marked.count(row) for row in range(len(table))] == list(table.columns["CARRIED"])
