"""Test against reference: each subject's two means, and the non-inferiority tests on them."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from scoring.linear_models import crossover_interval, paired_interval
from scoring.statistics import Interval, Outcome, mean
from studies.crf.exposure import actual_letter
from studies.crf.treatments import REFERENCE, TEST, Code
from studies.patch.report import noninferiority_outcome
from studies.study_type import Subject
from studies.types.adhesion.design import AdhesionDesign
from studies.types.adhesion.rules import AdhesionResult, Wear

MeanReader = Callable[[Wear], Fraction | None]


def pp_mean(wear: Wear) -> Fraction | None:
    return wear.mean.value if wear.in_pp else None


def any_mean(wear: Wear) -> Fraction | None:
    return wear.mean.value


def observed_pp_mean(wear: Wear) -> Fraction | None:
    return wear.observed_mean if wear.in_pp else None


_TESTS: tuple[tuple[str, str, MeanReader], ...] = (
    ("ADHESION/noninferiority", "Primary: per-protocol patches", pp_mean),
    ("ADHESION/noninferiority-itt", "Sensitivity: all patches with a mean", any_mean),
    ("ADHESION/noninferiority-observed", "Sensitivity: per-protocol, scores as observed", observed_pp_mean),
)


class PatchPair(NamedTuple):
    difference: Fraction  # Test minus reference.
    test_first: bool


def product_mean(subject: Subject[AdhesionResult], treatment: str, read_mean: MeanReader) -> Fraction | None:
    """The average over the subject's patches of one product, which is most often a single patch."""
    worn = (wear for wear in subject.result.patches if actual_letter(subject.code, wear.article.patch) == treatment)
    means = [value for value in map(read_mean, worn) if value is not None]
    return mean(means) if means else None


def pair(subject: Subject[AdhesionResult], read_mean: MeanReader) -> PatchPair | None:
    """The subject's test mean minus their reference mean, or None if either is lacking."""
    test, reference = product_mean(subject, TEST, read_mean), product_mean(subject, REFERENCE, read_mean)
    if test is None or reference is None:
        return None
    return PatchPair(test - reference, actual_letter(subject.code, subject.result.patches[0].article.patch) == TEST)


def pairs(subjects: Sequence[Subject[AdhesionResult]], read_mean: MeanReader) -> list[PatchPair]:
    return [found for subject in subjects if (found := pair(subject, read_mean))]


def noninferiority(design: AdhesionDesign, subjects: Sequence[Subject[AdhesionResult]]) -> tuple[Outcome, ...]:
    """The primary test, then its two sensitivity tests."""
    return tuple(_outcome(design, name, title, pairs(subjects, read_mean)) for name, title, read_mean in _TESTS)


def _outcome(design: AdhesionDesign, name: str, title: str, found: Sequence[PatchPair]) -> Outcome:
    return noninferiority_outcome(name, title, len(found), lambda: _interval(design, found), design.margin)


def _interval(design: AdhesionDesign, found: Sequence[PatchPair]) -> Interval:
    if design.layout == "paired":
        return paired_interval([each.difference for each in found])
    test_first = [each.difference for each in found if each.test_first]
    return crossover_interval(test_first, [each.difference for each in found if not each.test_first])


def code_fault(design: AdhesionDesign, code: Code) -> str:
    """Why a subject's code does not fit this layout, or blank if it does."""
    each = design.patches_per_product
    if sum(treatment.planned == TEST for treatment in code.values()) != each:
        return "the list does not plan test and reference for equal numbers of patches"
    if design.layout == "crossover":
        for period in design.periods:
            if len({code[article.patch] for article in design.articles if article.period == period}) > 1:
                return f"the patches of period {period} have different treatments"
    return ""
