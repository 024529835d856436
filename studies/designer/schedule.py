"""The schedule of assessments: which visit collects which measure, and at which hours."""

from typing import NamedTuple

from scoring.errors import UserError
from studies.designer.draft import Draft, put_at
from studies.designer.notations import NUMBERS
from studies.designer.references import Tables
from studies.designer.stand_in import usable_protocol
from studies.study_type import AnyStudy
from studies.visits.study import VisitStudy


class ScheduleRow(NamedTuple):
    code: str
    label: str
    hours: dict[str, str]  # For each visit that collects it: its hours as they are typed, or a blank for once.


def schedule_rows(draft: Draft) -> list[ScheduleRow]:
    own = [_declared_row(draft, each) for each in draft.items("design.measures") if each.get("code")]
    if draft.is_declared and not draft.items("design.signs"):
        return own
    codes, study = [each.code for each in own], usable_protocol(draft)[1]
    return own + [each for each in (planned_rows(study) if study else ()) if each.code not in codes]


def planned_rows(study: AnyStudy) -> list[ScheduleRow]:
    if not isinstance(study, VisitStudy):
        return []
    rows = []
    for measure in study.plan.entered:
        hours: dict[str, list[str]] = {}
        for slot in (each for each in study.plan.slots if measure.code in each.expected):
            hours.setdefault(slot.visit.name, []).extend([] if slot.hour is None else [f"{float(slot.hour):g}"])
        rows.append(ScheduleRow(measure.code, measure.label, {name: ", ".join(each) for name, each in hours.items()}))
    return rows


def toggle(draft: Draft, row: ScheduleRow, visit: str) -> None:
    with draft.changing():
        _collect(draft, row.code, [each for each in draft.visit_names if (each in row.hours) != (each == visit)])


def set_hours(draft: Draft, row: ScheduleRow, visit: str, text: str, everywhere: bool) -> None:
    """At this visit, which then collects it, or at every visit that does. With a blank, it is read once."""
    with draft.changing():
        if (table := _measure(draft, row.code)) is None:
            raise UserError("Only a design's own measures take time points of their own.")
        typed = dict.fromkeys([*row.hours, visit], text) if everywhere else {**row.hours, visit: text}
        _collect(draft, row.code, [each for each in draft.visit_names if each in typed])
        hours = {name: NUMBERS.read(each) for name, each in typed.items() if each}
        put_at(table, "hours", hours[visit] if everywhere and hours else hours or None)


def _declared_row(draft: Draft, table: Tables) -> ScheduleRow:
    code, hours = table["code"].upper(), table.get("hours") or draft.design.get("hours", [])
    visits = draft.design.get("collected_at", {}).get(code, table.get("visits", draft.visit_names))
    by_visit = {name: NUMBERS.write(hours.get(name, ()) if isinstance(hours, dict) else hours) for name in visits}
    return ScheduleRow(code, table.get("label", ""), by_visit)


def _measure(draft: Draft, code: str) -> Tables | None:
    return next((each for each in draft.items("design.measures") if each.get("code", "").upper() == code), None)


def _collect(draft: Draft, code: str, visits: list[str]) -> None:
    table = _measure(draft, code)
    put_at(draft.design, f"collected_at.{code}", visits if table is None else None)
    if table is not None:
        put_at(table, "visits", None if visits == draft.visit_names else visits)
        if isinstance(hours := table.get("hours"), dict):
            put_at(table, "hours", {name: each for name, each in hours.items() if name in visits} or None)
