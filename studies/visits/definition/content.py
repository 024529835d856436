"""The keys with which a protocol or a template says what is measured, derived and tested."""

import re
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from scoring.errors import SettingError
from scoring.kinds import tidy
from scoring.least_squares import SiteWeights
from scoring.transliteration import transliterate
from studies.parallel.sites import site_weights_setting
from studies.settings.base import Settings, exact, is_rising
from studies.visits.definition.design import VariableName, VisitDesign, Words, refuse_repeats

_LONGEST_WORDING, _MOST_HOURS, _LARGEST = 150, 30, 10**9


def _wording(text: str) -> str:
    # Counted letter by letter, so that a fuller spelling in a later release refuses no stored protocol.
    if not 0 < len("".join(map(transliterate, line := tidy(text)))) <= _LONGEST_WORDING:
        raise ValueError(f"it must have from 1 to {_LONGEST_WORDING} characters")
    return line


def _hours(hours: object) -> object:
    if not isinstance(hours, list) or not all(type(hour) in (int, float) and -24 <= hour <= 168 for hour in hours):
        raise ValueError("give a list of hours from -24 to 168, such as [0, 0.5, 2]")
    if not 0 < len(hours) <= _MOST_HOURS:
        raise ValueError(f"give from 1 to {_MOST_HOURS} hours")
    if not is_rising(hours):
        raise ValueError("the hours must rise")
    if any((10_000 * exact(hour)).denominator > 1 for hour in hours):
        raise ValueError("an hour has at most 4 decimals: write 5 minutes as 0.0833")
    return hours


def _hours_or_table(hours: object) -> object:
    for each in hours.values() if isinstance(hours, dict) else [hours] if hours is not None else []:
        _hours(each)
    return hours


def _time_of_day(text: str) -> str:
    if not re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", text):
        raise ValueError(f"“{text}” is not a time of day: write it as in 08:00")
    return text


def _decimals(decimals: object) -> object:
    if decimals != "any" and not (type(decimals) is int and 0 <= decimals <= 6):
        raise ValueError('give the most decimals that a value has, from 0 to 6, or "any"')
    return decimals


Wording = Annotated[str, AfterValidator(_wording)]
HourList = Annotated[list[float], BeforeValidator(_hours)]
ClockTime = Annotated[str, AfterValidator(_time_of_day)]
Bound = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST)]


class MeasureTable(Settings):
    code: VariableName
    label: Wording
    levels: list[Wording] | None = Field(None, min_length=2, max_length=21)
    min: Bound | None = None
    max: Bound | None = None
    decimals: Annotated[int | Literal["any"], BeforeValidator(_decimals)] = 0
    unit: Annotated[Words, Field(max_length=20)] | None = None
    role: Literal["efficacy", "reaction", "supporting"] = "efficacy"
    visits: list[Words] | None = None
    hours: Annotated[list[float] | dict[Words, list[float]] | None, BeforeValidator(_hours_or_table)] = None
    heading: Words | None = None
    awaited_days: int = Field(0, ge=0, le=365)
    demo: list[Bound] | None = Field(None, min_length=2, max_length=5)

    @model_validator(mode="after")
    def _is_a_scale_or_a_number(self) -> Self:
        if self.levels:
            if self.min is not None or self.max is not None or self.decimals:
                raise ValueError("give either levels, or min, max and decimals")
            refuse_repeats("levels", self.levels)
            for score, meaning in enumerate(self.levels):
                if re.fullmatch(r"-?[0-9.]+", meaning) and meaning != str(score):
                    raise SettingError("levels", f"scores count from 0, so “{meaning}” is {score}: give a range")
        elif self.min is None or self.max is None:
            raise ValueError('give levels, such as ["None", "Mild"], or both min and max')
        elif self.min >= self.max:
            raise SettingError("min", "min must be under max")
        elif self.decimals != "any" and any((exact(end) * 10**self.decimals) % 1 for end in (self.min, self.max)):
            raise SettingError("decimals", "min or max has more decimals than a value may: raise decimals")
        return self


class DerivedTable(Settings):
    code: VariableName
    label: Wording
    formula: str
    heading: Words | None = None


class EndpointTable(Settings):
    parameter: VariableName
    primary: bool = True
    covariate: str | None = None
    better: Literal["lower", "higher"] | None = None
    visit: Words | None = None
    title: Wording | None = None
    test: Literal["value", "percent-change", "each-time"] = "value"
    margin: float | None = Field(None, gt=0, le=_LARGEST)
    majority_margin: float | None = Field(None, gt=0, le=_LARGEST)

    @model_validator(mode="after")
    def _suits_its_test(self) -> Self:
        if self.test != "value" and (not self.primary or self.covariate or self.visit or self.better == "higher"):
            raise ValueError(f'with test = "{self.test}" an endpoint is primary, with no covariate, better or visit')
        margins = [margin for margin in (self.majority_margin, self.margin) if margin]
        if len(margins) != (2 if self.test == "each-time" else 0):
            raise ValueError('test = "each-time" needs margin and majority_margin, and no other test takes them')
        if margins != sorted(margins):
            raise ValueError("majority_margin cannot be over margin")
        return self


class Content(Settings):
    measures: list[MeasureTable] = Field(min_length=1, max_length=100, description="What is entered at the visits.")
    derived: list[DerivedTable] = Field([], max_length=100, description="What is worked out from that, by formulas.")
    endpoints: list[EndpointTable] = Field(min_length=1, max_length=30, description="What is tested.")
    arms: list[Literal["A", "B", "C", "D"]] = Field(
        ["A", "B", "C"], description="A is test, B reference, C placebo and D a positive control, which is not tested."
    )
    rescue: Literal["failure", "allowed"] = Field(
        "failure", description="failure: a rescue medication makes a treatment failure. allowed: every value counts."
    )
    mitt: str | None = Field(None, description="A formula of the baseline visit's values that must be true in mITT.")
    carry_forward: bool = Field(True, description="Whether a missed efficacy value takes the latest one (LOCF).")
    site_weights: SiteWeights = site_weights_setting()
    condition: Wording = Field("CONDITION UNDER STUDY", description="What the scores are about, for SDTM's FAOBJ.")
    hours: HourList | None = Field(None, description="The hours within each visit of a measure that names none.")
    hour_zero: ClockTime | None = Field(None, description="The time of hour 0 on the site's clock, if it is fixed.")
    window_minutes: int = Field(30, ge=0, le=720, description="With hour_zero, how far from its time a reading may be.")

    @model_validator(mode="after")
    def _can_conclude(self) -> Self:
        refuse_repeats("arms", self.arms)
        if not {"A", "B"} <= set(self.arms):
            raise SettingError("arms", 'it needs "A" and "B", the test and the reference')
        if not any(each.primary for each in self.endpoints):
            raise SettingError("endpoints", "it needs a primary one, to decide whether the study succeeds")
        return self


class DeclaredDesign(Content, VisitDesign):
    """The [design] of a study whose protocol says all of it."""

    has_usual_window: ClassVar[bool] = False
