"""The table [thresholds]: where the standard edit checks raise a query."""

from typing import Annotated

from pydantic import AfterValidator, Field

from studies.settings.base import Settings, is_rising


def _lowest_then_highest(ends: list[float]) -> list[float]:
    if len(ends) != 2 or not is_rising(ends):
        raise ValueError("give the lowest and then the highest, as in [40, 130]")
    return ends


Ends = Annotated[list[float], AfterValidator(_lowest_then_highest)]


class CheckLimits(Settings):
    age: Ends | None = Field(
        None, title="Plausible age", description="The plausible ages. If not given, those usual for the study type."
    )
    systolic: Ends = Field(
        [80, 180], title="Plausible systolic pressure", description="The plausible systolic pressures, in mmHg."
    )
    diastolic: Ends = Field(
        [40, 110], title="Plausible diastolic pressure", description="The plausible diastolic pressures, in mmHg."
    )
    pulse: Ends = Field([40, 130], title="Plausible pulse", description="The plausible pulses, in beats a minute.")
    respiration: Ends = Field(
        [8, 30], title="Plausible respiration", description="The plausible rates of respiration, in breaths a minute."
    )
    temperature: Ends = Field(
        [35, 39], title="Plausible temperature (°C)", description="The plausible temperatures, in Celsius."
    )
    height: Ends = Field([130, 215], title="Plausible height (cm)", description="The plausible heights, in cm.")
    weight: Ends = Field([30, 180], title="Plausible weight (kg)", description="The plausible weights, in kg.")
    height_change_percent: int = Field(
        5, ge=1, title="Most change in height (%)", description="The most that height changes between two measurements."
    )
    weight_change_percent: int = Field(
        15,
        ge=1,
        title="Most change in weight (%)",
        description="The most that weight changes between two measurements.",
    )
    earliest_year: int = Field(
        2000,
        ge=1900,
        le=2199,
        title="Earliest year of any date",
        description="The first year in which the study can have a date.",
    )
    days_before_consent: int = Field(
        90,
        ge=0,
        le=36500,
        title="Most days before consent",
        description="How long before consent a record can be dated.",
    )
    extra_wear_hours: int = Field(
        12, ge=0, title="Most extra wear (hours)", description="How much longer than planned a patch can be worn."
    )
    most_doses_percent: int = Field(
        200,
        ge=100,
        title="Most doses (% of planned)",
        description="The most doses or days, as a percent of those planned.",
    )
    most_lesions: int = Field(300, ge=1, title="Most lesions", description="The highest plausible count of lesions.")
    leap_factor: float = Field(
        3,
        ge=1,
        title="A count leaps at (times the last)",
        description="A count leaps if it is over so many times the one before.",
    )
    leap_lesions: int = Field(
        40, ge=1, title="Smallest leap (lesions)", description="The smallest rise in a count that can be a leap."
    )
    lesions_when_clear: int = Field(
        10, ge=0, title="Most lesions when clear", description="The most lesions that go with a global score of clear."
    )
    eye_pressure: Ends = Field(
        [6, 45], title="Plausible eye pressure", description="The plausible intraocular pressures, in mmHg."
    )
    eye_pressure_change: int = Field(
        18,
        ge=1,
        title="Most change in eye pressure",
        description="The most that an eye's pressure changes between readings.",
    )
