import csv
from datetime import UTC, datetime
from random import Random

import pytest

from studies.protocol import Protocol
from tests.studies.visits.visit_examples import Case, counts, joined, lesions, sheets_of, visit
from tests.support.r_program import requires_r, run_r
from tests.support.report_blocks import table
from tests.support.studies_in_memory import rows_of, trial_of

STUDY = lesions()
# From ADLC alone, as a reviewer would. With site centred, the arms' coefficients are their least-squares means.
PROGRAM = """
rows <- subset(read.csv(commandArgs(TRUE)[1]), PARAMCD == "NUMINF" & ANL01FL == "Y")
rows$SITEID <- factor(rows$SITEID)
model <- function(d) lm(PCHG ~ 0 + TRTP + scale(SITEID == 1), d)
m <- model(subset(rows, PPROTFL == "Y" & TRTP != "C")); b <- coef(m); v <- vcov(m); t2 <- qt(0.95, m$df.residual)^2
ends <- Re(polyroot(c(b[1]^2 - t2 * v[1, 1], -2 * (b[1] * b[2] - t2 * v[1, 2]), b[2]^2 - t2 * v[2, 2])))
two <- function(arm) lm(PCHG ~ I(TRTP == arm) + SITEID, subset(rows, TRTP %in% c(arm, "C")))
versus <- function(arm) coef(summary(two(arm)))[2, c(1, 4)]
cat(sprintf("%.12g", c(b[1] / b[2], sort(ends), versus("A"), versus("B"))))
"""


def trial(*people):
    """Each is a treatment, a site and the counts at the three visits."""
    sheets = [sheets_of(counts(*at), str(n), site, arm) for n, (arm, site, at) in enumerate(people)]
    return trial_of(STUDY, joined(sheets))


@requires_r
def test_results_agree_with_r_on_the_exported_rows(tmp_path):
    random = Random(3)

    def person(arm):
        final = random.randint(10, 25) + (12 if arm == "C" else 0)
        return arm, random.choice(["01", "02"]), (random.randint(40, 60), 35, None if random.random() < 0.15 else final)

    study = trial(*map(person, "ABC" * 12))
    rows = rows_of(study.analysis()[1])
    with (tmp_path / "adlc.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(row | {"PCHG": row["PCHG"] and float(row["PCHG"])} for row in rows)
    ratio, test, reference = (outcome.interval for outcome in study.report().outcomes[:3])
    ours = [*ratio[:3], test.estimate, test.p, reference.estimate, reference.p]
    assert list(map(float, ours)) == pytest.approx(list(map(float, run_r(PROGRAM, tmp_path / "adlc.csv").split())))


def test_one_site_no_variance_and_an_empty_arm_are_explained():
    equivalence, against_placebo, *_ = trial(*[(arm, "01", (40, 30, 20)) for arm in "AABB"]).report().outcomes
    assert (equivalence.interval[:3], equivalence.passed) == ((1, 1, 1), True)
    assert "one site" in equivalence.note
    assert (against_placebo.interval, against_placebo.note) == (None, "An arm has no subject to analyse.")


def test_means_by_visit_carry_missed_counts():
    report = trial(("A", "01", (40, 30, 10)), ("A", "01", (20, 10)), ("B", "01", (0, 1, 2))).report()
    assert table(report, "Total number of inflammatory").rows[-2:] == (
        ("Week 2", "10.0 ± 0.0 (2)", "2.0 (1)", "–"),
        ("Week 2, % change", "-62.5 ± 17.7 (2)", "–", "–"),
    )
    assert report.outcomes[0].left_out[-1] == ("2", "Reference", "Baseline count of 0", True)


def test_success_and_worst_reaction_are_counted():
    people = [[visit("Baseline", iga=3, ery=3), visit("Week 1", iga=iga, ery=iga)] for iga in (1, 2)]
    report = trial_of(STUDY, joined([sheets_of(visits, str(n)) for n, visits in enumerate(people)])).report()
    assert table(report, "Clinical success").rows[0] == ("mITT", "1/2 (50.0)", "–", "–")
    assert [row[1] for row in table(report, "Worst score").full_rows] == ["0 (0)", "1 (50)", "1 (50)", "0 (0)"]


@pytest.mark.parametrize(
    ("design", "expected"), [({}, [0, 1]), ({"success_drop": 1}, [1, 1]), ({"success_at_most": 1}, [0, 0])]
)
def test_cut_offs_of_success_are_settings(design, expected):
    visits = [visit("Baseline", iga=4), visit("Week 1", iga=3), visit("Week 2", iga=2)]
    assert Case(lesions(**design), visits).of("SUCC", "AVAL") == expected


def test_simulated_subjects_meet_the_usual_criteria():
    design, criteria = STUDY.preset.design(STUDY.preset.defaults), list(STUDY.preset.criteria)
    study = type(STUDY)(Protocol.model_validate(STUDY.protocol.model_dump() | {"design": design, "criteria": criteria}))
    subjects = trial_of(study, study.demo(24, Random(1), datetime(2026, 3, 9, tzinfo=UTC), finished=False)).subjects
    assert {finding.rule for each in subjects for finding in study.status(each.result).findings} <= {"out-of-window"}
