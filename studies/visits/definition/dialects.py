"""What the formulas of a visit study may name: in a derived parameter, and of the baseline visit's values."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

from scoring.formulas.dialect import (
    CALCULATIONS,
    Dialect,
    Lookup,
    NamedValue,
    Quantity,
    Reference,
    Shorthand,
    ValueType,
)
from studies.visits.definition.declarations import ONCE, DerivedParameter, EnteredParameter, Hours

BASELINE_OF = "baseline"
Parameters = Mapping[str, EnteredParameter | DerivedParameter]
Weights = list[tuple[Fraction | None, Quantity]]
"""A value as a weighted sum of the values at some hours."""

_BASELINE = Lookup("baseline(X)", "X at the baseline visit.", type=None)
_CHANGES = (
    Shorthand("change(X)", "X minus its baseline.", "{0} - baseline({0})"),
    Shorthand("percent_change(X)", "That as a percent of the baseline.", "100 * change({0}) / baseline({0})"),
)
_OVER_HOURS = (
    Lookup("at(X, hour)", "X at one hour of the visit.", numbers=1, type=None),
    Lookup("mean_over(X, from, to)", "The average of X at its hours in that span, ends included.", numbers=2),
    Lookup("auc(X, from, to)", "The area under X between two of its hours, by trapezoids.", numbers=2),
)


def derived_dialect(earlier: Parameters, own: str = "", later: Sequence[str] = ()) -> Dialect:
    """For the formula of the parameter `own`, which may name only those declared before it."""
    circle = "which could make a circle: name only measures, and derived parameters declared before it"
    out_of_reach = {code: f"the formula names {code}, declared after it, {circle}" for code in later}
    out_of_reach[own] = f"the formula names {own} itself, which makes a circle: name other codes"
    functions = (*CALCULATIONS, _BASELINE, *_CHANGES, *_OVER_HOURS)
    return Dialect(_named_values(earlier), functions, out_of_reach, partial(_why_no_baseline, earlier))


def baseline_dialect(parameters: Parameters) -> Dialect:
    """For `mitt` and a covariate. There X and baseline(X) are the same."""
    cause = "the formula is of the baseline visit's values, where there is no"
    early = {code: each for code, each in parameters.items() if not _is_after_baseline(each)}
    out_of_reach = {code: f"{cause} {code}: name what it is worked out from" for code in parameters.keys() - early}
    out_of_reach |= {each.name: f"{cause} change yet: name the code by itself" for each in _CHANGES}
    return Dialect(_named_values(early), (*CALCULATIONS, _BASELINE, *_OVER_HOURS), out_of_reach)


def weights_of(reference: Reference, hours: Hours, hour: Fraction | None) -> Weights:
    """How a formula at `hour` reads a parameter that has these hours at the visit read. Empty if it cannot."""
    if not reference.numbers:
        return [(None, 1)] if hours == ONCE else [(hour, 1)] if hour in hours else []
    first, last = reference.numbers[0], reference.numbers[-1]
    within = [each for each in hours if each is not None and first <= each <= last]
    if reference.lookup != "auc":
        return [(each, Fraction(1, len(within))) for each in within]
    if first not in within or last not in within:
        return []
    return [(end, (after - before) / 2) for before, after in pairwise(within) for end in (before, after)]


def _named_values(parameters: Parameters) -> dict[str, NamedValue]:
    return {
        code: NamedValue(each.label, each.formula.type if isinstance(each, DerivedParameter) else ValueType.NUMBER)
        for code, each in parameters.items()
    }


def _is_after_baseline(parameter: EnteredParameter | DerivedParameter) -> bool:
    return isinstance(parameter, DerivedParameter) and parameter.after_baseline


def _why_no_baseline(parameters: Parameters, reference: Reference) -> str:
    if reference.lookup == BASELINE_OF and _is_after_baseline(parameters[reference.name]):
        return (
            f"the formula asks for the baseline or the change of {reference.name}, which exists only after baseline: "
            f"name {reference.name} by itself, or ask that of what it is worked out from"
        )
    return ""
