"""The non-inferiority test of mean irritation."""

from collections.abc import Sequence
from fractions import Fraction

from scoring.linear_models import paired_interval
from scoring.statistics import Outcome, mean
from studies.crf.exposure import actual_letter
from studies.crf.treatments import REFERENCE, TEST, Code
from studies.patch.report import noninferiority_outcome
from studies.study_type import Subject
from studies.types.irritation.design import IrritationDesign
from studies.types.irritation.rules import IrritationResult

_NAME, _TITLE = "COMBINED/noninferiority", "Per-protocol patches"


def product_mean(subject: Subject[IrritationResult], treatment: str) -> Fraction | None:
    """The mean of the subject's per-protocol patch of one product; of two such patches, their average."""
    worn = (patch for patch in subject.result.patches if actual_letter(subject.code, patch.number) == treatment)
    means = [patch.mean.value for patch in worn if patch.mean.value is not None and not patch.irritation_exclusion]
    return mean(means) if means else None


def differences(subjects: Sequence[Subject[IrritationResult]]) -> list[Fraction]:
    """Test minus reference, for each subject who has both products in the irritation PP."""
    means = ((product_mean(subject, TEST), product_mean(subject, REFERENCE)) for subject in subjects)
    return [test - reference for test, reference in means if test is not None and reference is not None]


def noninferiority(design: IrritationDesign, subjects: Sequence[Subject[IrritationResult]]) -> Outcome:
    found = differences(subjects)
    return noninferiority_outcome(_NAME, _TITLE, len(found), lambda: paired_interval(found), design.margin)


def code_fault(code: Code) -> str:
    """Why a subject's code does not fit an irritation study, or blank if it does."""
    if {TEST, REFERENCE} <= {treatment.planned for treatment in code.values()}:
        return ""
    return "the list does not plan both a test and a reference patch"
