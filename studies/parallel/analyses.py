"""The three tests of a parallel-arm endpoint, as a program repeats them from the datasets."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from scoring.analyses import Comparison, Procedure, Rows
from studies.crf.treatments import PLACEBO, REFERENCE, TEST
from studies.parallel.outcomes import RATIO_LIMITS, SUCCESS_MARGIN
from studies.protocol import Protocol


def mean_analyses(protocol: Protocol, name: str, rows: Rows) -> Iterator[Comparison]:
    """Fieller's interval for test over reference in PP, then least squares against placebo in mITT."""
    rows = replace(rows, site="SITEGR1" if protocol.pooled_sites else "SITEID")
    return _three_comparisons(name, rows, Procedure.FIELLER, RATIO_LIMITS, Procedure.LEAST_SQUARES)


def success_analyses(name: str, rows: Rows) -> Iterator[Comparison]:
    """Yates's interval for test minus reference in PP, then Fisher's test against placebo in mITT."""
    return _three_comparisons(name, rows, Procedure.YATES, (-SUCCESS_MARGIN, SUCCESS_MARGIN), Procedure.FISHER)


def _three_comparisons(
    name: str, rows: Rows, equivalence: Procedure, limits: tuple[Fraction, Fraction], superiority: Procedure
) -> Iterator[Comparison]:
    pp = replace(rows, meaning=f"In PP: {rows.meaning}", where={**rows.where, "PPROTFL": "Y"})
    mitt = replace(rows, meaning=f"In mITT: {rows.meaning}", where={**rows.where, "MITTFL": "Y"})
    yield Comparison(f"{name}/equivalence", equivalence, pp, (TEST, REFERENCE), limits)
    yield Comparison(f"{name}/test-vs-placebo", superiority, mitt, (TEST, PLACEBO))
    yield Comparison(f"{name}/reference-vs-placebo", superiority, mitt, (REFERENCE, PLACEBO))
