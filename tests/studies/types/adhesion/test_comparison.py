"""Which analysis decides, and what a removal or a small study does to it."""

from fractions import Fraction

import pytest

from tests.exporters.programs.test_programs import agreed
from tests.support.adhesion_examples import patch, subject, trial, worn
from tests.support.r_program import requires_r, run_r

ALIKE = [subject(worn(score), worn(score), code=code) for score in (0, 0, 1) for code in ("AB", "BA")] * 2
FELL_OFF_AND_LEFT = subject(patch("4", "DETACHED", 5))


def results(*subjects, **design):
    outcomes = trial(*subjects, **design).report().outcomes
    return {each.name.removeprefix("ADHESION/noninferiority"): each for each in outcomes}


@pytest.mark.parametrize(("setting", "passed"), [("both", False), ("all-patches", False), ("pairs", True)])
def test_patches_that_fall_off_count_though_their_subjects_leave(setting, passed):
    found = results(*ALIKE, *[FELL_OFF_AND_LEFT] * 2, layout="crossover", primary_analysis=setting)
    # In the first sequence, the test patches average (2 + 8) / 8, and the reference's 1/3.
    assert found["-all-patches"].interval.estimate == (Fraction(10, 8) - Fraction(1, 3)) / 2
    assert [found[name].passed for name in ("-pairs", "", "STUDY/conclusion")] == [True, passed, passed]
    assert found["-pairs"].left_out[0] == ("013", "", "Reference: patch not applied", True)


def test_all_patches_cannot_make_up_for_too_few_pairs():
    found = results(*ALIKE[:11], subject(worn(0)), subject(worn(1)), margin=1)
    assert [found[name].passed for name in ("-pairs", "-all-patches", "")] == [False, True, False]
    assert "cannot pass with fewer than 12" in found[""].note


def test_neither_decides_if_one_cannot_be_computed():
    found = results(*ALIKE[::2], ALIKE[1], FELL_OFF_AND_LEFT, layout="crossover", min_subjects=2)
    assert (found["-pairs"].passed, found[""].interval, found[""].passed) == (True, None, False)


def test_where_every_difference_is_zero_the_exact_bound_is_given():
    primary = results(*ALIKE)[""]
    assert (primary.interval[:3], primary.passed) == ((0, 0, 0), True)
    assert primary.exact_bound == pytest.approx(0.883689)
    assert "no width" in primary.note


@pytest.mark.parametrize(
    ("removed", "itt", "worst"),
    [
        (patch("0 2", "REMOVED", 30), Fraction(6, 4), Fraction(10, 4)),
        (patch("0 2 ND", "REMOVED", 30), Fraction(6, 4), Fraction(10, 4)),
        (patch("0 2", "REMOVED"), Fraction(6, 4), Fraction(10, 4)),
        (patch("- 1", "REMOVED", 40), 1, 2),
        (patch("", "REMOVED", 5), None, 4),
        (patch("0 2"), 1, 1),
    ],
)
def test_times_after_a_removal_take_the_highest_score_or_at_worst_four(removed, itt, worst):
    wear = trial(subject(removed)).subjects[0].result.patches[0]
    assert (wear.mean_past_removal(), wear.mean_past_removal(worst_case=True)) == (itt, worst)


@requires_r
@pytest.mark.parametrize(("layout", "deciding"), [("crossover", "all-patches"), ("paired", "both")])
def test_r_repeats_the_tests_even_of_a_patch_with_no_score(layout, deciding, tmp_path):
    odd = [
        subject(patch("", "REMOVED", 5), worn(1)),
        subject(patch("", "REMOVED", 5), code="BA"),
        subject(patch("- 1", "REMOVED", 30), patch("2", "REMOVED"), code="BA"),
        subject(worn(3), worn(0), actual="AA"),
    ]
    found = agreed(trial(*ALIKE, *odd, layout=layout, primary_analysis=deciding), tmp_path)
    by_arm = [found[f"ADHESION/noninferiority-{name}"]["subjects_by_arm"] for name in ("itt", "worst-case")]
    assert by_arm == [{"Test": 14, "Reference": 14}, {"Test": 15, "Reference": 14}]


@requires_r
def test_crossovers_analysis_of_variance_agrees_with_r():
    means = [("AB", 0, 1), ("AB", 2, 1), ("AB", 3, 1), ("BA", 0, 0), ("BA", 1, 3), ("BA", 0, 1), ("BA", 2, 3)]
    found = results(*(subject(worn(one), worn(two), code=code) for code, one, two in means), layout="crossover")
    rows = "\n".join(
        f"{n} {code} {period} {code[period]} {scores[period]}"
        for n, (code, *scores) in enumerate(means)
        for period in (0, 1)
    )
    program = f"""d <- read.table(text = "{rows}", col.names = c("id", "sequence", "period", "product", "y"))
        m <- lm(y ~ sequence + factor(id) + period + product, d)
        cat(anova(m)[1:2, 2], drop1(m)[c("period", "product"), 2], deviance(m))"""
    assert [row.sum_of_squares for row in found[""].anova] == pytest.approx(list(map(float, run_r(program).split())))
