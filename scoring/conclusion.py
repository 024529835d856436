"""Whether a study succeeded: the one verdict that follows from all of its tests."""

from collections.abc import Iterable, Sequence

from scoring.statistics import Figures, Outcome, Weight

CONCLUSION = "STUDY/conclusion"


def with_conclusion(outcomes: Iterable[Outcome]) -> tuple[Outcome, ...]:
    """The tests, followed by the conclusion that they give, in place of any earlier one. No tests give none."""
    tests = [each for each in outcomes if each.weight is not Weight.CONCLUSION]
    primary = [each for each in tests if each.weight is Weight.PRIMARY]
    if not primary:
        return tuple(tests)
    passed = all(each.passed for each in primary)
    return *tests, Outcome(CONCLUSION, "Every primary test passes", 0, Figures(), passed, weight=Weight.CONCLUSION)


def disagreeing(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """The sensitivity tests that can be computed, and whose verdict is not that of their primary test."""
    verdicts = {each.name: each.passed for each in outcomes}
    return [
        each
        for each in outcomes
        if each.weight is Weight.SENSITIVITY and each.interval and each.passed != verdicts[each.parent]
    ]
