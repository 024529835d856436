"""ADSL, ADNS and the listings, and the tests against R."""

from datetime import UTC, date, datetime
from fractions import Fraction
from random import Random

import pytest

from tests.support.r_program import requires_r, run_r
from tests.support.studies_in_memory import rows_of, trial_of
from tests.support.tnss_examples import STUDY, diary, sheets


def tables(data):
    if data["subjects"][0]["randomized"]:
        data = data | {"randomization": [{"subject": "001", "treatment": "A"}]}
    whole = trial_of(STUDY, data)
    analysis, listings = whole.analysis(), whole.listings()
    return {table.dataset.name: rows_of(table) for table in (*analysis, *listings)}


def picked(row, names):
    return tuple(row[name] for name in names.split())


@pytest.fixture(scope="module")
def left_early():
    """Left on day 3; day 2 has an evening without its sneezing score, and no dose."""
    changed = {
        (1, "AM"): {"total": 8, "recorded": "2026-04-15 07:30", "dosed_at": "2026-04-15 07:45"},
        (2, "AM"): {"total": 8, "dosed": "N"},
        (2, "PM"): {"total": 0, "r_sneezing": "ND"},
    }
    lines = {slot: each for slot, each in diary(changed=changed).items() if slot.day < 3}
    return tables(sheets(lines, end="LACK OF EFFICACY", on_day=3))


def test_adsl_counts_against_the_full_schedule(left_early):
    (row,) = left_early["ADSL"]
    assert picked(row, "NDOSE01 NDOSE02 RRT01 RRT02 IRT02 RTNSSBL TRTNSS TITNSS") == (7, 1, 7, 2, 3, 8, 6, 4)
    assert picked(row, "TRCMP02 RRTCMP02") == (Fraction(100, 14), Fraction(200, 27))
    assert picked(row, "TRT01A TRT02A PPROTFL EOT01STT DCT02RS") == ("C", "A", "Y", "COMPLETED", "LACK OF EFFICACY")
    assert (f"{row['TR01SDTM']:%m-%d %H:%M}", row["TR01STMF"]) == ("04-08 00:00", "H")
    assert f"{row['TR02SDTM']:%m-%d %H:%M}" == "04-15 07:45"


def test_adns_has_totals_only_where_complete_and_times_only_where_recorded(left_early):
    rows = [row for row in left_early["ADNS"] if row["PARAMCD"].endswith("RTNSS") and (row["ADY"] or 1) > 0]
    assert [picked(row, "PARAMCD ADY ATPTN APERIOD AVAL CHG ANL01FL ANL02FL CRIT1FL") for row in rows] == [
        ("RTNSS", 1, 0, 1, 8, None, "Y", "", None),
        ("RTNSS", 1, 12, 2, 4, -4, "", "Y", None),
        ("RTNSS", 2, 0, 2, 8, 0, "", "Y", None),
        ("BRTNSS", None, None, 1, 8, None, None, None, "Y"),
        ("TRTNSS", None, None, 2, 6, -2, None, None, None),
    ]
    assert (f"{rows[0]['ADTM']:%H:%M}", rows[1]["ADTM"], rows[1]["ADT"]) == ("07:30", None, date(2026, 4, 15))


def test_table_2(left_early):
    (row,) = left_early["NSSUM"]
    assert picked(row, "DISC_RS RS_BASE RN_BASE RS_TRT RN_TRT RTNSS_CH COMPLAN") == ("G", 56, 7, 12, 2, -2, 13)


def test_table_3_raw_and_carried_forward(left_early):
    names = "STUDYDY SCRTTC RSNEEZ_S RTNSS"
    assert picked(left_early["NSRAW"][-1], names) == (2, "PM", None, None)
    carried = left_early["NSLOCF"]
    assert picked(carried[17], f"{names} CARRIED") == (2, "PM", 2, 2, 1)
    assert picked(carried[-1], f"{names} CARRIED SCRDTC") == (14, "PM", 2, 2, 8, None)


def test_nothing_is_carried_from_the_run_in_or_into_pending_ratings():
    assert len(tables(sheets(diary(treatment=None), end="OTHER", on_day=2))["NSLOCF"]) == 15
    begun = diary(treatment=None, changed={(1, "PM"): {"total": 4}})
    assert len(tables(sheets(begun, end=""))["NSLOCF"]) == 16


def test_a_screen_failure_took_placebo_and_nothing_else():
    lines = diary(5, None, {(1, "AM"): {"total": 5, "dosed": "N"}})
    (row,) = tables(sheets(lines, end="SCREEN FAILURE", on_day=1, randomized="", run_in_start="2026-04-08"))["ADSL"]
    assert picked(row, "PLRESPFL SAFFL TRT02P EOT01STT EOT02STT NDOSE01") == ("Y", "N", None, "COMPLETED", None, 7)


def simulated(count=30):
    return STUDY.simulate(count, Random(3), datetime(2026, 5, 1, tzinfo=UTC), finished=True)


_MODELS = """
d <- read.csv(commandArgs(TRUE)[1], colClasses = c(site = "character"))
fit <- function(s, first) {
  s$x <- as.numeric(s$arm == first); s$b <- s$base - mean(s$base); s$site <- factor(s$site)
  if (nlevels(s$site) == 1) return(lm(I(mean - base) ~ x + b, s))
  lm(I(mean - base) ~ x + b + scale(model.matrix(~ site)[, -1]), s)
}
m <- fit(d[d$pp == "Y" & d$arm != "C", ], "A"); k <- coef(m); v <- vcov(m); t2 <- qt(0.95, m$df.residual)^2
r <- k[1]; t <- k[1] + k[2]
ends <- polyroot(c(t^2 - t2 * sum(v[1:2, 1:2]), -2 * (t * r - t2 * sum(v[1, 1:2])), r^2 - t2 * v[1, 1]))
versus <- function(arm) summary(fit(d[d$arm %in% c(arm, "C"), ], arm))$coefficients["x", c(1, 4)]
cat(sprintf("%.12g", c(t / r, sort(Re(ends)), versus("A"), versus("B"))))
"""


@requires_r
@pytest.mark.parametrize("one_site", [False, True])
def test_the_tests_agree_with_r_on_adsl(one_site, tmp_path):
    data = simulated()
    for row in data["subjects"] if one_site else ():
        row["site"] = "01"
    trial = trial_of(STUDY, data)
    rows = [picked(row, "TRT02P SITEID PPROTFL RTNSSBL TRTNSS MITTFL") for row in rows_of(trial.analysis()[0])]
    lines = [
        f"{arm},{site},{pp},{float(base)},{float(mean)}" for arm, site, pp, base, mean, mitt in rows if mitt == "Y"
    ]
    (tmp_path / "adsl.csv").write_text("\n".join(["arm,site,pp,base,mean", *lines, ""]))
    equivalence, test, reference = (outcome.interval for outcome in trial.report().outcomes[:3])
    ours = [*tuple(equivalence)[:3], test.estimate, test.p, reference.estimate, reference.p]
    theirs = run_r(_MODELS, tmp_path / "adsl.csv").split()
    assert list(map(float, ours)) == pytest.approx(list(map(float, theirs)), rel=1e-6, abs=0)


def test_an_empty_arm_gives_a_note():
    data = simulated(6)
    for row in data["randomization"]:
        row["treatment"] = row["treatment"].replace("C", "A")
    outcome = trial_of(STUDY, data).report().outcomes[1]
    assert (outcome.interval, outcome.passed, outcome.note) == (None, False, "An arm has no subject to analyse.")


def test_diaries_that_do_not_vary_give_no_p_value():
    data = {"subjects": [], "diary": [], "disposition": [], "randomization": []}
    for index, treatment in enumerate("AABBCC"):
        for name, rows in sheets(diary(), number=str(index)).items():
            data[name] += rows
        data["randomization"].append({"subject": str(index), "treatment": treatment})
    outcome = trial_of(STUDY, data).report().outcomes[1]
    assert not outcome.passed
    assert "do not vary" in outcome.note
