import csv
import json
import math
from pathlib import Path

import pytest

from cli import tools
from importers.lab.pk_file import read_pk
from storage.closeout import snapshots
from storage.closeout.locking import lock
from tests.exporters.exportable import pdf_pages
from tests.support.studies_on_disk import Clinic
from tests.support.transport_reader import read_xpt
from tools.in_vitro import measures
from tools.pk import crossover
from tools.planning import schedule
from tools.planning.assumptions import PLANNED

PUBLIC = Path(__file__).resolve().parents[3] / "shared/public"
requires_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the reference data is not in ../shared/public")
# Sets A to H of Schütz, Labes and Fuglsang, AAPS J 2014.
PUBLISHED = [
    (95.09, 90.76, 99.62),
    (71.10, 51.45, 98.26),
    (58.56, 39.41, 87.03),
    (71.10, 51.45, 98.26),
    (91.83, 55.71, 151.37),
    (99.89, 93.37, 106.86),
    (92.15, 88.46, 95.99),
    (93.42, 86.81, 100.55),
]


def results(folder):
    return json.loads((folder / "results.json").read_bytes())


@pytest.mark.parametrize(
    ("command", "settings"),
    [
        (tools.plan, [setting for each in PLANNED.values() for setting in each.settings]),
        (tools.randomize, schedule.SETTINGS),
        (tools.pk, crossover.SETTINGS),
        (tools.in_vitro, measures.SETTINGS),
    ],
)
def test_flags_are_the_settings_that_the_window_asks_for(command, settings):
    flags = {flag for each in command.params for flag in each.opts if flag.startswith("--")}
    of_columns = {"--map", "--ignore-others", "--dry-run"}  # The window has its table of columns for these.
    assert flags - of_columns == {each.flag for each in settings}


@requires_public
@pytest.mark.parametrize(("number", "published"), list(enumerate(PUBLISHED, 1)))
def test_reference_sets_give_the_published_intervals(number, published):
    [parameter] = read_pk(PUBLIC / f"pk-crossover/2x2rds{number}.csv").parameters
    outcome = crossover.compare(parameter).outcome
    assert tuple(round(100 * each, 2) for each in outcome.interval[:3]) == published
    assert (outcome.name, outcome.passed) == ("Var/equivalence", published[1] > 80)


@requires_public
def test_budesonide_example_gives_fdas_bound_and_intermediates(trialscore, tmp_path):
    printed = trialscore("in-vitro", PUBLIC / "pbe/budesonide_example.csv", tmp_path / "out", "--logged")
    assert "the reference-scaled bound is -0.0314987" in printed
    with (PUBLIC / "pbe/expected.csv").open(encoding="utf-8") as file:
        expected = {row["quantity"]: float(row["value"]) for row in csv.DictReader(file)}
    result = results(tmp_path / "out")["log_value/pbe"]
    assert {name: result["intermediates"][name] for name in expected} == pytest.approx(expected, abs=1e-6)
    assert (round(result["upper"], 7), result["passed"], result["warnings"]) == (-0.0314987, True, [])
    assert len(read_xpt(tmp_path / "out/invitro.xpt")) == 180


def test_pk_goes_from_concentrations_to_a_report_results_and_datasets(trialscore, tmp_path):
    rows = [
        f"{subject},{order},{period},{time},{(90 if order[period - 1] == 'T' else 100) * math.exp(-0.25 * time)}"
        for subject, order in (("007", "TR"), ("<b>8", "RT"), ("9", "RT"))
        for period in (1, 2)
        for time in (0, 1, 2, 4, 8)
    ]
    file, out = tmp_path / "levels.csv", tmp_path / "out"
    file.write_text("\n".join(["subject,sequence,period,time,conc", *rows]), encoding="utf-8")
    printed = trialscore("pk", file, out, "--endogenous")  # Every curve starts at its peak.
    assert "AUCinf: 90.00% (90% interval 90.00% to 90.00%) in 3 subjects, within 80.00 to 125.00%. It cannot" in printed
    estimates = {name: each["estimate"] for name, each in results(out).items() if name.endswith("/equivalence")}
    assert estimates == pytest.approx({f"{name}/equivalence": 0.9 for name in ("AUCt", "AUCinf", "Cmax")})
    areas = {row["PKSUBJ"]: row["PKVALUE"] for row in read_xpt(out / "pkparam.xpt") if row["PKPARAM"] == "AUCinf"}
    assert areas == pytest.approx({"007": 400, "<b>8": 360, "9": 360})  # Period 2's.
    assert len(read_xpt(out / "pkconc.xpt")) == 30
    assert "<b>8 1 Reference 345.9 400 100 0 0.25" in " ".join(pdf_pages(out / "report.pdf"))
    assert "is not empty" in trialscore("pk", file, out, status=1)


def test_refused_file_leaves_no_folder(trialscore, tmp_path):
    (tmp_path / "a.csv").write_text("subject,seq,per,AUC\n1,TR,1,0", encoding="utf-8")
    assert "a.csv, row 2, column AUC: 0 is not positive" in trialscore(
        "pk", tmp_path / "a.csv", tmp_path / "o", status=1
    )
    assert not (tmp_path / "o").exists()


@pytest.mark.thorough
def test_plan_writes_its_size_and_power(trialscore, tmp_path):
    assert "20 randomized subjects give 83." in trialscore("plan", "pk", tmp_path / "o", "--cv", 20, "--dropout", 0)
    power = results(tmp_path / "o")["power"]
    assert (power["subjects"], power["passed"], power["assumptions"]["ratio"]) == (20, True, "0.95")
    assert {"SUBJECTS": 20, "POWER": power["estimate"], "TRIALS": 20_000} in read_xpt(tmp_path / "o/power.xpt")
    assert "use adhesion, irritation" in trialscore("plan", "acne", status=1)


@pytest.mark.parametrize(
    ("layout", "treatments", "type_name", "design"),
    [
        ("crossover", "", "adhesion", ""),
        ("crossover", "AABB", "adhesion", "patches_per_product = 2\noverlays = true"),
        ("paired", "", "adhesion", 'layout = "paired"'),
        ("multi-patch", "", "irritation", ""),
        ("parallel", "", "tnss", ""),
        ("parallel", "AB", "iop", ""),
    ],
)
def test_unblind_accepts_the_schedules_sheet(trialscore, tmp_path, layout, treatments, type_name, design):
    flags = "--study", "S-1", "--layout", layout, "--sites", "01,02", "--per-site", 4, "--treatments", treatments
    trialscore("randomize", tmp_path / "list", *flags)
    protocol = f'study = "S-1"\ntype = "{type_name}"\ntime_zone = "UTC"\nsites = ["01", "02"]\n[design]\n{design}'
    numbers = {"1001": "01", "1002": "01", "2001": "02"}
    with Clinic(tmp_path / "study.trialscore", protocol) as clinic:
        for number, site in numbers.items():
            clinic.save(clinic.enrol(f"S{number}", site), "subjects", "", number=number, randomized="2026-03-01")
        lock(clinic.session("manager"), "A test")
        assert "assigns 3 of 3 subjects" in trialscore("unblind", clinic.path, tmp_path / "list/randomization.csv")
        subjects = snapshots.for_results(clinic.session("manager")).subjects
    listed = read_xpt(tmp_path / "list/schedule.xpt")
    assert [[each.planned for each in subject.code.values()] for subject in subjects] == [
        [row["TRTP"] for row in listed if (row["RANDNUM"], row["SITEID"]) == key] for key in numbers.items()
    ]


@pytest.mark.thorough
def test_recorded_seed_repeats_the_sheet_and_is_not_on_the_cover(trialscore, tmp_path):
    flags = "--study", "S-1", "--layout", "parallel", "--sites", "01", "--per-site", 30
    printed = trialscore("randomize", tmp_path / "first", *flags)
    record = results(tmp_path / "first")["schedule"]
    trialscore("randomize", tmp_path / "again", *flags, "--seed", record["seed"])
    assert (tmp_path / "first/randomization.csv").read_bytes() == (tmp_path / "again/randomization.csv").read_bytes()
    cover, inside, *_ = pdf_pages(tmp_path / "first/report.pdf")
    for secret in (record["seed"], record["sha256"], "Block"):
        assert secret in inside
        assert secret not in cover + printed


def test_a_dry_run_of_pk_shows_the_columns_and_a_map_settles_them(trialscore, tmp_path):
    (file := tmp_path / "pk.csv").write_text("id,seq,per,time,conc,Factor\n1,TR,1,1,9,1\n1,TR,1,2,4,10\n")
    assert "“Factor” is not understood" in trialscore("pk", file, "--dry-run", status=1)
    said = " ".join(trialscore("pk", file, "--dry-run", "--map", "Factor=").split())
    assert "conc Concentration by its heading 9, 4 Factor Left out as mapped 1, 10" in said
