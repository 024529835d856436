"""Simulated values for a protocol's own forms and fields."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from random import Random

from scoring.casebook import SUBJECTS, Casebook, Edit
from scoring.forms import Field, Form
from scoring.kinds import Choice, Number, Several
from scoring.times import Day, Moment, TimeOfDay, day_span
from studies.crf.forms import DISPOSITION
from studies.custom.forms import declared_fields
from studies.protocol import Protocol
from studies.settings.base import LARGEST_ENTRY

_TRIES = 20
_Lines = list[tuple[Form, dict[str, str]]]


def simulate_own_fields(
    protocol: Protocol,
    forms: Mapping[str, Form],
    sheets: dict[str, list[dict[str, str]]],
    random: Random,
    today: date,
    queries: Callable[[Casebook], int],
) -> None:
    """Add to the sheets. Each subject's values are drawn again, a few times, while they raise `queries`."""
    declared = {form: [each.name for each in tables] for form, tables in declared_fields(protocol).items()}
    if not declared:
        return
    by_subject: dict[str, _Lines] = {}
    for name in (each for each in sheets if each in forms):
        for row in sheets[name]:
            by_subject.setdefault(row["subject"], []).append((forms[name], row))
    for subject, lines in by_subject.items():
        for table in protocol.forms:
            for _ in range(2 if table.repeats else 1):
                lines.append((forms[table.name], {"subject": subject}))
                sheets.setdefault(table.name, []).append(lines[-1][1])
        edits = list(_edits(protocol, lines))
        casebook, tries = Casebook("").after(edits), []
        for _ in range(_TRIES):
            drawn = _drawn(casebook, forms, declared, edits, random, today)
            typed = [(form, row | drawn.get(at[1:3], {})) for (form, row), at in zip(lines, edits, strict=True)]
            tries.append((queries(Casebook("").after(_edits(protocol, typed))), typed))
            if not tries[-1][0]:
                break
        for (_, row), (_, filled) in zip(lines, min(tries, key=lambda each: each[0])[1], strict=True):
            row.update(filled)


def _edits(protocol: Protocol, lines: _Lines) -> Iterator[Edit]:
    zone = protocol.zone(next(row["site"] for form, row in lines if form.name == SUBJECTS))
    for number, (form, row) in enumerate(lines):
        values = {field.name: field.parse(row.get(field.name, ""), zone) for field in form.fields}
        yield Edit("", form.name, str(number) if form.log else form.row_of(values), values)


def _drawn(
    casebook: Casebook,
    forms: Mapping[str, Form],
    declared: Mapping[str, Sequence[str]],
    edits: Sequence[Edit],
    random: Random,
    today: date,
) -> dict[tuple[str, str], dict[str, str]]:
    """Values by form and row. Dates lie within the subject's time in the study, in the order of their fields."""
    yesterday = today - timedelta(1)
    begun = next(filter(None, map(casebook.subject.text, ("randomized", "enrolled", "consented"))), "")
    last = min(casebook.record(DISPOSITION.name).day("date") or yesterday, yesterday)
    first = min(day_span(begun)[1], last) if begun else last
    drawn = {}
    for edit in (each for each in edits if each.form in declared):
        fields = [forms[edit.form].by_name[name] for name in declared[edit.form]]
        days = sorted(first + timedelta(random.randint(0, (last - first).days)) for _ in fields)
        drawn[edit.form, edit.row] = {
            field.name: _value(field, day, random) for field, day in zip(fields, days, strict=True)
        }
    return drawn


def _value(field: Field, day: date, random: Random) -> str:
    match field.kind:
        case Number() as number:
            return _number(number, random)
        case Choice(codes=codes) | Several(codes=codes):
            return random.choice(codes)
        case Day():
            return day.isoformat()
        case Moment():
            return f"{day} {random.randint(8, 17):02}:00"
        case TimeOfDay():
            return f"{random.randint(8, 17):02}:{random.randrange(60):02}"
    return f"Simulated {random.randint(1, 999)}"


def _number(kind: Number, random: Random) -> str:
    lowest = min(0, kind.highest - 10) if kind.lowest == -LARGEST_ENTRY else kind.lowest
    highest = min(max(lowest, 0) + 100, kind.highest) if kind.highest == LARGEST_ENTRY else kind.highest
    value = round(lowest + (highest - lowest) * Decimal(random.random()), 1 if kind.decimals else 0)
    return f"{Decimal(max(kind.lowest, min(highest, value))):f}"
