"""The sections of the pharmacokinetic report."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence

from scoring.report import Block, Chart, ReportTable, Section, Series, Trace, Verdict
from scoring.statistics import FEWEST_SUBJECTS, Interval, Weight
from scoring.wording import counted, fixed, percent, significant
from tools.output import prose
from tools.pk.crossover import Crossover, PkComparison, PkParameter, SubjectPeriod, is_within_limits
from tools.products import PRODUCTS

_MODEL = (
    "Each tested parameter's natural logarithm is fitted by least squares with sequence, subject, period and "
    "treatment, on the subjects who have it in both periods. It passes if the 90% interval for the ratio of geometric "
    "means, rounded to two decimals of a percent, lies within 80.00 to 125.00%, and there are at least "
    f"{FEWEST_SUBJECTS} such subjects."
)
_RULES = (
    "A concentration below the limit counts as 0 until the first quantified one after the dose, and is left out from "
    "then on. A missing one is left out. Time 0 has the last value at or before the dose, or 0. Cmax is the highest "
    "concentration, and Tmax its first time. AUCt runs to the last quantified sample, by {} trapezoids.",
    "Kel is the fall of a log-linear fit to the last three or more quantified samples after Tmax: the fit with the "
    "best adjusted R² (R2adj), or the one with most samples (Points) within 0.0001 of it. AUCinf is AUCt plus the last "
    "quantified concentration over Kel. Thalf is ln 2 over Kel. Units are the file's.",
    "A period whose level before the dose is over 5% of its Cmax is left out of the tests, unless the analyte is "
    "endogenous. Either way, the other result is given as a sensitivity test.",
)


def conclusion(comparison: PkComparison) -> str:
    outcome = comparison.outcome
    name = f"Sensitivity, {outcome.title}" if outcome.weight is Weight.SENSITIVITY else comparison.parameter.name
    if not isinstance(interval := outcome.interval, Interval):
        return f"{name}: there is no interval. {outcome.note}"
    figures = f"{percent(interval.estimate)} (90% interval {percent(interval.lower)} to {percent(interval.upper)})"
    verdict = "within" if is_within_limits(interval) else "not within"
    subjects = counted(outcome.subjects, "subject")
    return f"{name}: {figures} in {subjects}, {verdict} 80.00 to 125.00%. {outcome.note}".strip()


def equivalence(comparisons: Sequence[PkComparison]) -> Section:
    ratios, effects = [], []
    for parameter, outcome, _, model in comparisons:
        if model and isinstance(interval := outcome.interval, Interval):
            means = significant(model.test_mean), significant(model.reference_mean)
            figures = map(percent, (interval.estimate, interval.lower, interval.upper))
            ratios.append((parameter.name, str(outcome.subjects), *means, *figures))
            p_values = map(_p_value, (model.treatment_p, model.period_p, model.sequence_p))
            effects.append((parameter.name, percent(model.within_cv, 1), str(model.freedom), *p_values))
    tables = (
        ReportTable(
            "Ratios of geometric means",
            ("Parameter", "Subjects", "Test", "Reference", "Ratio", "Lower", "Upper"),
            tuple(ratios),
            (("", 2), ("Geometric mean", 2), ("", 1), ("90% interval", 2)),
        ),
        ReportTable(
            "Analysis of variance",
            ("Parameter", "Within-subject CV", "Degrees of freedom", "Treatment", "Period", "Sequence"),
            tuple(effects),
            (("", 3), ("p", 3)),
            "Sequence is tested against the variance between subjects.",
        ),
    )
    verdicts = (Verdict(conclusion(each), bool(each.outcome.passed)) for each in comparisons)
    return Section("Equivalence", (*verdicts, *(tables if ratios else ())))


def sensitivity(comparisons: Sequence[PkComparison]) -> Section:
    return prose("Sensitivity to the levels before the dose", map(conclusion, comparisons))


def concentrations(data: Crossover) -> Section:
    """Charts of each product's mean concentration at each scheduled time."""
    import pandas as pd  # Here, so that the window starts without it.

    samples = pd.DataFrame(
        [
            (subject_period.treatment, nominal, level)
            for subject_period, own in data.samples.items()
            for _, level, nominal in own
        ],
        columns=["treatment", "time", "concentration"],
    ).dropna()
    means = {name: samples[samples.treatment == name].groupby("time").concentration.mean() for name in PRODUCTS}

    def chart(title: str, axis: str, scale: Callable[[float], float], zeros: bool) -> Chart:
        series = (
            Series(
                product,
                tuple((time, scale(mean)) for time, mean in zip(points.index, points, strict=True) if mean or zeros),
                colour=colour,
            )
            for colour, (product, points) in enumerate(means.items())
        )
        return Chart(title, "Time", axis, tuple(series))

    plain = chart("Mean concentration, with values below the limit as 0", "Concentration", float, zeros=True)
    logged = chart("The same, on a logarithmic scale", "log10 of concentration", math.log10, zeros=False)
    return Section("Concentrations", (plain, logged))


def summary(parameters: Sequence[PkParameter], comparisons: Sequence[PkComparison]) -> Section:
    rows = tuple(
        (
            name,
            product,
            *_summary_statistics(
                [value for subject_period, value in values.items() if subject_period.is_test == is_test]
            ),
        )
        for name, values, _ in parameters
        for product, is_test in PRODUCTS.items()
    )
    headings = "Parameter", "Product", "N", "Mean", "SD", "Median", "Lowest", "Highest"
    blocks: list[Block] = [ReportTable("Every value, whether or not it has a partner", headings, rows)]
    return Section("Parameters", (*blocks, *(_scatter(each) for each in comparisons if each.pairs)))


def method(data: Crossover) -> Section:
    trapezoids = "linear" if data.linear else "linear rising and logarithmic falling"
    return prose("Method", [_MODEL, *(rule.format(trapezoids) for rule in _RULES if data.samples)])


def listings(data: Crossover, parameters: Sequence[PkParameter]) -> Iterator[Section]:
    def keys(subject_period: SubjectPeriod) -> tuple[str, ...]:
        return subject_period.subject, str(subject_period.period), subject_period.treatment

    headings = "Subject", "Period", "Product"
    rows = tuple(
        (*keys(subject_period), *(significant(each.values.get(subject_period)) for each in parameters))
        for subject_period in data.periods
    )
    yield Section("Each subject's parameters", (ReportTable("", (*headings, *(p.name for p in parameters)), rows),))
    if data.samples:
        rows = tuple(
            (*keys(subject_period), "; ".join(f"{significant(time, 6)}: {_level(level)}" for time, level, _ in samples))
            for subject_period, samples in data.samples.items()
        )
        table = ReportTable("", (*headings, "Time: concentration"), rows, note="BLQ is below the limit; – is missing.")
        yield Section("Each subject's concentrations", (table,))


def _level(concentration: float | None) -> str:
    return "BLQ" if concentration == 0 else significant(concentration, 6)


def _p_value(p: float | None) -> str:
    return "–" if p is None else "<0.0001" if p < 0.0001 else fixed(p, 4)


def _summary_statistics(values: Sequence[float]) -> tuple[str, ...]:
    if not values:
        return "0", "–", "–", "–", "–", "–"
    spread = statistics.stdev(values) if len(values) > 1 else None
    figures = statistics.fmean(values), spread, statistics.median(values), min(values), max(values)
    return str(len(values)), *map(significant, figures)


def _scatter(comparison: PkComparison) -> Chart:
    points = tuple((reference, test) for test, reference in comparison.pairs.values())
    ends = min(map(min, points)), max(map(max, points))
    series = Series("A subject", points, Trace.POINTS), Series("Equal", tuple(zip(ends, ends, strict=True)), colour=1)
    return Chart(f"{comparison.parameter.name}: each subject's two values", "Reference", "Test", series)
