"""Dates that cannot be right, whichever form has them. A partial date is queried only if all its days are wrong."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from scoring.casebook import SUBJECTS, Address, Casebook
from scoring.forms import Field, Form
from scoring.status import Finding
from scoring.times import day_span, has_time
from studies.checks.subject_data import SubjectData
from studies.crf.forms import ADVERSE_EVENTS, DEVIATIONS, DISPOSITION, MEDICATIONS
from studies.crf.logs import COMMENTS, HISTORY

_OF_THE_PAST = (HISTORY.name, MEDICATIONS.name)
_REMARKS = (COMMENTS.name, DEVIATIONS)
_CLOCKS_MAY_DIFFER_BY = timedelta(minutes=5)
_Dated = tuple[str, Field, str]  # A row, a field and its value.


def too_early(data: SubjectData) -> Iterator[Finding]:
    subject, limits = data.casebook.subject, data.limits
    consented, age = subject.day("consented"), subject.whole("age")
    earliest, fault = date(limits.earliest_year, 1, 1), f"before {limits.earliest_year}"
    for form in data.begun_forms:
        if form.name in _OF_THE_PAST:
            if consented and age is not None:
                born = date(consented.year - age - 1, 1, 1)
                yield from _first("too-early", form, _before(data, form, born), "before the subject was born")
        elif found := _before(data, form, earliest):
            yield from _first("too-early", form, found, fault)
        elif consented and form.name not in (SUBJECTS, DISPOSITION.name):  # Their order has its own check.
            found = _before(data, form, consented - timedelta(limits.days_before_consent))
            yield from _first("too-early", form, found, f"over {limits.days_before_consent} days before consent")


def after_the_end(data: SubjectData) -> Iterator[Finding]:
    left, died = data.casebook.record(DISPOSITION.name).day("date"), _day_of_death(data.casebook)
    if not left and not died:
        return
    told = {each.address.form for each in data.own_findings if each.rule in ("after-end", "out-of-order")}
    for form in data.begun_forms:
        if form.name in (SUBJECTS, DISPOSITION.name, *_REMARKS):
            continue
        if died and (found := _after(data, form, died, ("start", "end"))):
            yield from _first("after-end", form, found, "after the subject's death")
        elif left and form.name not in told:
            # An event or a medication may be followed to its end.
            yield from _first("after-end", form, _after(data, form, left, ("start",)), "after the end of study")


def after_their_entry(
    forms: Mapping[str, Form], casebook: Casebook, entered: Iterable[tuple[Address, datetime]], zone: ZoneInfo
) -> Iterator[Finding]:
    """The dates that were still to come when they were saved. Storage knows when that was."""
    found: dict[str, list[_Dated]] = {}
    for (form, row, name), at in sorted(entered):
        record = casebook.record(form, row)
        field = forms[form].by_name.get(name) if form in forms else None
        is_past = field and field.kind.is_dated and field.period != "any"
        if field and is_past and (value := record.text(name)) and _is_to_come(value, at, zone):
            found.setdefault(form, []).append((row, field, value))
    for form, dated in found.items():
        yield from _first("future", forms[form], dated, "later than the moment at which it was entered")


def _is_to_come(value: str, at: datetime, zone: ZoneInfo) -> bool:
    if has_time(value):
        return datetime.fromisoformat(value) > at + _CLOCKS_MAY_DIFFER_BY
    return day_span(value)[0] > (at + _CLOCKS_MAY_DIFFER_BY).astimezone(zone).date()


def _day_of_death(casebook: Casebook) -> date | None:
    """The latest that it can be."""
    end = casebook.record(DISPOSITION.name)
    days = [each.text("end") for each in casebook.records(ADVERSE_EVENTS.name) if each.text("outcome") == "FATAL"]
    days = [day for day in days if day] or [end.text("date") if end.text("reason") == "DEATH" else ""]
    return max((day_span(day)[1] for day in days if day), default=None)


# Stored dates sort as text, which is far quicker than reading each on every key.
def _before(data: SubjectData, form: Form, day: date) -> list[_Dated]:
    text = day.isoformat()
    return [each for each in data.dates(form) if each[2] < text and day_span(each[2])[1] < day]


def _after(data: SubjectData, form: Form, day: date, of_an_event: tuple[str, ...]) -> list[_Dated]:
    text, is_event = day.isoformat(), "start" in form.by_name and form.log
    return [each for each in data.dates(form) if each[2][:10] > text and (not is_event or each[1].name in of_an_event)]


def _first(rule: str, form: Form, found: list[_Dated], fault: str) -> Iterator[Finding]:
    """One finding for a form, since one slip, such as the wrong year, often runs through all its dates."""
    if found:
        row, field, value = min(found, key=lambda each: (each[2], each[0]))
        others = {1: "", 2: " So is 1 more date on this form."}.get(
            len(found), f" So are {len(found) - 1} more dates on this form."
        )
        message = f"{form.describe(row)}: “{field.label}”, {field.show(value)}, is {fault}.{others}"
        yield Finding(rule, Address(form.name, row, field.name), message)
