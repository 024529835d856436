import math
from random import Random

import pytest

from tests.support.r_program import requires_r, run_r
from tools.pk.crossover import PkParameter, SubjectPeriod, compare


def parameter(**sequences):
    """Each sequence's subjects, as their values in periods 1 and 2."""
    values = {
        SubjectPeriod(f"{sequence}{subject}", period, sequence[period - 1] == "T"): value
        for sequence, subjects in sequences.items()
        for subject, both in enumerate(subjects)
        for period, value in enumerate(both, 1)
        if value
    }
    return PkParameter("AUC", values)


@requires_r
@pytest.mark.thorough
def test_unbalanced_and_incomplete_data_agrees_with_least_squares_in_r():
    random = Random(5)
    draws = [(random.lognormvariate(4, 0.3), random.lognormvariate(4.2, 0.3)) for _ in range(13)]
    data = parameter(TR=[*draws[:4], (70, None)], RT=[*draws[4:], (None, 30)])
    rows = "\n".join(f"{d.subject} {d.sequence} {d.period} {int(d.is_test)} {v!r}" for d, v in data.values.items())
    program = f"""d <- read.table(text="{rows}", col.names=c("id", "seq", "per", "trt", "y"))
        fit <- lm(log(y) ~ id + per + trt, d)
        both <- anova(lm(log(y) ~ seq + id + per + trt, d[d$id %in% d$id[duplicated(d$id)], ]))
        cat(sprintf("%.15g", c(exp(c(coef(fit)["trt"], confint(fit, "trt", 0.9))), sqrt(exp(sigma(fit)^2) - 1),
            fit$df.residual, coef(summary(fit))[c("trt", "per"), 4],
            pf(both[1, 3] / both[2, 3], 1, both[2, 1], lower.tail=FALSE))))"""
    found = compare(data)
    assert [*found.outcome.interval[:3], *found.model[2:]] == pytest.approx(list(map(float, run_r(program).split())))
    assert found.outcome.subjects == 13
    assert found.model.test_mean / found.model.reference_mean == pytest.approx(found.outcome.interval.estimate)


@pytest.mark.parametrize(("test", "passed"), [(79.994, False), (79.996, True), (125.004, True), (125.006, False)])
def test_interval_is_rounded_to_two_decimals_of_a_percent_before_it_is_judged(test, passed):
    assert compare(parameter(TR=[(test, 100)] * 11, RT=[(100, test)])).outcome.passed is passed


def test_eleven_subjects_have_an_interval_and_do_not_pass():
    outcome = compare(parameter(TR=[(99, 100)] * 6, RT=[(100, 101)] * 4 + [(100, 102)])).outcome
    assert 0.99 < outcome.interval.lower < outcome.interval.upper < 1.01
    assert (outcome.passed, outcome.note) == (False, "It cannot pass with fewer than 12 subjects.")


def test_period_effect_cancels_however_unequal_the_sequences():
    outcome = compare(parameter(TR=[(90, 200)] * 5, RT=[(100, 180)])).outcome
    assert outcome.interval.estimate == pytest.approx(0.9)


def test_empty_sequence_has_a_note_and_no_interval():
    outcome = compare(parameter(TR=[(9, 10), (8, 10), (math.e, 3)], RT=[(4, None)])).outcome
    assert (outcome.interval, outcome.passed) == (None, False)
    assert "one in each sequence" in outcome.note
