"""A declared study's measures, formulas and endpoints, as the report and the reviewer's guide state them."""

from collections.abc import Iterator

from scoring.kinds import Scale
from scoring.report import ReportTable
from scoring.wording import plain
from studies.visits.analysis.method import method_note
from studies.visits.definition.declarations import EnteredParameter
from studies.visits.definition.plan import Plan


def definition_tables(plan: Plan) -> Iterator[ReportTable]:
    measures = tuple(
        (each.code, each.label, _values(each), each.category.value, _when(plan, each)) for each in plan.entered
    )
    yield ReportTable("Measures", ("Code", "Label", "Values", "Role", "Collected at"), measures)
    if formulas := tuple((each.code, each.label, each.formula.text) for each in plan.derived):
        yield ReportTable("Derived parameters", ("Code", "Label", "Formula"), formulas)
    endpoints = tuple(
        (each.name, "Primary" if each.primary else "Secondary", method_note(plan, each)) for each in plan.endpoints
    )
    yield ReportTable("Endpoints", ("Name", "Rank", "Tests"), endpoints)


def _values(measure: EnteredParameter) -> str:
    if isinstance(measure.kind, Scale):
        return "; ".join(f"{code} {meaning}" for code, meaning in measure.kind.options)
    return measure.kind.hint.capitalize()


def _when(plan: Plan, measure: EnteredParameter) -> str:
    visits: dict[str, list[str]] = {}
    for slot in (each for each in plan.slots if measure.code in each.expected):
        visits.setdefault(slot.visit.name, []).extend([] if slot.hour is None else [plain(slot.hour)])
    if len(visits) == len(plan.design.visits) and not measure.hours:
        return "Every visit"
    return "; ".join(f"{name} ({', '.join(hours)} h)" if hours else name for name, hours in visits.items()) or "None"
