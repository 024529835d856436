"""What a visit study collects: scheduled visits, unscheduled ones, baseline characteristics and dosing."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

from scoring.forms import Field, Form, Stamp
from scoring.kinds import Choice, Number, Option, Text, Unreadable
from scoring.times import Day, Moment, TimeOfDay
from scoring.wording import plain
from studies.visits.definition.declarations import BASELINE, DOSING, UNSCHEDULED, VISITS
from studies.visits.definition.plan import Plan

TIME = Field("time", "Time", TimeOfDay())
_EVALUATOR = Field("evaluator", "Evaluator", Text(20))
_DOSES = (
    Field("first_dose", "First dose", Moment(partial=True)),
    Field("last_dose", "Last dose", Moment(partial=True)),
    Field("doses_taken", "Doses taken", Number(0, 99_999)),
    Field("longest_gap_days", "Most days in a row without a dose", Number(0, 9999)),
)


@dataclass(frozen=True)
class _VisitName(Choice):
    def parse(self, text: str, zone: ZoneInfo) -> str:
        try:
            return super().parse(text, zone)
        except Unreadable as error:
            raise Unreadable(f"{error}; an unscheduled visit goes in the sheet named {UNSCHEDULED}") from None


def visit_forms(plan: Plan) -> tuple[Form, ...]:
    def plain_fields(form: str) -> tuple[Field, ...]:
        return tuple(crf_field.field for crf_field in plan.fields_on(form))

    key = [Field("visit", "Visit", _VisitName(tuple(map(Option, plan.design.names))), required=True)]
    if plan.timed:
        hours = sorted({slot.hour for slot in plan.slots if slot.hour is not None})
        always = all(slot.hour is not None for slot in plan.slots)
        key.append(Field("hour", "Hour", Choice.of(*map(plain, hours)), required=always))
    time = (TIME,) if plan.clocked else ()
    observations = (_EVALUATOR, *(parameter.field for parameter in plan.entered), *plain_fields(VISITS))
    scheduled = (*key, Field("date", "Date", Day()), *time, *observations)
    when = (Field("date", "Date", Day(), required=True), *time)
    unscheduled = (*when, Field("reason", "Reason for the visit", Text()), *observations)
    stamp = Stamp("date", "evaluator", *_names(*time))
    return (
        Form(
            VISITS,
            "Visits",
            scheduled,
            _names(*key),
            stamp=stamp,
            clock_optional=not plan.by_the_clock,
            in_grid=True,
            rows=_rows(plan),
        ),
        *([Form(BASELINE, "Baseline", plain_fields(BASELINE))] if plain_fields(BASELINE) else []),
        Form(DOSING, "Dosing", (*_DOSES, *plain_fields(DOSING))),
        Form(UNSCHEDULED, "Unscheduled", unscheduled, _names(*when), log=True, scored=True),
    )


def _rows(plan: Plan) -> dict[str, frozenset[str]] | None:
    """The visits' records, each with the measures that it lacks. None if all have the same hours."""
    rows = {
        slot.row: frozenset(each.field.name for each in plan.entered if each.code not in slot.holds)
        for slot in plan.slots
    }
    hours = {slot.hour for slot in plan.slots}
    is_regular = len(rows) == len(hours) * len(plan.design.visits) and not (plan.timed and None in hours)
    return None if is_regular and not any(rows.values()) else rows


def _names(*fields: Field) -> tuple[str, ...]:
    return tuple(field.name for field in fields)
