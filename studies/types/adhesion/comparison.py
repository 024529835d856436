"""Test against reference: each subject's two means, and the non-inferiority tests on them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from scoring.statistics import Interval, Outcome, Weight, mean
from scoring.within_subject import ProductMeans
from studies.crf.exposure import actual_letter
from studies.crf.treatments import REFERENCE, TEST, TREATMENT_NAMES, Code
from studies.overrides.rulings import lowered
from studies.patch.forms import OFF
from studies.patch.noninferiority import Noninferiority, Wearer
from studies.settings.base import exact
from studies.study_type import Subject
from studies.types.adhesion.design import AdhesionDesign
from studies.types.adhesion.rules import AdhesionResult, Wear

NONINFERIORITY = "ADHESION/noninferiority"
MeanReader = Callable[[Wear], Fraction | None]


def pp_mean(wear: Wear) -> Fraction | None:
    return wear.mean.value if wear.in_pp else None


def any_mean(wear: Wear) -> Fraction | None:
    return wear.mean.value


def _observed_pp_mean(wear: Wear) -> Fraction | None:
    return wear.observed_mean if wear.in_pp else None


def _worst_mean(wear: Wear) -> Fraction | None:
    return wear.mean_past_removal(worst_case=True)


class _Patches(NamedTuple):
    """Which patches a test uses, and which mean of each."""

    title: str
    population: str
    read_test: MeanReader
    read_reference: MeanReader


_PRIMARY = _Patches("Primary: per-protocol patches", "PP", pp_mean, pp_mean)
_SENSITIVITY = {
    "itt": _Patches(
        "Sensitivity: all patches, carried past a removal", "ITT", Wear.mean_past_removal, Wear.mean_past_removal
    ),
    "worst-case": _Patches(
        "Sensitivity: all patches, with a removed test patch as detached", "ITT", _worst_mean, Wear.mean_past_removal
    ),
    "observed": _Patches("Sensitivity: per-protocol, scores as observed", "PP", _observed_pp_mean, _observed_pp_mean),
}


class PatchPair(NamedTuple):
    difference: Fraction  # Test minus reference.
    test_first: bool


def product_mean(subject: Subject[AdhesionResult], treatment: str, read_mean: MeanReader) -> Fraction | None:
    """The average over the subject's patches of one product, which is most often a single patch."""
    means = [value for value in map(read_mean, _worn(subject, treatment)) if value is not None]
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
    """The primary test, the two analyses that it is decided from, and its three sensitivity tests."""
    primary, *parts = _analyses(design, subjects, NONINFERIORITY, _PRIMARY)
    outcomes = [primary, *(replace(each, weight=Weight.PART, parent=NONINFERIORITY) for each in parts)]
    for ending, patches in _SENSITIVITY.items():
        deciding, *_ = _analyses(design, subjects, f"{NONINFERIORITY}-{ending}", patches)
        outcomes.append(replace(deciding, weight=Weight.SENSITIVITY, parent=NONINFERIORITY))
    return tuple(outcomes)


def _analyses(
    design: AdhesionDesign, subjects: Sequence[Subject[AdhesionResult]], name: str, patches: _Patches
) -> list[Outcome]:
    """The deciding analysis of these patches, then that of the pairs, and that of all patches."""
    test = Noninferiority(exact(design.margin), design.min_subjects, OFF, groups=len(design.periods))
    wearers = [_wearer(design, subject, patches) for subject in subjects if subject.code]
    paired = test.pairs(f"{name}-pairs", "Subjects with both patches", wearers)
    every = test.all_patches(f"{name}-all-patches", "All patches, with or without a partner", wearers)
    if design.primary_analysis == "all-patches":
        deciding = every
    elif design.primary_analysis == "pairs" or paired.subjects == every.subjects:
        deciding = paired
    else:
        deciding = _stricter(paired, every)
    deciding = replace(deciding, name=name, title=patches.title)
    return [replace(each, population=patches.population) for each in (deciding, paired, every)]


def _stricter(paired: Outcome, every: Outcome) -> Outcome:
    """The analysis with the higher upper end, which passes only if both do."""
    if not isinstance(paired.interval, Interval):
        return replace(paired, note=f"The analysis of pairs cannot be computed. {paired.note}")
    if not isinstance(every.interval, Interval):
        return replace(every, note=f"The analysis of all patches cannot be computed. {every.note}")
    chosen, words = (every, "all patches") if every.interval.upper > paired.interval.upper else (paired, "pairs")
    notes = [f"Not every patch has its partner, and the analysis of {words} has the higher upper end.", chosen.note]
    if chosen.passed and not paired.passed:
        notes.append(f"The analysis of pairs must pass too. {paired.note}")
    return replace(chosen, passed=paired.passed and every.passed, note=" ".join(filter(None, notes)))


def _worn(subject: Subject[AdhesionResult], treatment: str) -> list[Wear]:
    return [wear for wear in subject.result.patches if actual_letter(subject.code, wear.article.patch) == treatment]


def _wearer(design: AdhesionDesign, subject: Subject[AdhesionResult], patches: _Patches) -> Wearer:
    readers = {TEST: patches.read_test, REFERENCE: patches.read_reference}
    means = {letter: product_mean(subject, letter, read) for letter, read in readers.items()}
    why = "; ".join(_why_lacking(subject, letter) for letter, found in means.items() if found is None)
    used = [
        (wear.article.period, letter)
        for letter, read in readers.items()
        for wear in _worn(subject, letter)
        if read(wear) is not None
    ]
    # The earliest patch that is used gives the sequence, which also places a subject who had one product twice.
    reference_first = design.layout == "crossover" and min(used, default=None) in ((1, REFERENCE), (2, TEST))
    casebook = subject.casebook
    return Wearer(casebook.number, casebook.site, ProductMeans(*means.values()), why, int(reference_first))


def _why_lacking(subject: Subject[AdhesionResult], treatment: str) -> str:
    worn = _worn(subject, treatment)
    reason = (worn[0].exclusion or "No score") if worn else "Not given"
    return f"{TREATMENT_NAMES[treatment]}: {lowered(reason)}"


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
