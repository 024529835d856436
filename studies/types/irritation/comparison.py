"""The non-inferiority test of mean irritation."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from scoring.statistics import Outcome, mean
from scoring.within_subject import ProductMeans
from studies.crf.exposure import actual_letter
from studies.crf.treatments import REFERENCE, TEST, TREATMENT_NAMES, Code
from studies.overrides.rulings import lowered
from studies.patch.noninferiority import Noninferiority, Wearer
from studies.settings.base import exact
from studies.study_type import Subject
from studies.types.irritation.design import HIGHEST_COMBINED, IrritationDesign
from studies.types.irritation.rules import IrritationResult

_NAME, _TITLE = "COMBINED/noninferiority", "Per-protocol patches"


def product_mean(subject: Subject[IrritationResult], treatment: str) -> Fraction | None:
    """The mean of the subject's per-protocol patch of one product; of two such patches, their average."""
    worn = (patch for patch in subject.result.patches if actual_letter(subject.code, patch.number) == treatment)
    means = [patch.mean.value for patch in worn if patch.mean.value is not None and not patch.irritation_exclusion]
    return mean(means) if means else None


def noninferiority(design: IrritationDesign, subjects: Sequence[Subject[IrritationResult]]) -> Outcome:
    test = Noninferiority(exact(design.margin), design.min_subjects, HIGHEST_COMBINED)
    outcome = test.pairs(_NAME, _TITLE, [_wearer(subject) for subject in subjects if subject.code])
    return replace(outcome, population="Irritation PP")


def _wearer(subject: Subject[IrritationResult]) -> Wearer:
    means = {letter: product_mean(subject, letter) for letter in (TEST, REFERENCE)}
    why = "; ".join(_why_lacking(subject, letter) for letter, found in means.items() if found is None)
    return Wearer(subject.casebook.number, subject.casebook.site, ProductMeans(*means.values()), why)


def _why_lacking(subject: Subject[IrritationResult], treatment: str) -> str:
    worn = [patch for patch in subject.result.patches if actual_letter(subject.code, patch.number) == treatment]
    reason = (worn[0].irritation_exclusion or "No score") if worn else "Not given"
    return f"{TREATMENT_NAMES[treatment]}: {lowered(reason)}"


def code_fault(code: Code) -> str:
    """Why a subject's code does not fit an irritation study, or blank if it does."""
    if {TEST, REFERENCE} <= {treatment.planned for treatment in code.values()}:
        return ""
    return "the list does not plan both a test and a reference patch"
