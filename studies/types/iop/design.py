"""The [design] of an intraocular pressure study."""

import re
from datetime import time
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from studies.protocol import exact, is_rising
from studies.visits.definition.design import (
    Visit,
    VisitDesign,
    doses_per_day_setting,
    treatment_days_setting,
    visits_setting,
)


class IopDesign(VisitDesign):
    visits: list[Visit] = visits_setting(("Baseline", 1, 0), ("Week 2", 15, 2), ("Week 6", 43, 4))
    treatment_days: int = treatment_days_setting(42)
    doses_per_day: int = doses_per_day_setting(2)
    hours: list[Annotated[float, Field(ge=0, lt=24)]] = Field(
        [0, 2], min_length=1, max_length=12, description="The hours of the readings at each visit, from hour 0."
    )
    hour_zero: str = Field("08:00", description="The time of hour 0 on the site's clock.")
    window_minutes: int = Field(
        30, ge=0, le=720, description="How far from its time a reading is on time. For findings and Today only."
    )
    margin: float = Field(1.5, gt=0, le=80, description="Every interval must lie within this many mmHg of 0.")
    majority_margin: float = Field(1, gt=0, le=80, description="Over half of the intervals must lie within this many.")

    @property
    def starts_at(self) -> time:
        return time.fromisoformat(self.hour_zero)

    @field_validator("hour_zero")
    @classmethod
    def _is_a_time(cls, text: str) -> str:
        if not re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", text):
            raise ValueError(f"“{text}” is not a time of day: write it as in 08:00")
        return text

    @model_validator(mode="after")
    def _readings_agree(self) -> Self:
        if not is_rising(self.hours):
            raise ValueError("the hours must rise")
        if any((60 * exact(hour)).denominator > 1 for hour in self.hours):
            raise ValueError("each of the hours must be a whole number of minutes, such as 0.25")
        if 60 * (self.starts_at.hour + exact(self.hours[-1])) + self.starts_at.minute >= 24 * 60:
            raise ValueError("a visit's readings must fall on one day: make hour_zero earlier, or drop the last hour")
        if self.majority_margin > self.margin:
            raise ValueError("majority_margin cannot be over margin")
        return self

    def cautions(self) -> list[str]:
        cautions = super().cautions()
        if self.margin > 1.5 or self.majority_margin > 1:
            cautions.append("The margins are usually 1.5 mmHg for every interval, and 1.0 for most.")
        return cautions
