"""Whether a design's formulas and endpoints can have values on its schedule."""

from collections.abc import Iterator

from scoring.errors import Problem
from scoring.formulas.formula import Formula
from scoring.wording import listed
from studies.visits.definition.declarations import ONCE, DerivedParameter, EachTime, Endpoint, OwnValue
from studies.visits.definition.plan import Plan, Spot

_AT_HOURS = "use at(X, hour), mean_over(X, from, to) or auc(X, from, to), with hours that X has"


def schedule_problems(plan: Plan) -> list[Problem]:
    """Only the first kind of problem that there is, since the later kinds would follow from it."""
    return list(_unplaced_formulas(plan)) or list(_unplaced_endpoints(plan)) or list(_uncollected_inputs(plan))


def deciding_measures(plan: Plan) -> set[str]:
    """The codes of the measures on which a primary endpoint, its covariate or mITT rests."""
    primary = [each for each in plan.endpoints if each.primary]
    formulas = [each.covariate for each in primary if isinstance(each, OwnValue) and each.covariate]
    formulas += [plan.declared.mitt.formula] if plan.declared.mitt else []
    named = {code for each in formulas for one in each.references for code in plan.inputs_of(one.name)}
    return named | {code for each in primary for _, code in _spots_of(plan, each) if _is_measure(plan, code)}


def uncollected_cautions(plan: Plan) -> Iterator[str]:
    for endpoint in (each for each in plan.endpoints if not each.primary):
        for code, visit in _uncollected(plan, _spots_of(plan, endpoint)):
            yield f"The secondary endpoint {endpoint.code} needs {code} at {visit}, which does not collect it."


def uncarried_cautions(plan: Plan) -> Iterator[str]:
    """A subject who left early has no final value of such a measure, and so drops out of the test."""
    if plan.declared.carries:
        for code in sorted(plan.primary_inputs - plan.carried):
            yield f"A primary endpoint needs {code}, which is not carried forward: its role is not efficacy."


def _unplaced_formulas(plan: Plan) -> Iterator[Problem]:
    for number, each in enumerate(plan.derived, 1):
        if not any(plan.hours[each.code]):
            lacking = listed([str(one) for one in plan.unreadable(each.formula, plan.design.primary)])
            cause = f"the formula has a value at no visit, for want of {lacking or 'a shared hour'}: {_AT_HOURS}"
            yield Problem(f"design.derived, item {number}.formula", cause)
            return
    for place, formula in _baseline_formulas(plan):
        if unread := plan.unreadable(formula, plan.design.baseline):
            yield Problem(place, f"the formula names {unread[0]}, which has no one value at baseline: {_AT_HOURS}")


def _unplaced_endpoints(plan: Plan) -> Iterator[Problem]:
    for each in plan.endpoints:
        place, hours = f"design.endpoints, item {each.position}", plan.hours[each.code][each.visit - 1]
        if not hours:
            visits = [name for name, own in zip(plan.design.names, plan.hours[each.code], strict=True) if own]
            cause = f"{each.code} has no value at {plan.visit_of(each)}: as its visit, use {listed(visits, 'or')}"
            yield Problem(place, cause)
        elif hours != ONCE and not isinstance(each, EachTime):
            yield Problem(
                place, f"{each.code} has a value at each hour, and a test needs one: in a formula, {_AT_HOURS}"
            )
        elif not any(_is_measure(plan, code) for _, code in _spots_of(plan, each)):
            yield Problem(place, f"the formula of {each.code} names no measure, so there is nothing to test")


def _uncollected_inputs(plan: Plan) -> Iterator[Problem]:
    codes, design = [each.code for each in plan.entered], plan.design
    for code, names in design.collected_at.items():
        if code not in codes:
            yield Problem(
                f"design.collected_at.{code}", f"there is no such parameter to enter: use {listed(codes, 'or')}"
            )
        ends = [design.names[number - 1] for number in (design.baseline, design.primary)]
        if code in plan.primary_inputs and not set(ends) <= set(names):
            yield Problem(f"design.collected_at.{code}", f"a primary endpoint needs it at {listed(ends)}")
            return
    needs = {
        f"design.endpoints, item {each.position}": _spots_of(plan, each) for each in plan.endpoints if each.primary
    }
    for place, formula in _baseline_formulas(plan):
        readings = plan.readings(formula, design.baseline)
        needs[place] = _with_baselines(plan, [(own, each.code) for each in readings for own, _ in each.weights])
    for place, spots in needs.items():
        for code, visit in _uncollected(plan, spots):
            advice = "add that to the measure's visits" + (
                f", or write baseline({code})" if visit != design.names[design.baseline - 1] else ""
            )
            yield Problem(place, f"its formula needs {code} at {visit}, which does not collect it: {advice}")


def _baseline_formulas(plan: Plan) -> Iterator[tuple[str, Formula]]:
    if plan.declared.mitt:
        yield "design.mitt", plan.declared.mitt.formula
    for each in plan.endpoints:
        if isinstance(each, OwnValue) and each.covariate:
            yield f"design.endpoints, item {each.position}.covariate", each.covariate


def _spots_of(plan: Plan, endpoint: Endpoint) -> set[Spot]:
    spots = [(place, endpoint.code) for place in plan.places_of(endpoint.visit, endpoint.code)]
    if endpoint.code in plan.percent_changes:
        spots += [(place, endpoint.code) for place in plan.places_of(plan.design.baseline, endpoint.code)]
    return _with_baselines(plan, spots)


def _with_baselines(plan: Plan, spots: list[Spot]) -> set[Spot]:
    """These values, and all that they are worked out from, at any visit."""
    own = {source for spot in spots for source in plan.sources[spot]}
    readings = (each for spot in own for each in plan.workings.get(spot, ()) if each.of_baseline)
    return own.union(*(plan.sources[place, each.code] for each in readings for place, _ in each.weights))


def _uncollected(plan: Plan, spots: set[Spot]) -> list[tuple[str, str]]:
    lacking = (spot for spot in sorted(spots) if _is_measure(plan, spot[1]))
    return list(
        dict.fromkeys(
            (code, plan.slots[place].visit.name) for place, code in lacking if code not in plan.slots[place].expected
        )
    )


def _is_measure(plan: Plan, code: str) -> bool:
    return not isinstance(plan.by_code[code], DerivedParameter)
