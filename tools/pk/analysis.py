"""From a crossover's data to its tests, report and datasets."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from scoring.statistics import Weight
from scoring.wording import counted
from tools.output import ToolOutput, data_notes, first_few
from tools.pk import report
from tools.pk.crossover import Crossover, PkComparison, PkParameter, SubjectPeriod, compare
from tools.pk.curves import Curve, curve_of
from tools.pk.datasets import pk_tables

WITH_HIGH, WITHOUT_HIGH = "-with-predose", "-without-predose"  # How the names of the sensitivity tests end.
_Curves = Mapping[SubjectPeriod, Curve]
_TESTED = ("AUCt", "AUCinf", "Cmax")
_DERIVED: Mapping[str, Callable[[Curve], float | None]] = {
    "AUCt": lambda curve: curve.auc_last,
    "AUCinf": lambda curve: curve.auc_infinity,
    "Cmax": lambda curve: curve.cmax,
    "Tmax": lambda curve: curve.tmax,
    "Kel": lambda curve: curve.slope and curve.slope.rate,
    "Thalf": lambda curve: curve.half_life,
    "Points": lambda curve: curve.slope and curve.slope.points,
    "R2adj": lambda curve: curve.slope and curve.slope.fit,
}
_CURVE_WARNINGS: Mapping[str, Callable[[Curve], bool]] = {
    "No terminal slope, so no AUCinf": lambda curve: not curve.slope,
    "Kept, though over 20% of AUCinf is extrapolated": lambda curve: (curve.extrapolated or 0) > 0.2,
    "Kept, though the terminal fit's adjusted R² is under 0.8": lambda curve: bool(
        curve.slope and curve.slope.fit < 0.8
    ),
}


def analyse_pk(data: Crossover) -> ToolOutput:
    curves = {
        subject_period: curve
        for subject_period, samples in data.samples.items()
        if (curve := curve_of(samples, data.linear))
    }
    parameters = list(_parameters(curves)) if data.samples else data.parameters
    high = [subject_period for subject_period, curve in curves.items() if curve.is_high_before_dose]
    dropped = () if data.endogenous else high
    comparisons = [compare(each.without(dropped)) for each in parameters if each.tested]
    others = [_sensitivity(each, high, data.endogenous) for each in parameters if each.tested and high]
    subjects = {each.subject: each.sequence for each in data.periods}
    warnings = [
        *data.source.notices,
        *_high_before_dose(high, data.endogenous),
        *_curve_warnings(data, curves),
        *_left_out(list(subjects), comparisons),
    ]
    test_first = list(subjects.values()).count("TR")
    return ToolOutput(
        "Pharmacokinetic bioequivalence",
        "Two treatments, two periods, two sequences",
        {**data.source.facts, "Subjects": f"{len(subjects)}: {test_first} in TR, {len(subjects) - test_first} in RT"},
        [report.conclusion(each) for each in (*comparisons, *others)],
        [
            report.equivalence(comparisons),
            *([report.sensitivity(others)] if others else []),
            *data_notes(warnings),
            *([report.concentrations(data)] if data.samples else []),
            report.summary(parameters, comparisons),
            report.method(data),
        ],
        list(pk_tables(data, parameters, comparisons, high)),
        [each.outcome for each in (*comparisons, *others)],
        {each.outcome.name: each.model._asdict() for each in (*comparisons, *others) if each.model},
        warnings,
        list(report.listings(data, parameters)),
    )


def _parameters(curves: _Curves) -> Iterator[PkParameter]:
    for name, read in _DERIVED.items():
        values = {
            subject_period: value for subject_period, curve in curves.items() if (value := read(curve)) is not None
        }
        yield PkParameter(name, values, name in _TESTED)


def _sensitivity(parameter: PkParameter, high: Sequence[SubjectPeriod], endogenous: bool) -> PkComparison:
    """The test with the periods that are high before the dose treated the other way."""
    found = compare(parameter.without(high) if endogenous else parameter)
    ending, words = (WITHOUT_HIGH, "without") if endogenous else (WITH_HIGH, "with")
    primary = found.outcome.name
    title = f"{parameter.name} {words} the periods that are high before the dose"
    outcome = replace(found.outcome, name=primary + ending, title=title, weight=Weight.SENSITIVITY, parent=primary)
    return found._replace(outcome=outcome)


def _high_before_dose(high: Sequence[SubjectPeriod], endogenous: bool) -> Iterator[str]:
    if high:
        what = "Kept for an endogenous analyte, though" if endogenous else "Left out of the tests, since"
        yield f"{what} the level before the dose is over 5% of Cmax: {'; '.join(map(str, high))}."


def _curve_warnings(data: Crossover, curves: _Curves) -> Iterator[str]:
    if flat := [str(subject_period) for subject_period in data.samples if subject_period not in curves]:
        yield f"Nothing is quantified after the dose, so there are no parameters: {first_few(flat)}."
    for warning, applies in _CURVE_WARNINGS.items():
        if found := [str(subject_period) for subject_period, curve in curves.items() if applies(curve)]:
            yield f"{warning}: {first_few(found)}."


def _left_out(subjects: Sequence[str], comparisons: Sequence[PkComparison]) -> Iterator[str]:
    for each in comparisons:
        if lacking := [subject for subject in subjects if subject not in each.pairs]:
            count = counted(len(lacking), "subject")
            names = first_few(lacking)
            yield f"{each.parameter.name} leaves out {count} without a usable value in both periods: {names}."
