"""The tables in which a protocol declares forms, fields and checks of its own."""

import difflib
import re
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from scoring.kinds import tidy
from scoring.wording import listed
from studies.settings.base import LARGEST_ENTRY, Line, Settings

FieldKind = Literal["text", "integer", "decimal", "date", "datetime", "time", "yes_no", "choice", "several"]
_KINDS_ALSO_CALLED = {
    "integer": ("whole", "wholenumber", "count"),
    "decimal": ("number",),
    "datetime": ("dateandtime",),
    "yes_no": ("yesno", "boolean"),
}
_ONLY_FOR = {
    **dict.fromkeys(("min", "max", "unit"), ("integer", "decimal")),
    **dict.fromkeys(("partial", "period"), ("date", "datetime")),
    "decimals": ("decimal",),
    "choices": ("choice", "several"),
}


def _field_kind(given: object) -> str:
    kinds: tuple[str, ...] = get_args(FieldKind)
    spellings = {word: kind for kind in kinds for word in (kind, *_KINDS_ALSO_CALLED.get(kind, ()))}
    if (word := re.sub("[^a-z]", "", str(given).lower())) in spellings:
        return spellings[word]
    near = difflib.get_close_matches(word, spellings, n=1)
    advice = f"did you mean {spellings[near[0]]}?" if near else f"use {listed(kinds, 'or')}"
    raise ValueError(f"“{given}” is not a kind of field; {advice}")


def _column_name(text: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,30}", text):
        example = "_".join(re.findall(r"[a-z][a-z0-9]*", text.lower()))[:31] or "skin_type"
        rule = "use up to 31 small letters, digits and _, with a letter first"
        raise ValueError(f"“{text}” cannot be a name: {rule}, such as {example}")
    return text


def _worded(text: str) -> str:
    if not any(map(str.isalnum, text)):
        raise ValueError("it needs a letter or a digit")
    return text


def _domain(code: str) -> str:
    if not re.fullmatch(r"([A-Z]{2})?", code):
        raise ValueError(f"“{code}” cannot be an SDTM domain: use two capital letters, such as XA")
    return code


ColumnName = Annotated[str, AfterValidator(_column_name)]
Label = Annotated[Line, AfterValidator(_worded)]
Limit = Annotated[float, Field(ge=-LARGEST_ENTRY, le=LARGEST_ENTRY)]
ChoiceCode = Annotated[Line, BeforeValidator(lambda given: str(given) if type(given) is int else given)]


class FieldTable(Settings):
    name: ColumnName = Field(title="Name", description="Its column in a sheet, and its name in a formula.")
    label: Label = Field(title="Label", description="What the window and the paper form call it.")
    kind: Annotated[FieldKind, BeforeValidator(_field_kind)] = Field("text", title="Kind", description="What it holds.")
    required: bool = Field(False, title="Required", description="Whether every record must have it.")
    min: Limit | None = Field(None, title="Lowest", description="The lowest number that can be entered.")
    max: Limit | None = Field(None, title="Highest", description="The highest number that can be entered.")
    decimals: int | None = Field(None, ge=0, le=8, title="Decimals", description="The most digits after the point.")
    unit: Line = Field("", title="Unit", description="A number's unit, such as g.")
    choices: list[ChoiceCode] = Field([], title="Choices", description="What can be chosen.")
    partial: bool = Field(False, title="May be partial", description="Whether a month or a year will do for a date.")
    period: Literal["study", "past", "any"] = Field(
        "past", title="Period", description="When a date can lie unqueried: in the study, in the past, or at any time."
    )

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        for key, kinds in _ONLY_FOR.items():
            if getattr(self, key) != FieldTable.model_fields[key].default and self.kind not in kinds:
                raise ValueError(f"{key} is only for the kind {listed(kinds, 'or')}: remove it, or change the kind")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is over max: swap them")
        places = 0 if self.kind == "integer" else self.decimals
        if places is not None and any(each and each != round(each, places) for each in (self.min, self.max)):
            raise ValueError("min or max has more decimals than the field takes: round it")
        if self.kind in _ONLY_FOR["choices"] and not (self.choices and all(self.choices)):
            raise ValueError('it needs choices, none of them blank, as in choices = ["LEFT", "RIGHT"]')
        if len({each.casefold() for each in self.choices}) < len(self.choices):
            raise ValueError("choices has the same one twice: remove one")
        if self.kind == "several" and any(";" in each or "；" in each for each in self.choices):
            raise ValueError("a semicolon goes between several choices, so none can hold one: use a comma")
        return self

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


class AddedField(FieldTable):
    form: str = Field(title="Form", description="The name of the form that it is added to.")


class FormTable(Settings):
    name: ColumnName = Field(title="Name", description="The name of its sheet, and its name in a formula.")
    label: Label = Field(title="Label", description="What its tab, its paper form and its listing are called.")
    repeats: bool = Field(False, title="Repeats", description="Whether a subject has any number of records, or one.")
    fields: list[FieldTable] = Field(min_length=1, max_length=200, title="Fields", description="What it collects.")
    key: list[str] = Field([], title="Key", description="The fields by which an import knows a record that is saved.")
    domain: Annotated[str, AfterValidator(_domain)] = Field(
        "", title="SDTM domain", description="Two capital letters. If it is blank, one is chosen."
    )

    @model_validator(mode="after")
    def _key_fits(self) -> Self:
        names = [each.name for each in self.fields]
        if self.key and not self.repeats:
            raise ValueError("only a form that repeats has a key: remove it, or add repeats = true")
        if unknown := [name for name in self.key if name not in names]:
            raise ValueError(f"key names “{unknown[0]}”, which is not one of its fields: use {listed(names, 'or')}")
        return self


class CheckTable(Settings):
    form: str = Field(title="Form", description="The name of the form whose records are checked.")
    when: str = Field(title="When", description="A formula. A record for which it is true is queried.")
    message: Annotated[str, Field(max_length=500), AfterValidator(tidy), AfterValidator(_worded)] = Field(
        title="Message", description="The text of the query, which site staff read."
    )
