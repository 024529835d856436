"""The [design] of an irritation and sensitization study."""

from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from pydantic import Field, field_validator

from scoring import forms
from scoring.kinds import Choice, Number, Option, Text
from scoring.wording import plain
from studies.patch import bedside
from studies.patch.forms import check_decimals, typed_days, typed_hours
from studies.patch.noninferiority import min_subjects_cautions, min_subjects_setting
from studies.settings.base import as_toml_number, exact, is_rising
from studies.study_type import Answers, Preset

HIGHEST_COMBINED = 10
LATE_AFTER = 24  # Only a reading later than these hours after removal can show sensitization.


class Phase(StrEnum):
    INDUCTION = "Induction"
    CHALLENGE = "Challenge"
    RECHALLENGE = "Rechallenge"

    @property
    def number(self) -> int:
        return list(Phase).index(self) + 1

    def label(self, time: Fraction) -> str:
        return f"Day {plain(time)}" if self == Phase.INDUCTION else f"{plain(time)} h"


class IrritationDesign(bedside.PatchSettings):
    patches: int = Field(3, ge=2, le=4, description="How many patches each subject wears at once.")
    induction_days: list[int] = Field(
        [3, 5, 8, 10, 12, 15, 17, 19, 22],
        min_length=1,
        max_length=90,
        description="The days of the induction readings. Day 1 is the first application.",
    )
    challenge_hours: list[float] = Field(
        [0.5, 24, 48, 72],
        min_length=1,
        max_length=20,
        description="The hours after removal at which a challenge or rechallenge is read.",
    )
    wait_minutes: int = Field(
        30, ge=0, le=240, description="How long after a patch is taken off its skin is read, in induction."
    )
    rest_days: int = Field(14, ge=0, le=365, description="The fewest days from the end of induction to the challenge.")
    challenge_wear_hours: float = Field(48, gt=0, le=1000, description="How long a challenge patch is worn.")
    move_at: int = Field(
        3, ge=1, le=HIGHEST_COMBINED, description="The combined score from which the screen proposes a move."
    )
    carry: Literal["last", "highest"] = Field(
        "last", description="Which reading of the original site is carried after a move or a stop for irritation."
    )
    margin: float = Field(0.2, gt=0, le=HIGHEST_COMBINED, description="The non-inferiority margin.")
    min_subjects: int = min_subjects_setting()
    window_minutes: int = Field(
        30,
        ge=0,
        le=1440,
        description="How far from its hour a challenge reading is on time, in findings and Today.",
    )

    @field_validator("induction_days")
    @classmethod
    def _days_rise(cls, days: list[int]) -> list[int]:
        if days[0] < 1 or days[-1] > 365 or not is_rising(days):
            raise ValueError("the days must rise, from 1 or later to at most 365")
        return days

    @field_validator("challenge_hours")
    @classmethod
    def _hours_rise(cls, hours: list[float]) -> list[float]:
        if hours[0] < 0 or hours[-1] > 1000 or not is_rising(hours):
            raise ValueError("the hours must rise, from 0 or later to at most 1000")
        check_decimals(hours)
        return hours

    @property
    def patch_numbers(self) -> tuple[str, ...]:
        return tuple(str(number) for number in range(1, self.patches + 1))

    @cached_property
    def schedule(self) -> dict[Phase, dict[str, Fraction]]:
        """Each phase's times, by the code under which they are recorded."""
        days, hours = map(Fraction, self.induction_days), {plain(hour): exact(hour) for hour in self.challenge_hours}
        return {Phase.INDUCTION: {plain(day): day for day in days}, Phase.CHALLENGE: hours, Phase.RECHALLENGE: hours}

    def cautions(self) -> list[str]:
        cautions = min_subjects_cautions(self.min_subjects)
        if self.challenge_hours[-1] <= LATE_AFTER:
            cautions.append(
                f"No challenge reading is later than {LATE_AFTER} h, so no patch can be judged for sensitization."
            )
        if self.carry == "highest":
            cautions.append("After a move, FDA's datasets specification carries the last score, not the highest.")
        return cautions


def _design(answers: Answers) -> dict[str, Any]:
    return {
        "patches": int(answers["patches"]),
        "induction_days": typed_days(answers["induction_days"]),
        "challenge_hours": typed_hours(answers["challenge_hours"]),
        "move_at": int(answers["move_at"]),
        "carry": answers["carry"],
        "margin": float(answers["margin"]),
        "window_minutes": int(answers["window_minutes"]),
        "wait_minutes": int(answers["wait_minutes"]),
        "rest_days": int(answers["rest_days"]),
        "challenge_wear_hours": as_toml_number(answers["challenge_wear_hours"]),
        **bedside.settings_from(answers),
    }


_CARRIES = Choice((Option("last", "The original site's last reading"), Option("highest", "Its highest reading")))
PRESET = Preset(
    questions=(
        forms.Field("patches", "Patches worn at once", Number(2, 4), required=True),
        forms.Field("induction_days", "Induction readings on days", Text(1000), required=True),
        forms.Field("challenge_hours", "Challenge readings, hours after removal", Text(1000), required=True),
        forms.Field("window_minutes", "On time within (minutes)", Number(0, 1440), required=True),
        forms.Field("move_at", "Propose a move from combined score", Number(1, HIGHEST_COMBINED), required=True),
        forms.Field("carry", "After a move, carry", _CARRIES, required=True),
        forms.Field("margin", "Non-inferiority margin", Number(0, HIGHEST_COMBINED, decimals=True), required=True),
        forms.Field("wait_minutes", "Wait before a reading (minutes)", Number(0, 240), required=True),
        forms.Field("rest_days", "Rest before the challenge (days)", Number(0, 365), required=True),
        forms.Field("challenge_wear_hours", "Wear of a challenge (hours)", Number(1, 1000, decimals=True), True),
        *bedside.QUESTIONS,
    ),
    defaults={
        "patches": "3",
        "induction_days": "3, 5, 8, 10, 12, 15, 17, 19, 22",
        "challenge_hours": "0.5, 24, 48, 72",
        "window_minutes": "30",
        "move_at": "3",
        "carry": "last",
        "margin": "0.2",
        "wait_minutes": "30",
        "rest_days": "14",
        "challenge_wear_hours": "48",
        **bedside.DEFAULTS,
    },
    design=_design,
    criteria=(
        {"id": "I1", "kind": "inclusion", "text": "Aged 18 or over", "measure": "age", "min": 18},
        {"id": "E1", "kind": "exclusion", "text": "A skin condition, scar or tattoo at an application site"},
        {"id": "E2", "kind": "exclusion", "text": "Known sensitivity to the drug or to an adhesive"},
    ),
)
