"""The [design] that every visit study has: its schedule, its dosing, and what a protocol adds to the forms."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from scoring.errors import SettingError
from scoring.kinds import tidy
from scoring.wording import listed
from studies.settings.base import Settings, is_rising

# What an ending promises, and the kind of added field that keeps the promise, if any does.
_ADAM_ENDINGS = {
    "DT": ("a date", "date"),
    "FL": ("a flag", "yes-no"),
    "DTM": ("a date and time", None),
    "DY": ("a study day", None),
    "FN": ("a flag's number", None),
}


def _variable_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,7}", text):
        raise ValueError(
            f"“{text}” cannot be a name in a transport file: use a letter, then up to 7 letters, digits or _"
        )
    return text.upper()


def _label(text: str) -> str:
    if not re.fullmatch(r"[ -~]{1,40}", text):
        raise ValueError(f"“{text}” does not fit a transport file: use 1 to 40 ASCII characters")
    unpaired = any(text.count(left) != text.count(right) for left, right in ("()", "[]", "{}"))
    if unpaired or text.count("'") % 2 or text.count('"') % 2:
        raise ValueError(f"“{text}” has a bracket or a quotation mark without its partner")
    return text


def refuse_repeats(setting: str, words: Iterable[str]) -> None:
    seen = set[str]()
    for word in words:
        if word.casefold() in seen:
            raise ValueError(f"{setting} has “{word}” twice")
        seen.add(word.casefold())


def _words(text: str) -> str:
    if not 0 < len(line := tidy(text)) <= 80:
        raise ValueError("it must have from 1 to 80 characters")
    return line


def _window(window: object) -> object:
    sides = window if isinstance(window, list) else [window, window]
    if len(sides) != 2 or not all(type(days) is int and 0 <= days <= 365 for days in sides):
        raise ValueError("give the days either side, such as 2, or the days before and after, such as [2, 5]; 0 to 365")
    return window


Words = Annotated[str, AfterValidator(_words)]
VariableName = Annotated[str, AfterValidator(_variable_name)]
Label = Annotated[str, AfterValidator(tidy), AfterValidator(_label)]


class Visit(Settings):
    name: Words
    day: int = Field(ge=-365, le=3650)
    window: Annotated[int | list[int], BeforeValidator(_window)] = 0

    @property
    def before(self) -> int:
        """How many days early the visit may be."""
        return self.window if isinstance(self.window, int) else self.window[0]

    @property
    def after(self) -> int:
        return self.window if isinstance(self.window, int) else self.window[1]


class AddedSign(Settings):
    code: VariableName
    label: Label
    levels: list[Words] = Field(["None", "Mild", "Moderate", "Severe"], min_length=2, max_length=10)
    role: Literal["efficacy", "reaction"] = "reaction"


class VisitField(Settings):
    name: VariableName
    label: Label
    kind: Literal["text", "whole", "decimal", "date", "yes-no", "choice"] = "text"
    choices: list[Label] = Field([])
    form: Literal["visits", "baseline", "dosing"] = "visits"

    @model_validator(mode="after")
    def _choices_agree(self) -> Self:
        if (self.kind == "choice") != bool(self.choices):
            raise ValueError('kind = "choice" needs choices, and no other kind takes them')
        refuse_repeats("choices", self.choices)
        return self

    @model_validator(mode="after")
    def _name_suits_kind(self) -> Self:
        """Refuse a name that the export would refuse. By then, saved values would prevent renaming it."""
        for ending, (meaning, kind) in _ADAM_ENDINGS.items():
            if self.name[1:].endswith(ending) and self.kind != kind:
                remedy = "choose another name" + (f', or kind = "{kind}"' if kind else "")
                raise ValueError(f"in ADaM a name that ends in {ending}, as {self.name} does, is {meaning}: {remedy}")
        return self


class VisitDesign(Settings):
    """A template gives the first three its defaults, and adds its cut-offs."""

    has_usual_window: ClassVar[bool] = True  # Whether a wider one departs from the guidances that the type follows.

    visits: list[Visit] = Field(
        min_length=2,
        max_length=40,
        description="The visits in order, each with a name, a study day, and a window in days either side.",
    )
    treatment_days: int = Field(ge=1, le=3650, description="The planned days of treatment.")
    doses_per_day: int = Field(ge=1, le=24, description="The planned doses a day.")
    baseline_visit: Words | None = Field(None, description="The name of the baseline visit; if not given, the first.")
    primary_visit: Words | None = Field(None, description="The name of the primary visit; if not given, the last.")
    compliance: list[float] = Field(
        [75, 125], min_length=2, max_length=2, description="The lowest and highest percent of doses taken in PP."
    )
    max_missed_days: int = Field(3, ge=0, description="The most days in a row without a dose in PP.")
    min_failure_days: int = Field(0, ge=0, description="The days of treatment that a treatment failure needs for PP.")
    collected_at: dict[VariableName, list[Words]] = Field(
        {}, description="The visits at which a parameter is collected, by its code, where that is not the usual."
    )
    signs: list[AddedSign] = Field([], max_length=20, description="Scored signs that the protocol adds to a visit.")
    fields: list[VisitField] = Field([], max_length=20, description="Plain fields that the protocol adds to a form.")

    @property
    def names(self) -> list[str]:
        return [visit.name for visit in self.visits]

    @property
    def baseline(self) -> int:
        """The baseline visit's number, counting from 1 as AVISITN does."""
        return self.names.index(self.baseline_visit) + 1 if self.baseline_visit else 1

    @property
    def primary(self) -> int:
        return self.names.index(self.primary_visit) + 1 if self.primary_visit else len(self.visits)

    @model_validator(mode="after")
    def _schedule_agrees(self) -> Self:
        refuse_repeats("visits", self.names)
        if any(visit.day == 0 for visit in self.visits):
            raise SettingError("visits", "there is no day 0: the baseline is day 1, and the day before it is day -1")
        if not is_rising(visit.day for visit in self.visits):
            raise SettingError("visits", "the days of the visits must rise")
        named = [("baseline_visit", self.baseline_visit), ("primary_visit", self.primary_visit)]
        named += [("collected_at", name) for names in self.collected_at.values() for name in names]
        for setting, name in named:
            if name and name not in self.names:
                raise SettingError(setting, f"it names “{name}”, which is not a visit: use {listed(self.names, 'or')}")
        if self.primary <= self.baseline:
            key = "baseline_visit" if self.baseline_visit else "primary_visit" if self.primary_visit else "visits"
            raise SettingError(key, "the primary visit must come after the baseline visit")
        if not 0 <= self.compliance[0] <= self.compliance[1]:
            raise SettingError("compliance", "give the lowest percent and then the highest, such as 75 and 125")
        return self

    def cautions(self) -> list[str]:
        cautions = [
            f"The windows of {first.name} and {second.name} overlap."
            for first, second in pairwise(self.visits)
            if first.day + first.after >= second.day - second.before
        ]
        baseline, primary = self.visits[self.baseline - 1], self.visits[self.primary - 1]
        if baseline.day != 1:
            cautions.append(f"Days count from {baseline.name}, the baseline visit, so its day should be 1.")
        last = self.visits[-1]
        if self.treatment_days > last.day + last.after:
            cautions.append(f"Treatment lasts {self.treatment_days} days, but the last visit is on day {last.day}.")
        elif self.treatment_days > primary.day + primary.after:
            cautions.append(f"Treatment lasts {self.treatment_days} days, but is judged on day {primary.day}.")
        if self.has_usual_window and max(primary.before, primary.after) > 4:
            cautions.append("The primary visit usually has a window of at most 4 days either side.")
        if self.compliance[0] < 75 or self.compliance[1] > 125:
            cautions.append("Compliance is usually held to 75% to 125% of the doses.")
        return cautions
