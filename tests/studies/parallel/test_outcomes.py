from fractions import Fraction
from random import Random
from statistics import NormalDist

import pytest

from scoring.least_squares import Response
from scoring.statistics import yates_interval
from studies.parallel.cases import PP_SET
from studies.parallel.outcomes import difference_outcome, mean_outcomes, success_outcomes
from tests.support.parallel_cases import cases
from tests.support.r_program import requires_r, run_r

R_MODEL = """
d <- data.frame(y = c({y}), x = c({x}), site = factor(c({site})), arm = c({arm}))
fitted <- function(one, two) {{
  e <- droplevels(d[d$arm %in% c(one, two), ]); e$t <- as.numeric(e$arm == one)
  m <- lm(y ~ {terms}, e)
  at <- function(t) colMeans(model.matrix(~ {terms}, data.frame(t = t, site = {weighted}(e$site), x = mean(e$x))))
  list(m = m, l = rbind(at(1), at(0)))
}}
f <- fitted("A", "B"); mu <- f$l %*% coef(f$m); v <- f$l %*% vcov(f$m) %*% t(f$l); q <- qt(0.95, df.residual(f$m))^2
ends <- sort(Re(polyroot(c(mu[1]^2 - q * v[1, 1], -2 * (mu[1] * mu[2] - q * v[1, 2]), mu[2]^2 - q * v[2, 2]))))
cat(format(c(mu[1] / mu[2], ends, coef(summary(p <- fitted("A", "C")$m))["t", c(1, 4)], confint(p)["t", ],
  mu, sqrt(diag(v)), sort(drop1(f$m, test = "F")[-1, "F value"])), digits = 15))
"""


def arm(*values, site="1", baseline=None):
    return [Response(Fraction(value), site, baseline) for value in values]


def successes(count, total):
    return [True] * count + [False] * (total - count)


def means(weights="subjects", **arms):
    return mean_outcomes("X", "Change", cases(arms), weights)


@requires_r
@pytest.mark.parametrize(
    ("terms", "sites", "weights"),
    [("t + site + x", "1123", "subjects"), ("t + site", "1123", "equal"), ("t + x", "1", "subjects")],
)
def test_least_squares_agrees_with_r_where_arms_and_sites_are_unbalanced(terms, sites, weights):
    random, rows = Random(4), []
    for letter, effect, count in (("A", -5, 17), ("B", -6, 12), ("C", -3, 9)):
        choices = sites + "4" if letter == "A" and len(sites) > 1 else sites
        for _ in range(count):
            site, x = random.choice(choices), random.randint(6, 12)
            rows.append((effect - x + int(site) + random.randint(-3, 3), x, site, letter))
    arms = {
        letter: [Response(Fraction(y), s, Fraction(x) if "x" in terms else None) for y, x, s, a in rows if a == letter]
        for letter in "ABC"
    }
    y, x, site, letters = (", ".join(map(repr, column)) for column in zip(*rows, strict=True))
    weighted = "unique" if weights == "equal" else "identity"
    expected = run_r(R_MODEL.format(y=y, x=x, site=site, arm=letters, terms=terms, weighted=weighted)).split()
    equivalence, against_placebo, *_ = means(weights, **arms)
    found = [*equivalence.interval[:3], against_placebo.interval.estimate, against_placebo.interval.p]
    found += [*against_placebo.interval[1:3], *(each.mean for each in equivalence.arms)]
    found += [*(each.standard_error for each in equivalence.arms), *sorted(row.f for row in equivalence.anova[:-1])]
    assert list(map(float, found)) == pytest.approx(list(map(float, expected)), rel=1e-8)
    assert ("two arms compared: 4" if len(sites) > 1 else "one site") in equivalence.note


@requires_r
def test_pooled_interval_and_fishers_test_agree_with_r():
    program = """cat(format(c(t.test(c(17, 19, 22, 18), c(16, 21, 17), var.equal = TRUE)$conf.int,
        fisher.test(matrix(c(12, 3, 8, 14), 2))$p.value), digits = 15))"""
    arms = {"A": list(map(Fraction, (17, 19, 22, 18))), "B": list(map(Fraction, (16, 21, 17)))}
    pooled = difference_outcome("X", "X", cases(arms), PP_SET, Fraction(3, 2))
    fisher = success_outcomes("X", "X", cases({"A": successes(12, 20), "C": successes(3, 17)}))[1]
    assert [*pooled.interval[1:3], fisher.interval.p] == pytest.approx(list(map(float, run_r(program).split())))
    assert (pooled.passed, fisher.passed) == (False, True)


def test_yates_interval_is_as_sas_prints_it():
    interval = yates_interval(successes(36, 154), successes(12, 77), z=NormalDist().inv_cdf(0.975))
    assert interval[1:3] == pytest.approx((-0.0368, 0.1927), abs=5e-5)


def test_a_drug_that_is_significantly_worse_than_placebo_does_not_pass():
    arms = {"A": arm(-9, -8, -10), "B": arm(9, 8, 10), "C": arm(0, 1, -1)}
    assert [each.passed for each in means(**arms)[1:]] == [True, False]
    rates = {"A": successes(20, 20), "B": successes(0, 20), "C": successes(10, 20)}
    assert [each.passed for each in success_outcomes("X", "X", cases(rates))[:3]] == [False, True, False]


@pytest.mark.parametrize(
    ("test", "reference", "note"),
    [
        ([], arm(1, 2), "no subject"),
        (arm(1), arm(2), "too few"),
        (arm(1, 2), arm(1, 2, site="2"), "cannot be told from site"),
        (arm(1, 2, 3), arm(-1, 0, 2), "unbounded"),
        (arm(0, 0), arm(0, 0), "unbounded"),
    ],
)
def test_a_ratio_that_cannot_be_computed_says_why(test, reference, note):
    outcome = means(A=test, B=reference)[0]
    assert (outcome.interval, outcome.passed) == (None, False)
    assert note in outcome.note


def test_with_no_variance_the_ratio_is_an_exact_point_and_there_is_no_p():
    equivalence, against_placebo, _ = means(A=arm(4, 4, baseline=7), B=arm(5, 5, baseline=7), C=arm(9, 9))
    assert (equivalence.interval[:3], equivalence.passed) == ((Fraction(4, 5),) * 3, True)
    assert "Baseline adds nothing" in equivalence.note
    assert "no p-value" in against_placebo.note


def test_treatment_by_site_is_tested_on_the_sites_that_have_both_arms():
    test = [*arm(1, 3, site="1"), *arm(7, 9, site="2"), *arm(50, site="3")]
    interaction = means(A=test, B=[*arm(1, 3, site="1"), *arm(1, 3, site="2")])[3]
    # The arms differ by 0 and by 6, which gives the squares 18 against a residual variance of 2.
    assert (interaction.name, interaction.subjects, interaction.passed) == ("X/site-interaction", 8, None)
    assert interaction.anova[0][1:4] == pytest.approx((1, 18, 9))
    assert interaction.interval.p == pytest.approx(0.03994, abs=1e-5)
    assert len(means(A=test, B=arm(1, 3, site="1"))) == 3


def test_empty_arms_give_notes():
    outcomes = [*success_outcomes("X", "X", []), difference_outcome("X", "X", [], PP_SET, Fraction(1))]
    assert [(each.interval, each.passed, bool(each.note)) for each in outcomes] == [(None, False, True)] * 7
