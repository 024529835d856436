"""The [design] of a nasal symptom study, and the ratings that it schedules."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import Field, model_validator

from scoring import forms
from scoring.kinds import YES_NO, Number
from scoring.least_squares import SiteWeights
from scoring.times import offset_of, study_day_at
from studies.parallel.sites import site_weights_cautions, site_weights_setting
from studies.settings.base import Settings, as_toml_number, exact
from studies.study_type import Answers, Preset

AM, PM = "AM", "PM"
EXTRA_DAYS = 7  # How far a diary may run over its schedule, at either end.
_GUIDANCE = {
    "run_in_days": (7, "a placebo run-in of 7 days"),
    "treatment_days": (14, "14 days of treatment"),
    "baseline_ratings": (7, "a baseline of the last 7 ratings"),
    "max_missed_days": (3, "no more than 3 days in a row without a dose in the per-protocol population"),
}


class DiarySlot(NamedTuple):
    """A line of the diary. Slots sort in the order of time."""

    day: int
    time: str

    @classmethod
    def after_day_one(cls, days: int, time: str) -> "DiarySlot":
        return cls(study_day_at(days), time)

    @property
    def offset(self) -> int:
        """Days since day 1. There is no day 0."""
        return offset_of(self.day)

    @property
    def hour(self) -> int:
        return 0 if self.time == AM else 12

    @property
    def period(self) -> int:
        return 1 if self <= LAST_OF_RUN_IN else 2

    @property
    def row(self) -> str:
        return forms.row_key(self.day, self.time)

    @property
    def label(self) -> str:
        return f"Day {self.day} {self.time}"


LAST_OF_RUN_IN = DiarySlot(1, AM)  # It is rated before the first dose of treatment.


class TnssDesign(Settings):
    run_in_days: int = Field(7, ge=1, le=28, description="The days of placebo before day 1.")
    treatment_days: int = Field(14, ge=1, le=90, description="The days of randomized treatment.")
    baseline_ratings: int = Field(
        7, ge=1, description="How many scheduled ratings, ending with the morning of day 1, make the baseline."
    )
    qualifying_score: float = Field(
        6, ge=0, le=12, description="The lowest baseline rTNSS that qualifies. Under it is a placebo responder."
    )
    min_compliance: float = Field(80, ge=0, le=100, description="The percentage of ratings and of doses that PP needs.")
    max_missed_days: int = Field(3, ge=0, description="The most days in a row without a dose that PP allows.")
    site_weights: SiteWeights = site_weights_setting()
    morning_hour: int = Field(
        8, ge=4, le=11, description="The hour of the morning rating; the evening's is 12 hours later."
    )
    window_minutes: int = Field(
        120, ge=0, le=720, description="How far from its hour a rating is on time. For findings only."
    )
    clock_times: bool = Field(
        False, description="Whether the diary gives each rating's time of day, so that the cursor stops to take it."
    )

    @model_validator(mode="after")
    def _baseline_fits(self) -> "TnssDesign":
        if self.baseline_ratings > (most := 2 * self.run_in_days + 1):
            raise ValueError(f"baseline_ratings is {self.baseline_ratings}, but the run-in has only {most} ratings")
        return self

    @cached_property
    def slots(self) -> tuple[DiarySlot, ...]:
        """Every line that a diary can hold, the extra days included."""
        offsets = range(-self.run_in_days - EXTRA_DAYS, self.treatment_days + EXTRA_DAYS)
        return tuple(DiarySlot.after_day_one(offset, time) for offset in offsets for time in (AM, PM))

    @cached_property
    def rows(self) -> Mapping[DiarySlot, str]:
        return {slot: slot.row for slot in self.slots}

    @cached_property
    def schedule(self) -> tuple[DiarySlot, ...]:
        return self.slots[2 * EXTRA_DAYS : -2 * EXTRA_DAYS]

    @cached_property
    def baseline_slots(self) -> tuple[DiarySlot, ...]:
        return tuple(slot for slot in self.schedule if slot.period == 1)[-self.baseline_ratings :]

    @cached_property
    def treatment_slots(self) -> tuple[DiarySlot, ...]:
        return tuple(slot for slot in self.schedule if slot.period == 2)

    @cached_property
    def threshold(self) -> Fraction:
        return exact(self.qualifying_score)

    def complies(self, done: int, scheduled: int) -> bool:
        """Whether so many ratings or doses, of those scheduled, are enough for PP."""
        return 100 * done >= exact(self.min_compliance) * scheduled

    def cautions(self) -> list[str]:
        departures = [
            f"The guidance recommends {words}."
            for name, (recommended, words) in _GUIDANCE.items()
            if getattr(self, name) != recommended
        ]
        return [*departures, *site_weights_cautions(self.site_weights)]


def _design(answers: Answers) -> dict[str, Any]:
    numbers = {name: text for name, text in answers.items() if name != "clock_times"}
    return {
        **{name: as_toml_number(text) for name, text in numbers.items()},
        "clock_times": answers["clock_times"] == "Y",
    }


_QUESTIONS = (
    ("run_in_days", "Placebo run-in (days)", Number(1, 28), "7"),
    ("treatment_days", "Treatment (days)", Number(1, 90), "14"),
    ("baseline_ratings", "Ratings in the baseline", Number(1, 57), "7"),
    ("qualifying_score", "Qualifying baseline rTNSS", Number(0, 12, decimals=True), "6"),
    ("min_compliance", "Least compliance (%)", Number(0, 100, decimals=True), "80"),
    ("max_missed_days", "Most days in a row undosed", Number(0, 90), "3"),
    ("morning_hour", "Hour of the morning rating", Number(4, 11), "8"),
    ("clock_times", "The diary gives clock times", YES_NO, "N"),
)
PRESET = Preset(
    questions=tuple(forms.Field(name, label, kind, required=True) for name, label, kind, _ in _QUESTIONS),
    defaults={name: default for name, _, _, default in _QUESTIONS},
    design=_design,
    criteria=(
        {"id": "I1", "kind": "inclusion", "text": "Aged 18 or over", "measure": "age", "min": 18},
        {"id": "I2", "kind": "inclusion", "text": "Seasonal allergic rhinitis for 2 years or more"},
        {"id": "I3", "kind": "inclusion", "text": "Tests positive for an allergen of the season"},
        {"id": "E1", "kind": "exclusion", "text": "Pregnant, breastfeeding or planning a pregnancy"},
        {"id": "E2", "kind": "exclusion", "text": "Asthma, unless mild and intermittent"},
        {"id": "E3", "kind": "exclusion", "text": "A nasal disease, injury or operation that could affect the spray"},
    ),
)
