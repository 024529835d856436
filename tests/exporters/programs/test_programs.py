import os
import re
from dataclasses import replace
from datetime import UTC, datetime
from random import Random

import pytest
import tomli_w

from exporters.programs.writer import write_programs
from exporters.reports.results_json import write_results
from exporters.xpt.tables import for_transport, text_lengths
from exporters.xpt.writer import write_transport
from scoring.casebook import SUBJECTS, Edit
from studies.overrides.rulings import IN, OUT
from studies.registry import STUDY_TYPES, read_protocol
from studies.trial import Trial
from tests.exporters.exportable import export_info
from tests.repeated_tests import differences, expected_tests, main, repeated
from tests.studies.visits.odd_design import ODD_DESIGN
from tests.support.marks import everyday_only
from tests.support.overridden import overridden, rulings
from tests.support.r_program import requires_r
from tests.support.studies_in_memory import trial_of

NOW = datetime(2026, 3, 9, 15, tzinfo=UTC)
STUDY = "m5/datasets/s-1"
PROGRAMS = f"{STUDY}/analysis/adam/programs"
AWKWARD = 'O\'Neil "2" \\n */ /* &x %y; é ≥ 😀'


def study(name, design=None, **protocol):
    preset = STUDY_TYPES[name].preset
    protocol = {"study": "S-1", "type": name, "time_zone": "UTC", "sites": ["01", "1", "NA"], **protocol}
    return read_protocol(tomli_w.dumps({**protocol, "design": {**preset.design(preset.defaults), **(design or {})}}))


def sheets_of(study_type, subjects):
    return study_type.simulate(subjects, Random(1), NOW, finished=True)


def simulated(study_type, subjects):
    return trial_of(study_type, sheets_of(study_type, subjects))


def with_overrides(trial):
    """Every seventh subject is left out of a population, and whoever can be is put in."""

    def reviewed(number, casebook):
        open_to_it = {name: each for name, each in rulings(trial.study_type, casebook).items() if not each.fixed}
        if number % 7 == 0:
            return overridden(trial.study_type, casebook, list(open_to_it)[number % len(open_to_it)], OUT)
        for name in (name for name, each in open_to_it.items() if each.causes):
            casebook = overridden(trial.study_type, casebook, name, IN)
        return casebook

    return replace(trial, casebooks=[reviewed(*each) for each in enumerate(trial.casebooks)])


def write(trial, folder):
    """The part of an export that the programs need, and results.json."""
    own = replace(export_info(draft=trial.blind, demo=True), protocol=trial.study_type.protocol)
    datasets = folder / STUDY / "analysis/adam/datasets"
    datasets.mkdir(parents=True)
    tables = [for_transport(table.trimmed()) for table in trial.study_type.build_adam(trial.subjects)]
    for table in tables:
        write_transport(datasets / table.file_name, table, text_lengths(tables), own.stamp)
    write_programs(folder / STUDY, trial, own)
    (folder / "results").mkdir()
    write_results(folder / "results/results.json", trial.report().outcomes, own)


def agreed(trial, folder):
    """The tests of results.json, once R has given the same."""
    write(trial, folder)
    expected, (printed, rows) = expected_tests(folder), repeated(folder)
    assert differences(expected, rows) == []
    assert all(name in printed for name in expected if name.isascii() and "\\" not in name)
    return {name: test for name, test in expected.items() if name != "STUDY/conclusion"}


@requires_r
@pytest.mark.parametrize("name", everyday_only(["adhesion", "lesion-count", "psoriasis"], STUDY_TYPES))
def test_r_repeats_every_test_with_pooled_sites_and_overrides(name, tmp_path):
    trial = with_overrides(simulated(study(name, pooled_sites={"P": ["01", "NA"]}), 24))
    assert trial.overridden
    assert any(test["lower"] is not None for test in agreed(trial, tmp_path).values())


@requires_r
@pytest.mark.thorough
@pytest.mark.parametrize("more", [{}, {"arms": ["A", "B", "C", "D"]}, {"carry_forward": False, "rescue": "allowed"}])
def test_r_repeats_a_declared_study_with_rescues_and_missed_values(more, tmp_path):
    study_type = study("visits", {"rescue": "failure", **ODD_DESIGN, **more})
    sheets = sheets_of(study_type, 48)
    rescues = [
        {"subject": row["subject"], "drug": "X", "start": row["date"], "rescue": "Y"} for row in sheets["visits"]
    ]
    sheets["medications"] += rescues[::47]
    del sheets["visits"][::13]
    tests = agreed(trial_of(study_type, sheets), tmp_path)
    assert ("AREA/test-vs-placebo" in tests) == ("arms" in more)
    assert tests["PCHG/equivalence"]["lower"] is not None


@requires_r
@pytest.mark.parametrize("name", ["adhesion", "irritation", "tnss", "psoriasis", "iop"])
@pytest.mark.thorough
def test_r_agrees_that_an_empty_study_has_no_result(name, tmp_path):
    tests = agreed(Trial(study(name, pooled_sites={"P": ["01", "NA"]}), [], []), tmp_path)
    assert all(test["estimate"] is None and test["note"] for test in tests.values())


@requires_r
@pytest.mark.thorough
def test_r_agrees_where_treatment_cannot_be_told_from_site(tmp_path):
    trial = simulated(study("lesion-count"), 12)
    sites = {"A": "01", "B": "1", "C": "NA"}
    moved = [
        book.after([Edit(book.id, SUBJECTS, "", {"site": sites[code[""].planned]})])
        for book, _, code in trial.subjects
        if code
    ]
    tests = agreed(replace(trial, casebooks=moved), tmp_path)
    assert all(test["note"].startswith("No site has subjects in both arms") for test in tests.values())


@requires_r
@pytest.mark.parametrize("layout", ["paired", "crossover"])
@pytest.mark.thorough
def test_r_averages_several_patches_and_leaves_overlays_out(layout, tmp_path):
    design = {"layout": layout, "patches_per_product": 2, "overlays": True, "hours": [0, 4, 24]}
    tests = agreed(with_overrides(simulated(study("adhesion", design), 12)), tmp_path)
    assert all(test["lower"] < test["upper"] for test in tests.values())


@requires_r
@pytest.mark.parametrize(("name", "sites"), [("lesion-count", ["01"]), ("psoriasis", ["01", "1"])])
@pytest.mark.thorough
def test_r_agrees_after_a_rescue(name, sites, tmp_path):
    study_type = study(name, sites=sites)
    sheets = sheets_of(study_type, 18)
    sheets["medications"] = [
        {"subject": row["subject"], "drug": "Rescue cream", "start": row["first_dose"][:10], "rescue": "Y"}
        for row in sheets["dosing"][::3]
    ]
    trial = trial_of(study_type, sheets)
    assert any(subject.result.rescued and subject.result.populations.pp.included for subject in trial.subjects)
    assert all(test["subjects"] for test in agreed(trial, tmp_path).values())


@requires_r
@pytest.mark.parametrize(
    ("name", "sheet", "scores"),
    [
        ("adhesion", "adhesion", {"score": "4", "percent": ""}),
        ("irritation", "irritation", {"dermal": "1", "other": ""}),
        ("lesion-count", "visits", {"numinf": "30", "numnon": "30"}),
        ("iop", "visits", {"iopl": "22.1", "iopr": "22.3"}),
    ],
)
@pytest.mark.thorough
def test_r_agrees_where_the_values_do_not_vary(name, sheet, scores, tmp_path):
    study_type = study(name, sites=["01"])
    sheets = sheets_of(study_type, 12)
    sheets[sheet] = [row | scores for row in sheets[sheet]]
    tests = agreed(trial_of(study_type, sheets), tmp_path)
    assert all(test["subjects"] > 2 and test["lower"] == test["upper"] and test["note"] for test in tests.values())


@requires_r
def test_interval_that_ends_exactly_on_the_margin_passes_in_r_too(tmp_path):
    hours = list(range(1, 11))
    study_type = study("adhesion", {"layout": "paired", "hours": hours, "margin": 0.1, "min_subjects": 3})
    subjects = ("1", "2", "3")
    worn = [{"subject": subject, "patch": patch} for subject in subjects for patch in "12"]
    sheets = {
        "subjects": [{"subject": subject, "site": "01", "randomized": "2026-03-02"} for subject in subjects],
        "randomization": [each | {"treatment": "AB"[each["patch"] == "2"]} for each in worn],
        "patches": [each | {"applied": "2026-03-02 08:00", "outcome": "WORN"} for each in worn],
        "adhesion": [
            each | {"hour": str(hour), "score": str(int(hour > int(each["patch"]) + 1))}
            for each in worn
            for hour in hours
        ],
    }
    # The means are 0.8 and 0.7, whose difference in floating point is over 0.1.
    assert all(
        test["upper"] == 0.1 and test["passed"] for test in agreed(trial_of(study_type, sheets), tmp_path).values()
    )


@pytest.fixture(scope="module")
def awkward():
    visits = [{"name": "Baseline", "day": 1}, {"name": AWKWARD, "day": 15, "window": 4}]
    design = {"visits": visits, "baseline_visit": "Baseline", "primary_visit": AWKWARD, "hours": [0, 0.1]}
    design["treatment_days"] = 14
    return simulated(study("iop", design, title=f"{AWKWARD}\nstop('run')\r＊／ endsas;"), 8)


@requires_r
@pytest.mark.parametrize("locale", ["C", "C.UTF-8"] if os.name == "posix" else [""])
def test_users_text_stays_text_in_r(awkward, locale, tmp_path, monkeypatch):
    monkeypatch.setenv("LC_ALL", locale)
    assert agreed(awkward, tmp_path)[f"MEANIOP/{AWKWARD}/0.1"]["subjects"] > 2


def test_sas_program_opens_each_file_and_keeps_users_text_in_one_comment(awkward, tmp_path):
    write(awkward, tmp_path)
    heading, code = (tmp_path / PROGRAMS / "open-datasets.sas").read_text("ascii").split("*/")
    assert heading.count("/*") == 1
    assert heading.startswith('/*\n  Study S-1: O\'Neil "2" \\n * / / * &x %y; e >=')
    assert "SIMULATED" in heading
    opened = re.findall(r"^%read_xpt\((.*)\)$", code, re.MULTILINE)
    [root] = re.findall(r"%let study = (.*);", code)
    assert {(tmp_path / PROGRAMS / root / file).resolve() for file in opened} == set(tmp_path.resolve().rglob("*.xpt"))


def test_blind_draft_has_no_tests_to_repeat(awkward, tmp_path):
    write(Trial(awkward.study_type, awkward.casebooks), tmp_path)
    [program] = (tmp_path / PROGRAMS).iterdir()
    assert program.name == "open-datasets.sas"
    assert "DRAFT" in program.read_text("ascii")


@requires_r
@pytest.mark.thorough
def test_comparison_fails_on_any_difference_or_missing_test(awkward, tmp_path):
    write(awkward, tmp_path)
    expected, (_, rows) = expected_tests(tmp_path), repeated(tmp_path)
    first, *others = rows
    for change in ({"upper": str(float(first["upper"]) + 1e-6)}, {"lower": "NA"}, {"p": "0"}, {"passed": "NA"}):
        assert len(differences(expected, [first | change, *others])) == 1
    assert differences(expected, others)
    assert differences({}, [])
    results = tmp_path / "results/results.json"
    results.write_bytes(results.read_bytes().replace(b"/equivalence", b"/another"))
    assert main([tmp_path])
    assert main([])
