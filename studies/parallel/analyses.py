"""The tests of a parallel-arm endpoint, as a program repeats them from the datasets."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from scoring.analyses import Comparison, Having, Procedure, Rows
from scoring.least_squares import SiteWeights
from studies.crf.treatments import PLACEBO, REFERENCE, TEST
from studies.parallel.cases import MITT_SET, OBSERVED_SET, PP_SET, SENSITIVITY_SETS, UNRESCUED_SET, AnalysisSet
from studies.parallel.outcomes import RATIO_LIMITS, SUCCESS_MARGIN
from studies.parallel.sites import OTHER_WEIGHTS, WEIGHTS_NAMES
from studies.protocol import Protocol

_DRUGS = (TEST, REFERENCE)
_RESCUED = Having("ADSL", {"ADDTRTFL": "Y"})


class Imputation(NamedTuple):
    """How the datasets show whose value of an endpoint was observed, and whose is the baseline's carried forward."""

    observed: Having
    baseline_carried: Having


def site_variable(protocol: Protocol) -> str:
    return "SITEGR1" if protocol.pooled_sites else "SITEID"


def ratio_analysis(name: str, rows: Rows, weights: SiteWeights, chosen: AnalysisSet = PP_SET) -> Comparison:
    """Fieller's interval for test over reference."""
    return Comparison(name, Procedure.FIELLER, _in_set(rows, chosen), _DRUGS, RATIO_LIMITS, {"weights": weights})


def mean_analyses(
    name: str,
    rows: Rows,
    weights: SiteWeights,
    primary: bool = True,
    placebo: bool = True,
    higher_is_better: bool = False,
) -> Iterator[Comparison]:
    """As `mean_outcomes`."""
    yield replace(ratio_analysis(f"{name}/equivalence", rows, weights), primary=primary)
    if placebo:
        procedure = Procedure.HIGHER_MEAN if higher_is_better else Procedure.LEAST_SQUARES
        yield from _against_placebo(name, rows, procedure, primary)
    yield Comparison(f"{name}/site-interaction", Procedure.SITE_INTERACTION, _in_set(rows, PP_SET), _DRUGS)


def mean_sensitivity_analyses(
    name: str, rows: Rows, weights: SiteWeights, imputation: Imputation
) -> Iterator[Comparison]:
    """As `mean_sensitivities`."""
    other = OTHER_WEIGHTS[weights]
    yield ratio_analysis(f"{name}/equivalence-{WEIGHTS_NAMES[other]}", rows, other)
    for ending, chosen in SENSITIVITY_SETS.items():
        yield ratio_analysis(f"{name}/equivalence-{ending}", _set_aside(rows, chosen, imputation), weights, chosen)


def success_analyses(
    name: str, rows: Rows, imputation: Imputation, primary: bool = True, placebo: bool = True
) -> Iterator[Comparison]:
    """As `success_outcomes`."""
    limits = (-SUCCESS_MARGIN, SUCCESS_MARGIN)
    yield Comparison(f"{name}/equivalence", Procedure.YATES, _in_set(rows, PP_SET), _DRUGS, limits, primary=primary)
    if placebo:
        yield from _against_placebo(name, rows, Procedure.FISHER, primary)
    for ending, chosen in SENSITIVITY_SETS.items() if primary else ():
        used = _in_set(_set_aside(rows, chosen, imputation), chosen)
        yield Comparison(f"{name}/equivalence-{ending}", Procedure.YATES, used, _DRUGS, limits)


def _against_placebo(name: str, rows: Rows, procedure: Procedure, primary: bool) -> Iterator[Comparison]:
    mitt = _in_set(rows, MITT_SET)
    yield Comparison(f"{name}/test-vs-placebo", procedure, mitt, (TEST, PLACEBO), primary=primary)
    yield Comparison(f"{name}/reference-vs-placebo", procedure, mitt, (REFERENCE, PLACEBO), primary=primary)


def _in_set(rows: Rows, chosen: AnalysisSet) -> Rows:
    flag = "PPROTFL" if chosen.per_protocol else "MITTFL"
    return replace(rows, meaning=f"In {chosen.label}: {rows.meaning}", where={**rows.where, flag: "Y"})


def _set_aside(rows: Rows, chosen: AnalysisSet, imputation: Imputation) -> Rows:
    if chosen is OBSERVED_SET:
        return replace(rows, among=(*rows.among, imputation.observed))
    if chosen is UNRESCUED_SET:
        return replace(rows, without=(*rows.without, _RESCUED, imputation.baseline_carried))
    return rows
