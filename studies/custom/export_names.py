"""The protocol's own forms and fields under names and labels that fit a transport file."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import count, product
from string import ascii_uppercase
from typing import NamedTuple

from scoring.casebook import Record
from scoring.datasets import NO_YES, Codelist, DataType, Datum, FormField, Origin, Variable
from scoring.forms import Field, Form
from scoring.kinds import YES_NO, Choice, Number
from scoring.times import Day
from scoring.transliteration import to_ascii
from studies.crf.exposure import iso_8601
from studies.crf.short_names import short_names
from studies.protocol import Protocol

ADDED_DOMAIN = "XX"  # For the fields added to a built-in form that has no one record in SDTM to qualify.
# Trialscore's own domains and listings, SDTM's for a trial's design, and the prefixes that CDISC reserves.
TAKEN_DOMAINS = (
    *("AE", "CM", "CO", "DM", "DS", "DV", "EX", "FA", "IE", "LB", "MB", "MH", "OE", "PC", "QS", "SC", "SV", "VS"),
    *("IC", "OV", "PH", "SE", "TA", "TD", "TE", "TI", "TM", "TS", "TV", "AD", "AP", "AX", "SA", "SQ", ADDED_DOMAIN),
)
_IDENTIFIERS = ("STUDYID", "DOMAIN", "USUBJID", "SUBJID", "SITEID", "SEQ")
_LONGEST_LABEL = 40


class ExportedField(NamedTuple):
    form: Form
    field: Field
    variable: Variable  # With the type that it has in a listing.

    def stored(self, record: Record) -> str:
        return record.text(self.field.name) or self.form.key_of(record.row).get(self.field.name, "")

    def listed(self, record: Record) -> Datum:
        match self.variable.type:
            case DataType.INTEGER:
                return record.whole(self.field.name)
            case DataType.FLOAT:
                return record.number(self.field.name)
            case DataType.DATE:
                return record.day(self.field.name)
        return self.field.show(self.stored(record)) if self.field.kind.is_dated else self.stored(record)

    def tabulated(self, record: Record) -> str:
        value = self.stored(record)
        return iso_8601(value) if self.field.kind.is_dated else value


def exported(fields: Sequence[tuple[Form, Field]], taken: Collection[str] = ()) -> list[ExportedField]:
    """The fields of one dataset, each with a name and a label of its own."""
    names, labels, found = [*_IDENTIFIERS, *taken], list[str](), []
    for form, field in fields:
        names.append(short_names([field.name], names)[field.name])
        labels.append(short_label(field.label, labels))
        source = f"{form.title}: {field.name}, “{field.label}”."
        original = "" if labels[-1] == field.label else field.label
        type, codelist = _type(form, field), _codelist(form, field)
        variable = Variable(
            names[-1],
            labels[-1],
            type,
            Origin.COLLECTED,
            source,
            codelist,
            original,
            entered_in=(FormField(form.name, field.name),),
        )
        found.append(ExportedField(form, field, variable))
    return found


def short_label(label: str, taken: Collection[str] = ()) -> str:
    """In ASCII, cut to length, and without any quote or bracket that has no partner."""

    def cut(ending: str) -> str:
        text = to_ascii(label)[: _LONGEST_LABEL - len(ending)]
        lone = [pair for pair in ("()", "[]", "{}") if text.count(pair[0]) != text.count(pair[1])]
        lone += [quote for quote in "'\"" if text.count(quote) % 2]
        kept = re.sub(f"[{re.escape(''.join(lone))}]", "", text) if lone else text
        return (kept.strip() or "Field") + ending

    return next(each for number in count(1) if (each := cut(f" {number}" if number > 1 else "")) not in taken)


def domain_codes(protocol: Protocol) -> dict[str, str]:
    """The SDTM domain of each of the protocol's own forms. SDTM leaves X, Y and Z to sponsors."""
    taken, codes = {*TAKEN_DOMAINS, *(form.domain for form in protocol.forms)}, {}
    for form in protocol.forms:
        options: Iterable[str] = map("".join, (*product("XYZ", form.name[0].upper()), *product("XYZ", ascii_uppercase)))
        codes[form.name] = form.domain or next(each for each in options if each not in taken)
        taken.add(codes[form.name])
    return codes


def _type(form: Form, field: Field) -> DataType:
    match field.kind:
        case _ if field in form.row_fields:
            return DataType.TEXT
        case Number(decimals=decimals):
            return DataType.FLOAT if decimals else DataType.INTEGER
        case Day(partial=False):
            return DataType.DATE
    return DataType.TEXT


def _codelist(form: Form, field: Field) -> Codelist | None:
    if field.kind == YES_NO:
        return NO_YES
    if isinstance(field.kind, Choice) and field not in form.row_fields:
        return Codelist.of(f"{form.name}.{field.name}".upper(), field.label, field.kind)
    return None


def in_order(form: Form, records: Iterable[Record]) -> list[Record]:
    """By the key, in the protocol's order; then by date and the other values, whatever the order of entry."""
    fields = sorted(form.entered_fields, key=lambda field: not field.kind.is_dated)

    def rank(field: Field, value: str) -> tuple[int, str]:
        codes = field.kind.codes if isinstance(field.kind, Choice) else ()
        return codes.index(value) if value in codes else len(codes) + len(value), value

    def order(record: Record) -> tuple[list[tuple[int, str]], list[str]]:
        key = form.key_of(record.row)
        ranks = [rank(field, key.get(field.name, "")) for field in form.row_fields]
        return ranks, [record.text(field.name) for field in fields]

    return sorted(records, key=order)
