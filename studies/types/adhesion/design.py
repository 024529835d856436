"""The [design] of an adhesion study, and the schedule that the guidance recommends."""

import re
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from pydantic import Field, field_validator

from scoring import forms
from scoring.kinds import YES_NO, Choice, Number, Option, Text, Unreadable
from scoring.wording import plain
from studies.patch import bedside
from studies.patch.forms import check_decimals, typed_hours
from studies.patch.noninferiority import min_subjects_cautions, min_subjects_setting
from studies.settings.base import exact, is_rising
from studies.study_type import Answers, Preset

_GUIDANCE_MARGIN = 0.15


class Article(NamedTuple):
    """Something stuck to the skin and scored: a patch, or the overlay that covers one."""

    number: str
    period: int
    patch: str  # Whose treatment it has: its own number, or that of the patch which it covers.

    @property
    def is_overlay(self) -> bool:
        return self.number != self.patch

    @property
    def label(self) -> str:
        return f"Overlay {self.number} (on {self.patch})" if self.is_overlay else f"Patch {self.number}"


class AdhesionDesign(bedside.PatchSettings):
    layout: Literal["crossover", "paired"] = Field(
        "crossover", description="crossover: one product in each of two periods. paired: both at once."
    )
    hours: list[float] = Field(
        [12, 24, 36, 48, 60, 72], min_length=1, max_length=200, description="The scheduled hours after application."
    )
    margin: float = Field(_GUIDANCE_MARGIN, gt=0, le=4, description="The non-inferiority margin.")
    primary_analysis: Literal["both", "pairs", "all-patches"] = Field(
        "both", description="What decides where a patch lacks its partner: both must pass, or else the one named."
    )
    min_subjects: int = min_subjects_setting()
    lifting_score: int = Field(3, ge=1, le=4, description="The lowest score that the secondary endpoints count.")
    window_minutes: int = Field(
        30, ge=0, le=1440, description="How far from its hour a score is on time. For findings and Today only."
    )
    patches_per_product: int = Field(1, ge=1, le=4, description="How many patches of a product are worn at once.")
    overlays: bool = Field(False, description="Whether each patch has an overlay, which is scored too.")

    @field_validator("hours")
    @classmethod
    def _hours_rise(cls, hours: list[float]) -> list[float]:
        if hours[0] < 0 or not 0 < hours[-1] <= 10_000 or not is_rising(hours):
            raise ValueError("the hours must rise, from 0 or later, and end between 0 and 10000")
        check_decimals(hours)
        return hours

    @cached_property
    def schedule(self) -> tuple[Fraction, ...]:
        return tuple(map(exact, self.hours))

    @cached_property
    def hour_codes(self) -> tuple[str, ...]:
        return tuple(map(plain, self.schedule))

    @cached_property
    def weights(self) -> tuple[Fraction, ...]:
        """Each time's scheduled interval. Hour 0 weighs nothing."""
        return tuple(hour - before for before, hour in pairwise((Fraction(), *self.schedule)))

    @cached_property
    def evenly_spaced(self) -> bool:
        return len(set(self.weights) - {0}) == 1

    @property
    def periods(self) -> tuple[int, ...]:
        return (1, 2) if self.layout == "crossover" else (1,)

    @cached_property
    def articles(self) -> tuple[Article, ...]:
        """The patches, period 1's first, and then their overlays in the same order."""
        count = 2 * self.patches_per_product
        period_of = {n: self.periods[-1] if n > self.patches_per_product else 1 for n in range(1, count + 1)}
        patches = tuple(Article(str(n), period, str(n)) for n, period in period_of.items())
        overlays = tuple(Article(str(count + n), period, str(n)) for n, period in period_of.items())
        return patches + overlays if self.overlays else patches

    def cautions(self) -> list[str]:
        wear, widest = self.schedule[-1], max(self.weights)
        cautions = []
        if widest > longest_interval(wear):
            cautions.append(
                f"This schedule leaves {plain(widest)} h between scores. For {plain(wear)} h of wear, "
                f"the guidance asks for a score at least every {longest_interval(wear)} h."
            )
        if not self.evenly_spaced:
            cautions.append("The times are not evenly spaced, as the guidance prefers, so means will be weighted.")
        if self.layout == "paired":
            cautions.append("The guidance recommends a crossover: wearing both products at once needs a justification.")
        if self.margin != _GUIDANCE_MARGIN:
            cautions.append(f"The guidance's non-inferiority margin is {_GUIDANCE_MARGIN}.")
        if self.primary_analysis == "pairs":
            cautions.append("Only pairs decide, so a patch that falls off is not tested if its subject then leaves.")
        return [*cautions, *min_subjects_cautions(self.min_subjects)]


def longest_interval(wear: Fraction) -> int:
    """The most hours allowed between scores for this wear, by the guidance's examples of 9 h to 7 days."""
    return 1 if wear < 12 else 4 if wear <= 24 else 12 if wear <= 72 else 24


def proposed_hours(wear: int) -> list[int]:
    """Evenly spaced times that end with the wear, or where no handy step divides it, a shorter last interval."""
    longest = longest_interval(Fraction(wear))
    steps = (step for step in (24, 12, 8, 6, 4, 3, 2, 1) if longest / 2 <= step <= longest and wear % step == 0)
    step = next(steps, longest)
    return [*range(step, wear, step), wear]


def _propose(changed: str, answers: Answers) -> Answers:
    wear = answers["wear"].strip()
    if changed != "wear" or not re.fullmatch(r"[1-9][0-9]{0,3}", wear):
        return {}
    return {"hours": ", ".join(map(str, proposed_hours(int(wear))))}


def _design(answers: Answers) -> dict[str, Any]:
    hours = typed_hours(answers["hours"])
    if not hours or hours[-1] != int(answers["wear"]):
        raise Unreadable(f"the last score should be at the end of the wear, {answers['wear']} h")
    return {
        "layout": answers["layout"],
        "hours": hours,
        "margin": float(answers["margin"]),
        "window_minutes": int(answers["window_minutes"]),
        "patches_per_product": int(answers["patches_per_product"]),
        "overlays": answers["overlays"] == "Y",
        **bedside.settings_from(answers),
    }


_LAYOUTS = Choice((Option("crossover", "Crossover: two periods"), Option("paired", "Paired: both products at once")))
PRESET = Preset(
    criteria=(
        {"id": "I1", "kind": "inclusion", "text": "Aged 18 or over", "measure": "age", "min": 18},
        {"id": "E1", "kind": "exclusion", "text": "A skin condition, scar or tattoo at an application site"},
    ),
    questions=(
        forms.Field("layout", "Layout", _LAYOUTS, required=True),
        forms.Field("wear", "Labelled wear (hours)", Number(1, 1000), required=True),
        forms.Field("hours", "Score at hours", Text(1000), required=True),
        forms.Field("window_minutes", "On time within (minutes)", Number(0, 1440), required=True),
        forms.Field("margin", "Non-inferiority margin", Number(0, 4, decimals=True), required=True),
        forms.Field("patches_per_product", "Patches of a product at once", Number(1, 4), required=True),
        forms.Field("overlays", "Overlays are scored too", YES_NO, required=True),
        *bedside.QUESTIONS,
    ),
    defaults={
        "layout": "crossover",
        "wear": "72",
        "hours": "12, 24, 36, 48, 60, 72",
        "window_minutes": "30",
        "margin": str(_GUIDANCE_MARGIN),
        "patches_per_product": "1",
        "overlays": "N",
        **bedside.DEFAULTS,
    },
    design=_design,
    propose=_propose,
)
