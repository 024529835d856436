import math
from random import Random

import pytest

from tests.support.r_program import requires_r, run_r
from tools.in_vitro import measures
from tools.in_vitro.analysis import analyse_in_vitro
from tools.in_vitro.measures import InVitroData, InVitroMeasure, Unit, usual_test
from tools.in_vitro.population import population_bioequivalence
from tools.output import InputFile


def units(count, mean, sd, stages=2):
    random = Random(count)
    return [
        [level + random.gauss(0, 0.02) for _ in range(stages)]
        for level in [random.gauss(mean, sd) for _ in range(count)]
    ]


def analysed(name, test, reference):
    """Each product's batches, as a value for each unit."""
    sprays = {
        Unit(batches is test, str(batch), str(unit)): {"B": [math.log(value)]}
        for batches in (test, reference)
        for batch, values in enumerate(batches)
        for unit, value in enumerate(values)
    }
    return analyse_in_vitro(
        InVitroData(InputFile("a.csv", ""), [InVitroMeasure(name, usual_test(name), sprays)], logged=False)
    )


@requires_r
@pytest.mark.parametrize(("sd", "scaled"), [(0.05, False), (0.3, True)])
def test_unbalanced_bound_agrees_with_mean_squares_from_r(sd, scaled):
    test, reference = units(12, 4.05, sd, stages=3), units(17, 4, sd, stages=3)
    vectors = (",".join(repr(value) for unit in each for value in unit) for each in (test, reference))
    program = """t <- c({}); r <- c({}); theta <- 2.0891
        parts <- function(y) anova(lm(y ~ gl(length(y) / 3, 3)))
        a <- parts(t); b <- parts(r); gap <- abs(mean(t) - mean(r)); share <- c(1, 2) / 3
        scaled <- sum(b[, 3] * share) > 0.01
        E <- c(gap^2, a[, 3] * share, -(1 + scaled * theta) * b[, 3] * share)
        H <- c((gap + qt(0.95, 27) * sqrt(a[1, 3] / 36 + b[1, 3] / 51))^2,
            E[2:3] * a[, 1] / qchisq(0.05, a[, 1]), E[4:5] * b[, 1] / qchisq(0.95, b[, 1]))
        cat(sprintf("%.12g", sum(E) - (!scaled) * theta * 0.01 + sqrt(sum((H - E)^2))))""".format(*vectors)
    found = population_bioequivalence(test, reference)
    assert found.reference_scaled is scaled
    assert found.criterion.bound == pytest.approx(float(run_r(program)), abs=1e-6)


def test_one_sided_form_forgives_a_lower_mean_and_no_higher_one():
    lower, higher = units(30, 3, 0.03), units(31, 4, 0.03)
    assert (
        population_bioequivalence(lower, higher, one_sided=True).criterion.bound
        < 0
        < population_bioequivalence(lower, higher).criterion.bound
    )
    assert population_bioequivalence(higher, lower, one_sided=True) == population_bioequivalence(higher, lower)


def test_one_life_stage_has_no_terms_within_units():
    found = population_bioequivalence([[0.1], [0.3]], [[0.1], [0.1]])
    assert {term.name: term.estimate for term in found.criterion.terms} == pytest.approx(
        {"D": 0.01, "1": 0.02, "3c": 0}
    )


@pytest.mark.parametrize(("value", "passed"), [(89.9, False), (90, True), (111, True), (111.1, False)])
def test_plume_must_be_within_90_to_111_percent(value, passed):
    [outcome] = analysed("Plume angle", [[value]], [[100]]).outcomes
    assert (outcome.name, outcome.passed) == ("Plume angle/ratio", passed)


def test_plumes_batches_weigh_equally():
    [outcome] = analysed("Plume width", [[25] * 9, [100]], [[50]]).outcomes
    assert outcome.interval.estimate == pytest.approx(1)


@pytest.mark.parametrize(("sizes", "warned"), [((10, 10, 10), False), ((15, 15), True), ((11, 10, 9), True)])
def test_fewer_than_three_batches_of_ten_is_a_warning(sizes, warned):
    output = analysed("SAC", [[50] * size for size in sizes], [[50] * 10] * 3)
    assert ["The test product has" in warning for warning in output.warnings] == ([True] if warned else [])
    assert output.outcomes[0].passed


def test_single_unit_has_a_note_and_no_bound():
    [outcome] = analysed("SAC", [[50]], [[50, 51]]).outcomes
    assert (outcome.interval, outcome.passed, outcome.note) == (
        None,
        False,
        "It needs at least two units of each product.",
    )


@pytest.mark.parametrize(
    ("test", "names"),
    [
        ("pbe", ["SAC", "D50", "Dv(50)", "Span", "Ovality", "Area", "Dmax", "Priming", "log_value", "result9"]),
        ("one-sided", ["Small particles", "Drug <9 µm", "FPD", "fine_particle_mass"]),
        ("ratio", ["Plume angle", "WIDTH"]),
        ("none", ["D10", "Dv(90)", "Dmin", "Mass balance"]),
    ],
)
def test_name_decides_the_test(test, names):
    assert {usual_test(name) for name in names} == {measures.Test(test)}
