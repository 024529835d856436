"""From a protocol's [[forms]] and [[fields]] to forms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from scoring.forms import Field, Form
from scoring.kinds import YES_NO, Choice, Kind, Number, Several, Text
from scoring.times import Day, Moment, TimeOfDay
from studies.amendments.reconsent import RECONSENT
from studies.crf.coding import DICTIONARIES
from studies.crf.forms import DISPOSITION
from studies.protocol import Protocol
from studies.settings.base import LARGEST_ENTRY
from studies.settings.own_forms import FieldTable, FormTable

CLOSED_FORMS = (*DICTIONARIES, RECONSENT)  # They come and go with other settings, and take no fields or checks.


@dataclass(frozen=True)
class _OpenNumber(Number):
    """Its words leave out the limits that the protocol does not give."""

    @property
    def limits(self) -> str:
        if self.lowest != -LARGEST_ENTRY:
            return f"{self.lowest} or more"
        return "up to 9 digits" if self.highest == LARGEST_ENTRY else f"up to {self.highest}"

    @property
    def hint(self) -> str:
        return super().hint.replace(" from ", " of ")


def with_own_forms(built_in: Sequence[Form], protocol: Protocol, earlier: Sequence[Protocol] = ()) -> dict[str, Form]:
    """The built-in forms, and before the end of study the protocol's own, each with the fields that it adds."""
    end = next(index for index, form in enumerate(built_in) if form.name == DISPOSITION.name)
    forms = {}
    for form in (*built_in[:end], *(_form(table, earlier) for table in protocol.forms), *built_in[end:]):
        # A blank one is queried, not refused: it must never keep a score or an adverse event from being saved.
        added = [_field(table, required=False) for table in protocol.fields if table.form == form.name]
        forms[form.name] = replace(form, fields=(*form.fields, *added)) if added else form
    return forms


def declared_fields(protocol: Protocol) -> Mapping[str, Sequence[FieldTable]]:
    """Every field that the protocol itself declares, by form."""
    tables: dict[str, list[FieldTable]] = {form.name: list(form.fields) for form in protocol.forms}
    for table in protocol.fields:
        tables.setdefault(table.form, []).append(table)
    return tables


def _form(table: FormTable, earlier: Sequence[Protocol]) -> Form:
    """A field that an amendment came to require is only queried, so that older records can still be corrected."""
    versions = [form for protocol in earlier for form in protocol.forms if form.name == table.name]
    required = set.intersection(*({each.name for each in form.fields if each.required} for form in (table, *versions)))
    fields = tuple(_field(each, each.name in required) for each in table.fields)
    return Form(table.name, table.label, fields, tuple(_key(table)) if table.repeats else (), log=table.repeats)


def _key(table: FormTable) -> Iterator[str]:
    """What tells an import that a row is a saved record. With nothing to name a record by, all its values do."""
    dates = [each.name for each in table.fields if each.kind in ("date", "datetime")][:1]
    naming = [each for each in table.fields if each.required and each.kind in ("text", "choice", "integer", "time")]
    if table.key:
        yield from table.key
    elif dates or any(each.kind == "text" for each in naming):
        yield from (*dates, *(each.name for each in naming))
    else:
        yield from (each.name for each in table.fields)


def _field(table: FieldTable, required: bool) -> Field:
    return Field(table.name, table.heading, _kind(table), required, period=table.period)


def _kind(table: FieldTable) -> Kind:
    match table.kind:
        case "integer" | "decimal":
            lowest, highest = _limit(table.min, -LARGEST_ENTRY), _limit(table.max, LARGEST_ENTRY)
            number = _OpenNumber if table.min is None or table.max is None else Number
            return number(lowest, highest, table.kind == "decimal" and table.decimals != 0, places=table.decimals)
        case "date":
            return Day(table.partial)
        case "datetime":
            return Moment(table.partial)
        case "time":
            return TimeOfDay()
        case "yes_no":
            return YES_NO
        case "choice":
            return Choice.of(*table.choices)
        case "several":
            return Several(Choice.of(*table.choices).options)
    return Text()


def _limit(given: float | None, otherwise: int) -> int | Decimal:
    if given is None:
        return otherwise
    return int(given) if given == int(given) else Decimal(str(given))
