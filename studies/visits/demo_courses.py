"""How each measure runs in a simulated study. Where the design does not say, it runs as the endpoints call better."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import islice, product
from random import Random
from typing import NamedTuple

from scoring.kinds import Number
from studies.visits.definition.declarations import (
    DemoProfile,
    EnteredParameter,
    OwnValue,
    ParameterCategory,
    Quantity,
    Success,
)
from studies.visits.definition.plan import Plan, VisitSlot
from studies.visits.rules.values import Value, add_derived, worked_out

_MOST_TRIES = 128


class DemoCourse(NamedTuple):
    profile: DemoProfile
    goal: float = 0  # The value that it has when no share of it is left.

    def after(self, start: float, share: float) -> float:
        return self.goal + (start - self.goal) * share


Courses = Mapping[str, DemoCourse]


def usual_courses(plan: Plan) -> Courses:
    """Of the ways in which the endpoints' measures could rise or fall, the one by which the drug does best."""
    inputs = {code for each in plan.endpoints for code in plan.inputs_of(each.code)}
    free = [each.code for each in plan.entered if each.code in inputs and not each.demo_profile]
    choices = [(True,) * len(free), *islice(product((False, True), repeat=len(free)), _MOST_TRIES)]
    options = [
        {each.code: _course(each, dict(zip(free, rises, strict=True)).get(each.code, False)) for each in plan.entered}
        for rises in sorted(choices, key=sum)
    ]
    return max(options, key=lambda courses: _benefit(plan, courses)) if free else options[0]


def drawn_starts(plan: Plan, courses: Courses, random: Random) -> dict[str, float]:
    """A subject's baseline. If it does not meet the rule for mITT, others are tried from all over the scales."""
    starts = {code: random.uniform(profile.lowest, profile.highest) for code, (profile, _) in courses.items()}
    rule = plan.declared.mitt
    named = {code for each in rule.formula.references for code in plan.inputs_of(each.name)} if rule else ()
    free = [each for each in plan.entered if each.code in named and not each.demo_profile]
    for _ in range(_MOST_TRIES):
        if not (rule and free):
            break
        readings = plan.readings(rule.formula, plan.design.baseline)
        if (met := worked_out(rule.formula, readings, _values(plan, courses, starts))) and met.number:
            break
        starts |= {each.code: random.uniform(*_ends(each)) for each in free}
    return starts


def progress_at(plan: Plan, slot: VisitSlot) -> float:
    """How much of the treatment's effect has come. Hours that are not on the clock count from a dose."""
    if slot.number >= plan.design.baseline and not plan.by_the_clock and (slot.hour or 0) > 0:
        return 1
    if not slot.after_baseline:
        return 0
    first, primary = (plan.design.visits[number - 1].day for number in (plan.design.baseline, plan.design.primary))
    return min((slot.visit.day - first) / (primary - first), 1)


def on_its_scale(parameter: EnteredParameter, number: float) -> Fraction:
    kind, (lowest, highest) = parameter.kind, _ends(parameter)
    steps = 1 if parameter.whole else 10**kind.places if isinstance(kind, Number) and kind.places else 2
    return min(max(Fraction(round(number * steps), steps), Fraction(str(lowest))), Fraction(str(highest)))


def _ends(parameter: EnteredParameter) -> tuple[float, float]:
    kind = parameter.kind
    return (float(kind.lowest), float(kind.highest)) if isinstance(kind, Number) else (0, len(kind.options) - 1)


def _course(parameter: EnteredParameter, rises: bool) -> DemoCourse:
    if parameter.demo_profile:
        return DemoCourse(parameter.demo_profile)
    lowest, highest = _ends(parameter)
    if parameter.category == ParameterCategory.REACTION:
        return DemoCourse(DemoProfile(lowest, lowest + 0.4 * (highest - lowest), scatter=0.5), lowest)
    best, worst = (highest, lowest) if rises else (lowest, highest)
    starts = sorted(best + share * (worst - best) for share in (0.55, 0.9))
    return DemoCourse(DemoProfile(starts[0], starts[1], on_drug=0.25, on_placebo=0.7, scatter=0.2), best)


def _values(plan: Plan, courses: Courses, starts: Mapping[str, float], share: float = 1) -> list[dict[str, Value]]:
    """The values of a subject whose measures all end with this share left."""

    def value(parameter: EnteredParameter, slot: VisitSlot) -> Value:
        left = 1 + (share - 1) * progress_at(plan, slot) if not parameter.demo_profile else 1
        return Value(on_its_scale(parameter, courses[parameter.code].after(starts[parameter.code], left)))

    values = [{each.code: value(each, slot) for each in plan.entered if each.code in slot.holds} for slot in plan.slots]
    add_derived(plan, values, range(1, len(plan.design.visits) + 1))
    return values


def _benefit(plan: Plan, courses: Courses) -> Quantity:
    """How many endpoints are better in a subject who responds fully than in one who does not respond."""
    starts = {code: (profile.lowest + profile.highest) / 2 for code, (profile, _) in courses.items()}
    treated, untreated = (_values(plan, courses, starts, share) for share in (0.1, 1))
    count = 0
    for endpoint in plan.endpoints:
        with_drug, without = (each[plan.place_of(endpoint)].get(endpoint.code) for each in (treated, untreated))
        if with_drug and without:
            is_up = isinstance(endpoint, Success) or (isinstance(endpoint, OwnValue) and endpoint.higher_is_better)
            count += with_drug.number > without.number if is_up else with_drug.number < without.number
    return count
