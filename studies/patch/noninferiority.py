"""The non-inferiority test that the adhesion and irritation studies share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from pydantic import Field

from scoring.statistics import (
    FEWEST_SUBJECTS,
    ArmFigures,
    Incomputable,
    Interval,
    LeftOut,
    Outcome,
    SiteFigures,
    arm_figures,
)
from scoring.within_subject import (
    Groups,
    ProductMeans,
    all_patches_interval,
    differences,
    pairs_anova,
    pairs_interval,
)
from scoring.wording import counted, fixed
from studies.crf.treatments import REFERENCE, TEST, TREATMENT_NAMES


class Wearer(NamedTuple):
    """A randomized subject, as one test sees them."""

    subject: str  # Their number.
    site: str
    means: ProductMeans
    why_lacking: str  # Where a mean is lacking, the reason.
    group: int = 0  # In a crossover, 0 if the test product came first, and 1 if the reference did.

    @property
    def products(self) -> int:
        """How many of the two products have a mean."""
        return sum(each is not None for each in self.means)


def min_subjects_setting() -> Any:
    return Field(FEWEST_SUBJECTS, ge=2, le=10_000, description="The fewest subjects with which a test can pass.")


def min_subjects_cautions(fewest: int) -> list[str]:
    if fewest < FEWEST_SUBJECTS:
        return [f"A test of fewer than {FEWEST_SUBJECTS} subjects can pass here, though its interval is not reliable."]
    return []


@dataclass(frozen=True)
class Noninferiority:
    """Test minus reference, which passes if its 90% interval ends at or below the margin, with enough subjects."""

    margin: Fraction
    fewest: int
    highest_score: int
    groups: int = 1  # A crossover has two.

    def pairs(self, name: str, title: str, wearers: Sequence[Wearer]) -> Outcome:
        """The test on the subjects who have both products."""
        outcome, groups = self._untested(name, title, wearers, products=2)
        try:
            return replace(self._judged(outcome, pairs_interval(groups), groups), anova=pairs_anova(groups))
        except Incomputable as reason:
            return replace(outcome, note=str(reason))

    def all_patches(self, name: str, title: str, wearers: Sequence[Wearer]) -> Outcome:
        """The test on the subjects who have either product."""
        outcome, groups = self._untested(name, title, wearers, products=1)
        try:
            return self._judged(outcome, all_patches_interval(groups), groups)
        except Incomputable as reason:
            return replace(outcome, note=str(reason))

    def _untested(self, name: str, title: str, wearers: Sequence[Wearer], products: int) -> tuple[Outcome, Groups]:
        """The outcome with no result yet, and the means of the subjects who have at least so many products."""
        used = [each for each in wearers if each.products >= products]
        groups = [[each.means for each in used if each.group == group] for group in range(self.groups)]
        sites = tuple(
            SiteFigures(site, _product_figures([[each.means for each in used if each.site == site]]))
            for site in sorted({each.site for each in used})
        )
        left_out = tuple(
            LeftOut(each.subject, "", each.why_lacking, in_population=bool(each.products))
            for each in wearers
            if each.products < products
        )
        outcome = Outcome(
            name,
            title,
            len(used),
            None,
            passed=False,
            estimand="Test minus reference",
            level=0.90,
            limits=(None, self.margin),
            arms=_product_figures(groups),
            sites=sites,
            left_out=left_out,
        )
        return outcome, groups

    def _judged(self, outcome: Outcome, interval: Interval, groups: Groups) -> Outcome:
        notes, bound, subjects = [], None, outcome.subjects
        if subjects < self.fewest:
            notes.append(f"It has {counted(subjects, 'subject')}, and cannot pass with fewer than {self.fewest}.")
        if interval.lower == interval.upper == 0 and not any(map(any, differences(groups))):
            # At most this share of subjects could differ unseen, each by at most the whole scale.
            bound = self.highest_score * (1 - 0.05 ** (1 / subjects))
            notes.append(
                "Every difference is 0, so the interval has no width. The exact one-sided 95% bound on the "
                f"mean difference, {self.highest_score}(1 - 0.05^(1/{subjects})), is {fixed(bound, 4)}."
            )
        elif interval.lower == interval.upper:
            notes.append("The differences do not vary, so the interval has no width.")
        passed = interval.upper <= self.margin and subjects >= self.fewest
        return replace(outcome, interval=interval, passed=passed, note=" ".join(notes), exact_bound=bound)


def _product_figures(groups: Groups) -> tuple[ArmFigures, ...]:
    """Each product's mean with the groups weighted equally, which takes out the effect of period."""
    figures = []
    for index, name in enumerate(TREATMENT_NAMES[letter] for letter in (TEST, REFERENCE)):
        parts = [arm_figures(name, [own for each in group if (own := each[index]) is not None]) for group in groups]
        means = [each.mean for each in parts if each.mean is not None]
        errors = [each.standard_error for each in parts if each.standard_error is not None]
        mean = sum(means) / len(parts) if len(means) == len(parts) else None
        error = math.hypot(*errors) / len(parts) if len(errors) == len(parts) else None
        figures.append(ArmFigures(name, sum(each.subjects for each in parts), mean, error))
    return tuple(figures)
