"""From in vitro measurements to their tests, report and dataset."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from scoring.datasets import Dataset, DataType, Row, collected, derived
from scoring.report import Block, Chart, Paragraph, ReportTable, Section, Series, Trace, Verdict
from scoring.statistics import Figures, Incomputable, Outcome
from scoring.wording import counted, fixed, percent, significant
from tools.in_vitro.measures import InVitroData, InVitroMeasure, Test
from tools.in_vitro.population import SIGMA_T0, THETA_P, PbeCriterion, PbeResult, population_bioequivalence
from tools.output import ToolOutput, data_notes, first_few, prose, table_of
from tools.products import PRODUCTS

RATIO_LIMITS = (0.90, 1.11)
_FEWEST_BATCHES, _FEWEST_UNITS = 3, 10

_METHOD = (
    "Population bioequivalence is judged on natural logarithms. The bound is the sum of the estimates E, plus the root "
    "of the sum of (H − E)², where H is each term's 95% limit by t or chi-square. It is reference-scaled where the "
    f"reference's SD is over {SIGMA_T0}, and else constant-scaled, with theta_p {fixed(THETA_P, 4)}. "
    "It passes at or below 0.",
    "The one-sided form, for drug in small particles, drops the term for the means where the test's mean is the lower. "
    "Trialscore's two-sided form reproduces FDA's worked example; the one-sided form has no published check.",
    "Plume angle and width pass if the geometric mean of the test's batches is 90 to 111% of the reference's. Several "
    "sprays of one unit at one life stage are averaged before the logarithm is taken.",
)
_FROM_FILE = "From the file of measurements."
MEASUREMENTS = Dataset(
    "INVITRO",
    "In Vitro Measurements",
    "One record per parameter, unit, life stage and spray",
    ("PARAM", "PRODUCT", "BATCH", "UNIT", "STAGE", "SPRAY"),
    (
        collected("PARAM", "Parameter", DataType.TEXT, _FROM_FILE),
        collected("PRODUCT", "Product: Test or Reference", DataType.TEXT, _FROM_FILE),
        collected("BATCH", "Batch", DataType.TEXT, _FROM_FILE),
        collected("UNIT", "Container", DataType.TEXT, _FROM_FILE),
        collected("STAGE", "Life Stage", DataType.TEXT, _FROM_FILE),
        derived("SPRAY", "Spray Within the Life Stage", DataType.INTEGER, "From 1, in the file's order."),
        derived("VALUE", "Value", DataType.FLOAT, "From the file, or the exponential of its logarithm."),
        derived("LOGVALUE", "Natural Logarithm of the Value", DataType.FLOAT, "The logarithm of VALUE."),
    ),
)


class _TestResult(NamedTuple):
    outcome: Outcome
    conclusion: str
    details: Mapping[str, object] = {}
    workings: Sequence[Block] = ()


def analyse_in_vitro(data: InVitroData) -> ToolOutput:
    results = {each.name: _run_test(each) for each in data.measures if each.test is not Test.NONE}
    warnings = [*data.source.notices, *_shortfalls(data.measures)]
    verdicts = tuple(Verdict(each.conclusion, bool(each.outcome.passed)) for each in results.values())
    return ToolOutput(
        "In vitro equivalence",
        "Test against reference, by batch, unit and life stage",
        {**data.source.facts, "Values": "Natural logarithms" if data.logged else "As measured"},
        [each.conclusion for each in results.values()],
        [
            Section("Equivalence", verdicts),
            *data_notes(warnings),
            *(_section(each, results.get(each.name)) for each in data.measures),
            prose("Method", _METHOD),
        ],
        [table_of(MEASUREMENTS, [row for each in data.measures for row in _rows(each)])],
        [each.outcome for each in results.values()],
        {each.outcome.name: {**each.details, "warnings": warnings} for each in results.values()},
        warnings,
    )


def _run_test(measure: InVitroMeasure) -> _TestResult:
    name = f"{measure.name}/{'ratio' if measure.test is Test.RATIO else 'pbe'}"
    try:
        return _ratio(name, measure) if measure.test is Test.RATIO else _population(name, measure)
    except Incomputable as reason:
        outcome = Outcome(name, measure.name, len(measure.sprays), None, False, str(reason))
        return _TestResult(outcome, f"{measure.name}: there is no result. {reason}")


def _ratio(name: str, measure: InVitroMeasure) -> _TestResult:
    if not (measure.units(True) and measure.units(False)):
        raise Incomputable("It needs units of both products.")
    test, reference = (statistics.fmean(map(_mean, measure.batches(each).values())) for each in (True, False))
    ratio = math.exp(test - reference)
    passed = RATIO_LIMITS[0] <= round(ratio, 12) <= RATIO_LIMITS[1]  # Logarithms blur a ratio that is on a limit.
    outcome = Outcome(name, f"{measure.name}: test over reference", len(measure.sprays), Figures(ratio), passed)
    verdict = f"{'within' if passed else 'not within'} 90 to 111%"
    conclusion = f"{measure.name}: the ratio of geometric means is {percent(ratio)}, {verdict}."
    return _TestResult(outcome, conclusion, {"test_mean": math.exp(test), "reference_mean": math.exp(reference)})


def _population(name: str, measure: InVitroMeasure) -> _TestResult:
    found = population_bioequivalence(measure.units(True), measure.units(False), measure.test is Test.ONE_SIDED)
    criterion, scaling = found.criterion, "reference" if found.reference_scaled else "constant"
    method = "one-sided population bioequivalence" if measure.test is Test.ONE_SIDED else "population bioequivalence"
    passed = criterion.bound <= 0
    figures = Figures(criterion.estimate, upper=criterion.bound)
    outcome = Outcome(name, f"{measure.name}: {method}", len(measure.sprays), figures, passed)
    bound = f"the {scaling}-scaled bound is {significant(criterion.bound, 6)}"
    conclusion = f"{measure.name}: {bound}, so {method} is {'shown' if passed else 'not shown'}."
    details = {"scaling": scaling, "ratio": _geometric_ratio(found), "intermediates": intermediates(found)}
    return _TestResult(outcome, conclusion, details, list(_workings(found)))


def intermediates(found: PbeResult) -> dict[str, float]:
    """The terms of both criteria, under the names that FDA's worked example gives them."""
    figures = {"sigma_T_squared": found.test.variance, "sigma_R_squared": found.reference.variance}
    for scaling, criterion in (("Ref", found.scaled), ("Const", found.constant)):
        for term in criterion.terms:
            suffix = term.name.replace("D", "_D")
            figures |= {f"E{suffix}": term.estimate, f"H{suffix}": term.limit, f"U{suffix}": term.uncertainty}
        figures |= {f"Eq_{scaling}": criterion.estimate, f"Uq_{scaling}": criterion.uncertainty}
        figures[f"H_eta_{scaling}"] = criterion.bound
    return figures


def _geometric_ratio(found: PbeResult) -> float:
    return math.exp(found.test.mean - found.reference.mean)


def _workings(found: PbeResult) -> Iterator[Block]:
    def rows(criterion: PbeCriterion) -> Iterator[tuple[str, ...]]:
        for term in criterion.terms:
            yield f"{term.name}: {term.meaning}", *(fixed(n, 7) for n in (term.estimate, term.limit, term.uncertainty))
        if criterion.allowance:
            yield "Allowance: theta_p × sigma_T0²", fixed(-criterion.allowance, 7), "", ""
        yield "Sum, and the bound", *(fixed(n, 7) for n in (criterion.estimate, criterion.bound, criterion.uncertainty))

    test, reference = (significant(math.sqrt(each.variance)) for each in (found.test, found.reference))
    yield Paragraph(
        f"The test's geometric mean is {percent(_geometric_ratio(found))} of the reference's. On the log scale the SD "
        f"is {test} for the test and {reference} for the reference, over {counted(found.test.stages, 'life stage')}."
    )
    for title, criterion in (("Reference-scaled", found.scaled), ("Constant-scaled", found.constant)):
        use = "which decides" if criterion is found.criterion else "for information"
        yield ReportTable(f"{title}, {use}", ("Term", "E", "H", "(H − E)²"), tuple(rows(criterion)))


def _section(measure: InVitroMeasure, result: _TestResult | None) -> Section:
    rows, series, place = [], [], 0
    for colour, (product, is_test) in enumerate(PRODUCTS.items()):
        points: list[tuple[float, float]] = []
        for batch, units in measure.batches(is_test).items():
            place += 1
            rows.append((str(place), product, batch or "–", str(len(units)), significant(math.exp(_mean(units)))))
            points += ((place - 0.2 + 0.4 * (n + 0.5) / len(units), math.exp(_mean([u]))) for n, u in enumerate(units))
        series.append(Series(product, tuple(points), Trace.POINTS, colour))
    table = ReportTable("Batches", ("In the chart", "Product", "Batch", "Units", "Geometric mean"), tuple(rows))
    ticks, heights = tuple(range(1, place + 1)), [height for each in series for _, height in each.points]
    axes = "Batch, as numbered in the table", measure.name
    chart = Chart("Each unit's geometric mean", *axes, tuple(series), ticks, (0.98 * min(heights), 1.02 * max(heights)))
    workings = result.workings if result else [Paragraph("The guidance sets no criterion for this parameter.")]
    return Section(measure.name, (*workings, table, chart))


def _mean(units: Sequence[Sequence[float]]) -> float:
    return statistics.fmean(map(statistics.fmean, units))


def _shortfalls(measures: Sequence[InVitroMeasure]) -> Iterator[str]:
    """Warn of too few batches or units, once for all the parameters that have the same numbers of them."""
    parameters: dict[tuple[str, tuple[int, ...]], list[str]] = defaultdict(list)
    for measure in measures:
        for product, is_test in PRODUCTS.items():
            sizes = tuple(len(units) for units in measure.batches(is_test).values())
            if len(sizes) < _FEWEST_BATCHES or min(sizes) < _FEWEST_UNITS:
                parameters[product, sizes].append(measure.name)
    for (product, sizes), names in parameters.items():
        units = f", of {', '.join(map(str, sizes))} units" if sizes else ""
        yield (
            f"The {product.lower()} product has {counted(len(sizes), 'batch', 'batches')}{units} ({first_few(names)}). "
            "The guidance asks for three batches or more, with no fewer than ten units each."
        )


def _rows(measure: InVitroMeasure) -> Iterator[Row]:
    for unit, stages in measure.sprays.items():
        keys = {"PARAM": measure.name, "PRODUCT": unit.product, "BATCH": unit.batch, "UNIT": unit.container}
        for stage, sprays in stages.items():
            for number, log in enumerate(sprays, 1):
                value = float(f"{math.exp(log):.14g}")  # As it was typed, without the logarithm's last bit of error.
                yield {**keys, "STAGE": stage, "SPRAY": number, "VALUE": value, "LOGVALUE": log}
