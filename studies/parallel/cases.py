"""Each subject's value of an endpoint, and which of them each test of a parallel-arm study uses."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from scoring.statistics import ArmFigures, LeftOut, SiteFigures, arm_figures
from studies.crf.treatments import TREATMENT_NAMES
from studies.overrides.rulings import lowered
from studies.parallel.populations import ParallelResult
from studies.protocol import Protocol
from studies.study_type import Subject


class EndpointValue(NamedTuple):
    """A subject's value of an endpoint, and how it came about. Yes is 1, and no is 0."""

    number: Fraction | None
    why_lacking: str = "No value"
    baseline: Fraction | None = None  # Where it is a covariate.
    observed: bool = True  # At the time that the protocol names, with nothing carried.
    rescued: bool = False
    baseline_carried: bool = False


class Case(NamedTuple):
    """A randomized subject, as the tests of one endpoint see them."""

    subject: str  # Their number.
    site: str  # As pooled.
    arm: str  # The letter of the planned treatment.
    value: EndpointValue
    not_in_mitt: str = ""  # The reason; blank for a member.
    not_in_pp: str = ""


def cases_of(
    protocol: Protocol, subjects: Iterable[Subject[ParallelResult]], read: Callable[[ParallelResult], EndpointValue]
) -> list[Case]:
    cases = []
    for casebook, result, code in subjects:
        if code:
            _, mitt, pp = result.populations.with_code(code)
            site = protocol.analysis_site(casebook.site)
            cases.append(Case(casebook.number, site, code[""].planned, read(result), mitt.reason, pp.reason))
    return cases


@dataclass(frozen=True)
class AnalysisSet:
    """A population, less any subjects whom a sensitivity test sets aside."""

    label: str
    per_protocol: bool
    why_set_aside: Callable[[EndpointValue], str] = lambda value: ""

    def left_out(self, case: Case) -> LeftOut | None:
        """Why the tests on this set do not use the subject, or None if they do."""
        population, excluded = ("PP", case.not_in_pp) if self.per_protocol else ("mITT", case.not_in_mitt)
        arm = TREATMENT_NAMES[case.arm]
        if excluded:
            return LeftOut(case.subject, arm, f"Not in {population}: {lowered(excluded)}", in_population=False)
        reason = case.value.why_lacking if case.value.number is None else self.why_set_aside(case.value)
        return LeftOut(case.subject, arm, reason, in_population=True) if reason else None


def _why_not_observed(value: EndpointValue) -> str:
    return "" if value.observed else "Value not observed at its scheduled time"


def _why_rescued_or_carried(value: EndpointValue) -> str:
    if value.rescued:
        return "Rescued"
    return "Baseline carried forward" if value.baseline_carried else ""


PP_SET = AnalysisSet("PP", per_protocol=True)
MITT_SET = AnalysisSet("mITT", per_protocol=False)
OBSERVED_SET = AnalysisSet("mITT, observed cases only", False, _why_not_observed)
UNRESCUED_SET = AnalysisSet("PP without the rescued and the baseline-carried", True, _why_rescued_or_carried)
SENSITIVITY_SETS = {"mitt": MITT_SET, "observed": OBSERVED_SET, "unrescued": UNRESCUED_SET}
"""By the ending of their tests' names."""


class TwoArms:
    """The subjects of two arms whom one test uses, and those whom it leaves out."""

    def __init__(self, cases: Iterable[Case], chosen: AnalysisSet, letters: tuple[str, str]) -> None:
        judged = [(case, chosen.left_out(case)) for case in cases if case.arm in letters]
        self.population, self.letters = chosen.label, letters
        self.used = [case for case, left_out in judged if not left_out]
        self.left_out = tuple(left_out for _, left_out in judged if left_out)

    def numbers(self, letter: str, site: str | None = None) -> list[Fraction]:
        """One arm's values, at one site or at all."""
        own = (case.value.number for case in self.used if case.arm == letter and site in (None, case.site))
        return [number for number in own if number is not None]

    def figures(self, site: str | None = None) -> tuple[ArmFigures, ...]:
        return tuple(arm_figures(TREATMENT_NAMES[letter], self.numbers(letter, site)) for letter in self.letters)

    def by_site(self) -> tuple[SiteFigures, ...]:
        return tuple(SiteFigures(site, self.figures(site)) for site in sorted({case.site for case in self.used}))
