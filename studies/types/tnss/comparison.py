"""The tests of a diary's two totals."""

from collections.abc import Sequence

from scoring.statistics import Outcome
from studies.parallel.cases import EndpointValue, cases_of
from studies.parallel.outcomes import as_secondary, mean_outcomes, mean_sensitivities
from studies.protocol import Protocol
from studies.study_type import Subject
from studies.types.tnss.design import TnssDesign
from studies.types.tnss.forms import REFLECTIVE, Recall
from studies.types.tnss.rules import NO_BASELINE, DiaryResult


def outcomes(
    protocol: Protocol, design: TnssDesign, subjects: Sequence[Subject[DiaryResult]], recall: Recall
) -> tuple[Outcome, ...]:
    """The reflective total is the primary endpoint, and has sensitivity tests. The instantaneous one is secondary."""

    def change(result: DiaryResult) -> EndpointValue:
        endpoint = result.endpoints[recall]
        return EndpointValue(
            endpoint.change,
            NO_BASELINE.words,
            endpoint.baseline.mean,
            observed=not endpoint.carries_baseline,
            rescued=result.rescue_day is not None,
            baseline_carried=endpoint.carries_baseline,
        )

    cases = cases_of(protocol, subjects, change)
    tests = mean_outcomes(recall.code, recall.total, cases, design.site_weights)
    if recall == REFLECTIVE:
        return *tests, *mean_sensitivities(recall.code, recall.total, cases, design.site_weights)
    return as_secondary(tests)
