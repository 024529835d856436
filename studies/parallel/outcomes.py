"""The tests of a parallel-arm study. One that the data cannot give has a note, never an error."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from scoring.least_squares import LeastSquaresFit, Response, SiteWeights, fit, shared_sites, site_interaction
from scoring.linear_models import one_way_anova, pooled_interval
from scoring.statistics import Figures, Incomputable, Interval, Outcome, Weight, fisher_test, yates_interval
from studies.crf.treatments import PLACEBO, REFERENCE, TEST, TREATMENT_NAMES
from studies.parallel.cases import MITT_SET, PP_SET, SENSITIVITY_SETS, AnalysisSet, Case, TwoArms
from studies.parallel.sites import OTHER_WEIGHTS, WEIGHTS_NAMES, WEIGHTS_WORDS

RATIO_LIMITS = (Fraction(4, 5), Fraction(5, 4))
SUCCESS_MARGIN = Fraction(1, 5)
_SIGNIFICANCE = 0.05
_DRUGS = (TEST, REFERENCE)
_Test = Callable[[Outcome, TwoArms], Outcome]
"""Takes an outcome that has its subjects and no result, and adds the result."""


def mean_outcomes(
    name: str,
    title: str,
    cases: Sequence[Case],
    weights: SiteWeights,
    placebo: bool = True,
    higher_is_better: bool = False,
) -> tuple[Outcome, ...]:
    """Fieller's interval in PP, each drug against any placebo in mITT, and treatment by site."""
    equivalence = partial(_ratio, weights)
    superiority = partial(_better_than_placebo, weights, higher_is_better) if placebo else None
    return *_primary_tests(name, title, cases, equivalence, superiority), *_by_site(name, title, cases)


def mean_sensitivities(name: str, title: str, cases: Sequence[Case], weights: SiteWeights) -> tuple[Outcome, ...]:
    """Fieller's interval again: with the sites weighted the other way, and on each of the other analysis sets."""
    other = OTHER_WEIGHTS[weights]
    words = f"with {WEIGHTS_WORDS[other]}"
    reweighted = _sensitivity(name, WEIGHTS_NAMES[other], title, words, cases, PP_SET, partial(_ratio, other))
    return reweighted, *_on_other_sets(name, title, cases, partial(_ratio, weights))


def absolute_change_outcome(name: str, title: str, changes: Sequence[Case], weights: SiteWeights) -> Outcome:
    """Fieller's interval in PP on the absolute change, which even a subject with a baseline of 0 has."""
    words = "of the absolute change instead"
    return _sensitivity(name, "absolute", title, words, changes, PP_SET, partial(_ratio, weights))


def success_outcomes(name: str, title: str, cases: Sequence[Case], placebo: bool = True) -> tuple[Outcome, ...]:
    """Yates's interval in PP, Fisher's test of each drug against any placebo in mITT, and the sensitivity tests."""
    primary = _primary_tests(name, title, cases, _rate_difference, _more_than_placebo if placebo else None)
    return *primary, *_on_other_sets(name, title, cases, _rate_difference)


def as_secondary(outcomes: Iterable[Outcome]) -> tuple[Outcome, ...]:
    """The same tests, deciding nothing. Only a primary test has sensitivity tests."""
    return tuple(
        replace(each, weight=Weight.SECONDARY) if each.weight is Weight.PRIMARY else each
        for each in outcomes
        if each.weight is not Weight.SENSITIVITY
    )


def difference_outcome(name: str, title: str, cases: Sequence[Case], chosen: AnalysisSet, margin: Fraction) -> Outcome:
    """The pooled-variance 95% interval for test minus reference, which passes within the margin either way."""

    def equivalence(outcome: Outcome, arms: TwoArms) -> Outcome:
        interval = pooled_interval(arms.numbers(TEST), arms.numbers(REFERENCE))
        outcome = replace(outcome, anova=one_way_anova(*map(arms.numbers, arms.letters)))
        return _judged(outcome, interval, 0.95, (-margin, margin), _point_note(interval))

    return _outcome(name, title, TwoArms(cases, chosen, _DRUGS), equivalence)


def _primary_tests(
    name: str, title: str, cases: Sequence[Case], equivalence: _Test, superiority: _Test | None
) -> Iterator[Outcome]:
    yield _outcome(f"{name}/equivalence", f"{title}: equivalence", TwoArms(cases, PP_SET, _DRUGS), equivalence)
    if superiority is None:
        return
    for letter in _DRUGS:
        drug, arms = TREATMENT_NAMES[letter].lower(), TwoArms(cases, MITT_SET, (letter, PLACEBO))
        yield _outcome(f"{name}/{drug}-vs-placebo", f"{title}: {drug} against placebo", arms, superiority)


def _on_other_sets(name: str, title: str, cases: Sequence[Case], test: _Test) -> Iterator[Outcome]:
    for ending, chosen in SENSITIVITY_SETS.items():
        yield _sensitivity(name, ending, title, f"in {chosen.label}", cases, chosen, test)


def _sensitivity(
    name: str, ending: str, title: str, words: str, cases: Sequence[Case], chosen: AnalysisSet, test: _Test
) -> Outcome:
    arms = TwoArms(cases, chosen, _DRUGS)
    outcome = _outcome(f"{name}/equivalence-{ending}", f"{title}: equivalence {words}", arms, test)
    return replace(outcome, weight=Weight.SENSITIVITY, parent=f"{name}/equivalence")


def _by_site(name: str, title: str, cases: Sequence[Case]) -> Iterator[Outcome]:
    """The test of treatment by site, if at least two sites have both arms."""
    sites = shared_sites(*_responses(TwoArms(cases, PP_SET, _DRUGS)))
    if len(sites) < 2:
        return

    def interaction(outcome: Outcome, arms: TwoArms) -> Outcome:
        row = site_interaction(*_responses(arms))
        return replace(outcome, interval=Figures(p=row.p), passed=None, anova=(row,))

    shared = [case for case in cases if case.site in sites]
    arms = TwoArms(shared, PP_SET, _DRUGS)
    outcome = _outcome(f"{name}/site-interaction", f"{title}: treatment by site", arms, interaction)
    yield replace(outcome, weight=Weight.DESCRIPTIVE, parent=f"{name}/equivalence", estimand="")


def _outcome(name: str, title: str, arms: TwoArms, test: _Test) -> Outcome:
    first, second = (TREATMENT_NAMES[letter] for letter in arms.letters)
    untested = Outcome(
        name,
        title,
        len(arms.used),
        None,
        passed=False,
        population=arms.population,
        estimand=f"{first} minus {second.lower()}",
        arms=arms.figures(),
        sites=arms.by_site(),
        left_out=arms.left_out,
    )
    try:
        return test(untested, arms)
    except Incomputable as reason:
        return replace(untested, note=str(reason))


def _ratio(weights: SiteWeights, outcome: Outcome, arms: TwoArms) -> Outcome:
    model = fit(*_responses(arms), weights)
    interval = model.ratio()
    outcome = replace(_with_model(outcome, model), estimand="Test over reference")
    return _judged(outcome, interval, 0.90, RATIO_LIMITS, f"{model.note} {_point_note(interval)}".strip())


def _better_than_placebo(weights: SiteWeights, higher: bool, outcome: Outcome, arms: TwoArms) -> Outcome:
    model = fit(*_responses(arms), weights)
    interval = model.difference()
    passed = _significant(interval) and (interval.estimate > 0 if higher else interval.estimate < 0)
    return replace(_with_model(outcome, model), interval=interval, level=0.95, passed=passed, note=model.note)


def _rate_difference(outcome: Outcome, arms: TwoArms) -> Outcome:
    test, reference = _successes(arms)
    interval = yates_interval(test, reference)
    uniform = len(set(test)) == len(set(reference)) == 1
    note = "The outcomes do not vary within an arm, so the interval is the continuity correction alone."
    return _judged(outcome, interval, 0.90, (-SUCCESS_MARGIN, SUCCESS_MARGIN), note if uniform else "")


def _more_than_placebo(outcome: Outcome, arms: TwoArms) -> Outcome:
    interval = fisher_test(*_successes(arms))
    return replace(outcome, interval=interval, level=0.95, passed=_significant(interval) and interval.estimate > 0)


def _responses(arms: TwoArms) -> tuple[list[Response], list[Response]]:
    first, second = (
        [
            Response(case.value.number, case.site, case.value.baseline)
            for case in arms.used
            if case.arm == letter and case.value.number is not None
        ]
        for letter in arms.letters
    )
    return first, second


def _successes(arms: TwoArms) -> tuple[list[bool], list[bool]]:
    first, second = (list(map(bool, arms.numbers(letter))) for letter in arms.letters)
    return first, second


def _with_model(outcome: Outcome, model: LeastSquaresFit) -> Outcome:
    """The outcome with the least-squares means in place of the plain ones, and the analysis of variance."""
    fitted = zip(outcome.arms, model.means, model.covariance.diagonal(), strict=True)
    arms = tuple(arm._replace(mean=mean, standard_error=math.sqrt(variance)) for arm, mean, variance in fitted)
    return replace(outcome, arms=arms, anova=model.anova())


def _judged(
    outcome: Outcome, interval: Interval, level: float, limits: tuple[Fraction, Fraction], note: str
) -> Outcome:
    passed = limits[0] <= interval.lower and interval.upper <= limits[1]
    return replace(outcome, interval=interval, level=level, limits=limits, passed=passed, note=note)


def _significant(interval: Interval) -> bool:
    return interval.p is not None and interval.p < _SIGNIFICANCE


def _point_note(interval: Interval) -> str:
    return "The values do not vary, so the interval is a point." if interval.lower == interval.upper else ""
