import csv
from datetime import UTC, datetime
from random import Random
from types import SimpleNamespace

import pytest
from lxml import etree

from exporters.common.export_info import ExportInfo
from exporters.define.writer import write_define
from exporters.xpt.tables import for_transport, text_lengths
from scoring.errors import UserError
from storage.closeout.snapshots import Provenance
from studies.protocol import Protocol
from studies.registry import STUDY_TYPES
from tests.studies.types.adgs.adgs_examples import atopic, graded, psoriasis, table, trial, visits_of
from tests.studies.visits.visit_examples import Case, sheets_of
from tests.support.r_program import requires_r, run_r
from tests.support.report_blocks import under
from tests.support.studies_in_memory import rows_of, trial_of

NOW = datetime(2026, 3, 9, tzinfo=UTC)
BOTH = pytest.mark.parametrize("make", [psoriasis, atopic])
# From ADSL alone, as a reviewer would.
PROGRAM = """
adsl <- read.csv(commandArgs(TRUE)[1])
won <- function(arm, flag) adsl$OUTCOME[adsl$TRT01P == arm & adsl[[flag]] == "Y"] == "Y"
a <- won("A", "PPROTFL"); b <- won("B", "PPROTFL"); spread <- function(x) mean(x) * (1 - mean(x)) / length(x)
half <- 1.645 * sqrt(spread(a) + spread(b)) + (1 / length(a) + 1 / length(b)) / 2
counts <- function(arm) c(sum(won(arm, "MITTFL")), sum(!won(arm, "MITTFL")))
versus <- function(arm) fisher.test(rbind(counts(arm), counts("C")))$p.value
cat(sprintf("%.12g", c(mean(a) - mean(b) + c(0, -half, half), versus("A"), versus("B"))))
"""


@pytest.fixture(scope="module", params=["psoriasis", "atopic-dermatitis"])
def demo(request):
    kind = STUDY_TYPES[request.param]
    design, criteria = kind.preset.design(kind.preset.defaults), list(kind.preset.criteria)
    study = kind(Protocol(study="S", type=kind.name, time_zone="UTC", sites=["01"], design=design, criteria=criteria))
    return trial_of(study, study.demo(60, Random(1), NOW, finished=True))


def define_text(study, visits, folder):
    tables = [for_transport(each) for each in trial_of(study, sheets_of(visits)).analysis()]
    version = SimpleNamespace(number=1)
    provenance = Provenance("f", {}, None, (), draft=False, demo=True, software="1", versions=[version])
    write_define(folder, tables, text_lengths(tables), ExportInfo(study.protocol, provenance, NOW), adam=True)
    return " ".join("".join(etree.parse(folder / "define.xml").getroot().itertext()).split())


@pytest.mark.parametrize(
    ("make", "design", "code", "flag", "answers", "criterion", "rule"),
    [
        (psoriasis, {}, "PGA_TS", "PGAFL", "NY", "PGA <= 1", "PGA is at most 1"),
        (psoriasis, {"pga_at_most": 2}, "PGA_TS", "PGAFL", "YY", "PGA <= 2", "PGA is at most 2"),
        (psoriasis, {"pga_at_most": 0}, "PGA_TS", "PGAFL", "NN", "PGA <= 0", "PGA is at most 0"),
        (
            *(psoriasis, {"pga_drop": 3}, "PGA_TS", "PGAFL", "NN"),
            *("PGA <= 1 and PGA <= baseline - 3", "PGA is at most 1 and at least 3 under baseline"),
        ),
        (
            *(psoriasis, {"pasi_at_most": 0}, "PASI_CS", "PASIFL", "NN"),
            *("PASI_E <= 0 and PASI_S <= 0 and PASI_P <= 0", "each of the three PASI signs is at most 0"),
        ),
        (atopic, {}, "SUCC", "SUCCFL", "NY", "IGA <= 1", "IGA is at most 1"),
        (atopic, {"success_at_most": 0}, "SUCC", "SUCCFL", "NN", "IGA <= 0", "IGA is at most 0"),
        (
            *(atopic, {"success_at_most": 2, "success_drop": 2}, "SUCC", "SUCCFL", "NY"),
            *("IGA <= 2 and IGA <= baseline - 2", "IGA is at most 2 and at least 2 under baseline"),
        ),
    ],
)
def test_cut_offs_reach_the_datasets_and_define_xml(tmp_path, make, design, code, flag, answers, criterion, rule):
    study, number = make(**design), 2 if code == "PASI_CS" else 1
    visits = visits_of(study, 3, 2, 1)
    case = Case(study, visits)
    assert case.of(code, "AVAL", "AVALC", f"CRIT{number}", f"CRIT{number}FL") == [
        (int(answer == "Y"), answer, criterion, answer) for answer in answers
    ]
    assert case.adsl[flag] == answers[-1]
    define = define_text(study, visits, tmp_path)
    assert f"1 if {rule}, else 0" in define
    assert f"Otherwise Y if {rule} at the primary visit" in define
    assert f"{criterion}, on the rows of" in define


@BOTH
def test_a_protocols_sign_and_field_reach_adgs_and_define_xml(tmp_path, make):
    study = make(signs=[{"code": "OOZE", "label": "Oozing"}], fields=[{"name": "BATHED", "label": "Bathed today"}])
    visits = [graded(study, "Baseline", 3, ooze=2, bathed="At six")]
    assert Case(study, visits).of("OOZE", "AVAL", "AVALC", "BATHED") == [(2, "Moderate", "At six")]
    assert {"Oozing", "Bathed"} <= set(define_text(study, visits, tmp_path).split())


@BOTH
@pytest.mark.parametrize(
    ("design", "cause"),
    [
        ({"locations": ["ARM; LEG"]}, "cannot hold “;”"),
        ({"locations": ["Arm", "ARM"]}, "twice"),
        ({"area_unit": "cm²"}, "ASCII"),
        ({"trough_unit": "nanograms a millilitre"}, "at most 12"),
        ({"fields": [{"name": "CRIT1", "label": "Mine"}]}, "already in use"),
    ],
)
def test_settings_that_cannot_work_are_refused(make, design, cause):
    with pytest.raises(UserError, match=cause):
        make(**design)


def test_success_needs_a_baseline_only_where_a_drop_is_asked_for():
    for drop, expected in ((0, "Y"), (2, "")):
        study = psoriasis(pga_drop=drop)
        assert Case(study, visits_of(study, None, None, 0)).adsl["PGAFL"] == expected


def test_a_carried_row_has_its_arm_and_criterion_but_no_time():
    study = atopic()
    case = Case(study, [graded(study, "Baseline", 3), graded(study, "Week 1", 1, time="09:30")])
    assert case.of("IGA", "DTYPE", "ATM", "AVALC", "CRIT1FL", "ARM") == [
        (None, None, "Moderate", "", "Test"),
        (None, 34_200, "Almost clear", "Y", "Test"),
        ("LOCF", None, "Almost clear", "Y", "Test"),
    ]


@BOTH
def test_treatment_area_is_tabulated_by_arm(make):
    study = make(area_unit="in2")
    areas = [("A", "neck; arm", 100), ("A", "ARM", 300), ("B", "", "")]
    people = [(arm, (3, 2, 1), {"baseline": [{"exloc": place, "sizetrt": size}]}) for arm, place, size in areas]
    results = trial(study, *people)
    area = table(results, "Size and location")
    assert under(area, "Size (in2)") == (
        ("Mean ± SD (n)", "200.0 ± 141.4 (2)", "–", "–"),
        ("Median (range)", "200.0 (100 to 300)", "–", "–"),
    )
    assert under(area, "Location, n (%)") == (
        ("NECK", "1 (50)", "0 (0)", "0"),
        ("ARM", "2 (100)", "0 (0)", "0"),
        ("Not recorded", "0 (0)", "1 (100)", "0"),
    )
    adsl = rows_of(results.analysis()[0])
    assert [(row["EXLOC"], row["SIZETRTU"]) for row in adsl] == [("NECK; ARM", "in2"), ("ARM", "in2"), ("", "")]


@BOTH
def test_no_variance_and_an_empty_arm(make):
    equivalence, against_placebo, *_ = trial(make(), *[(arm, (3, 2, 1), {}) for arm in "AABB"]).report().outcomes
    assert (equivalence.interval[:3], equivalence.passed) == ((0, -0.5, 0.5), False)
    assert (against_placebo.interval, against_placebo.passed) == (None, False)


def test_the_demo_fills_every_column_and_meets_its_criteria(demo):
    analysis, listings = demo.analysis(), demo.listings()
    own = [each for each in listings if each.dataset.name.startswith("AT")]
    tables = (*analysis[:2], *own)
    empty = {name for each in tables for name, values in each.columns.items() if set(values) <= {None, ""}}
    # Each of these has a field, and a value only after some mishap.
    assert empty <= {"DTHDT", "DCSREASP", "DCTREASP", "SAFEREAS", "MITTREAS", "SAFE_RS", "MITT_RS", "ADDTRT"}
    findings = (finding for each in demo.subjects for finding in demo.study_type.status(each.result).findings)
    assert {finding.rule for finding in findings} <= {"out-of-window"}


@requires_r
def test_results_agree_with_r_on_adsl(demo, tmp_path):
    rows = [row | {"OUTCOME": row.get("PGAFL") or row["SUCCFL"]} for row in rows_of(demo.analysis()[0])]
    with (tmp_path / "adsl.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    difference, test, reference = (outcome.interval for outcome in demo.report().outcomes[:3])
    theirs = map(float, run_r(PROGRAM, tmp_path / "adsl.csv").split())
    assert list(map(float, [*difference[:3], test.p, reference.p])) == pytest.approx(list(theirs))
