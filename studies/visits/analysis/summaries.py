"""A population's subjects by arm, and the figures that a report's cell gives for an arm."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from scoring.wording import fixed
from studies.parallel.populations import in_mitt, in_pp
from studies.parallel.report import arm_groups
from studies.study_type import Subject
from studies.visits.analysis.comparison import Subjects
from studies.visits.definition.declarations import Quantity
from studies.visits.rules.subject_result import VisitResult

Arms = Mapping[str, Sequence[VisitResult]]
"""Subjects' results, by the name of their arm."""
IN_SAFETY = "In the safety population, by actual treatment."


class ArmsByPopulation(NamedTuple):
    safety: Arms
    mitt: Arms
    pp: Arms


def arms_by_population(subjects: Subjects, treatments: tuple[str, ...], blind: bool) -> ArmsByPopulation:
    """Safety goes by actual treatment, and the others by planned."""

    def among(included: Callable[[Subject[VisitResult]], bool], actual: bool = False) -> Arms:
        groups = arm_groups(subjects, treatments, blind, actual)
        return {arm: [each.result for each in members if included(each)] for arm, members in groups.items()}

    safety = among(lambda each: each.result.populations.safety.included, actual=True)
    return ArmsByPopulation(safety, among(in_mitt), among(in_pp))


def values_by_arm(arms: Arms, read: Callable[[VisitResult], Quantity | None]) -> list[list[Quantity]]:
    """Each arm's values, without the subjects who have none."""
    return [[number for result in arm if (number := read(result)) is not None] for arm in arms.values()]


def above_zero(numbers: Sequence[Quantity]) -> str:
    """A cell of the form n/N (%), counting the numbers over 0. For yes/no outcomes, those are the successes."""
    count = sum(number > 0 for number in numbers)
    return f"{count}/{len(numbers)} ({fixed(Fraction(100 * count, len(numbers)), 1)})" if numbers else "–"
