"""The tests of a parallel-arm study. One that the data cannot give has a note, never an error."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from scoring.least_squares import Response, fit
from scoring.linear_models import pooled_interval
from scoring.statistics import Figures, Incomputable, Interval, Outcome, fisher_test, yates_interval
from studies.crf.treatments import PLACEBO, REFERENCE, TEST, TREATMENT_NAMES
from studies.study_type import Subject, SubjectResult

Value = TypeVar("Value")
Arms = Mapping[str, Sequence[Value]]
"""The values analysed, by planned treatment."""
_Result = tuple[Interval | Figures, bool, str]

RATIO_LIMITS = (Fraction(4, 5), Fraction(5, 4))
SUCCESS_MARGIN = Fraction(1, 5)
_SIGNIFICANCE = 0.05


def by_arm(
    subjects: Iterable[Subject[SubjectResult]], value: Callable[[Subject[SubjectResult]], Value | None]
) -> Arms[Value]:
    """Each randomized subject's value under the planned treatment. None leaves a subject out."""
    arms: dict[str, list[Value]] = {letter: [] for letter in TREATMENT_NAMES}
    for subject in subjects:
        if subject.code and (found := value(subject)) is not None:
            arms[subject.code[""].planned].append(found)
    return arms


def mean_outcomes(name: str, title: str, pp: Arms[Response], mitt: Arms[Response]) -> tuple[Outcome, ...]:
    """Fieller's interval for test over reference in PP, then each drug against placebo in mITT. Lower is better."""

    def equivalence(test: Sequence[Response], reference: Sequence[Response]) -> _Result:
        model = fit(test, reference)
        interval = model.ratio()
        return interval, _within(interval, *RATIO_LIMITS), f"{model.note} {_point_note(interval)}".strip()

    def superiority(drug: Sequence[Response], placebo: Sequence[Response]) -> _Result:
        model = fit(drug, placebo)
        figures = model.difference()
        return figures, _significant(figures) and (figures.estimate or 0) < 0, model.note

    return _three_outcomes(name, title, pp, mitt, equivalence, superiority)


def success_outcomes(name: str, title: str, pp: Arms[bool], mitt: Arms[bool]) -> tuple[Outcome, ...]:
    """Yates's interval for test minus reference in PP, then Fisher's test of each drug against placebo in mITT."""

    def equivalence(test: Sequence[bool], reference: Sequence[bool]) -> _Result:
        interval = yates_interval(test, reference)
        uniform = len(set(test)) == len(set(reference)) == 1
        note = "The outcomes do not vary within an arm, so the interval is the continuity correction alone."
        return interval, _within(interval, -SUCCESS_MARGIN, SUCCESS_MARGIN), note if uniform else ""

    def superiority(drug: Sequence[bool], placebo: Sequence[bool]) -> _Result:
        figures = fisher_test(drug, placebo)
        return figures, _significant(figures) and (figures.estimate or 0) > 0, ""

    return _three_outcomes(name, title, pp, mitt, equivalence, superiority)


def difference_outcome(name: str, title: str, arms: Arms[Fraction], margin: Fraction) -> Outcome:
    """The pooled-variance 95% interval for test minus reference, which passes within the margin either way."""

    def equivalence(test: Sequence[Fraction], reference: Sequence[Fraction]) -> _Result:
        interval = pooled_interval(test, reference)
        return interval, _within(interval, -margin, margin), _point_note(interval)

    return _outcome(name, title, arms, TEST, REFERENCE, equivalence)


def _three_outcomes(
    name: str,
    title: str,
    pp: Arms[Value],
    mitt: Arms[Value],
    equivalence: Callable[[Sequence[Value], Sequence[Value]], _Result],
    superiority: Callable[[Sequence[Value], Sequence[Value]], _Result],
) -> tuple[Outcome, ...]:
    return (
        _outcome(f"{name}/equivalence", f"{title}: equivalence", pp, TEST, REFERENCE, equivalence),
        _outcome(f"{name}/test-vs-placebo", f"{title}: test against placebo", mitt, TEST, PLACEBO, superiority),
        _outcome(
            f"{name}/reference-vs-placebo", f"{title}: reference against placebo", mitt, REFERENCE, PLACEBO, superiority
        ),
    )


def _outcome(
    name: str,
    title: str,
    arms: Arms[Value],
    first: str,
    second: str,
    compare: Callable[[Sequence[Value], Sequence[Value]], _Result],
) -> Outcome:
    one, two = arms.get(first, ()), arms.get(second, ())
    try:
        return Outcome(name, title, len(one) + len(two), *compare(one, two))
    except Incomputable as reason:
        return Outcome(name, title, len(one) + len(two), None, passed=False, note=str(reason))


def _within(interval: Interval, lowest: Fraction, highest: Fraction) -> bool:
    return lowest <= interval.lower and interval.upper <= highest


def _significant(figures: Figures) -> bool:
    return figures.p is not None and figures.p < _SIGNIFICANCE


def _point_note(interval: Interval) -> str:
    return "The values do not vary, so the interval is a point." if interval.lower == interval.upper else ""
