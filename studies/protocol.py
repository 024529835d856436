"""The settings of protocol.toml that every study type has. Each type adds its own under [design]."""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from scoring.kinds import tidy
from scoring.wording import yes_no


class Settings(BaseModel):
    """The base of all settings. An unknown key is refused, so that a mistyped one never falls back to a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


def exact(number: float) -> Fraction:
    """A setting as the decimal that was written, so that thresholds compare exactly."""
    return Fraction(str(number))


def as_toml_number(text: str) -> float:
    """A typed number as an int unless it has a point, so that protocol.toml spells it as it was typed."""
    return float(text) if "." in text else int(text)


def is_rising(numbers: Iterable[float]) -> bool:
    """Whether each number is greater than the one before it."""
    return all(first < second for first, second in pairwise(numbers))


@cache
def time_zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


def _known_zone(name: str) -> str:
    if name not in time_zones():
        raise ValueError(f"“{name}” is not a time zone: use a name such as America/New_York")
    return name


def _identifier(text: str) -> str:
    # It becomes part of USUBJID and of a folder's name.
    if not re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9_.-]{0,38}[A-Za-z0-9])?", text):
        raise ValueError(f"“{text}” cannot be an identifier: use up to 40 letters and digits, with - _ or . inside")
    return text


def _country(code: str) -> str:
    if not re.fullmatch(r"([A-Z]{3})?", code):
        raise ValueError(f"“{code}” is not a country's code: use three capital letters, such as USA")
    return code


Country = Annotated[str, AfterValidator(_country)]
Line = Annotated[str, Field(max_length=200), AfterValidator(tidy)]
Zone = Annotated[str, AfterValidator(_known_zone)]
Name = Annotated[str, AfterValidator(_identifier)]


class Criterion(Settings):
    id: Name = Field(description="A short name, such as I1 or E3.")
    kind: Literal["inclusion", "exclusion"] = Field(description="Whether it must be true of a subject, or must not.")
    text: Annotated[str, AfterValidator(tidy)] = Field(min_length=1, max_length=200, description="The criterion.")
    measure: str = Field("", description="What in the data shows whether it is true, such as age.")
    min: float | None = Field(None, description="The lowest value of the measure for which it is true.")
    max: float | None = Field(None, description="The highest value of the measure for which it is true.")

    @model_validator(mode="after")
    def _bounds_agree(self) -> "Criterion":
        if bool(self.measure) != (self.min is not None or self.max is not None):
            raise ValueError("a measure needs a min or a max, and they need a measure")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is over max")
        return self

    @property
    def wording(self) -> str:
        return f"{self.kind.capitalize()} {self.id}: {self.text}"

    @property
    def admitting_answer(self) -> str:
        """The answer that an eligible subject has: Y for an inclusion criterion, and N for an exclusion one."""
        return yes_no(self.kind == "inclusion")

    def answer_for(self, value: Fraction | int) -> str:
        """Y if this value of the criterion's measure is within its bounds, else N."""
        return yes_no((self.min is None or value >= exact(self.min)) and (self.max is None or value <= exact(self.max)))


class AccountPolicy(Settings):
    shortest_password: int = Field(8, ge=8, le=64, description="The fewest characters in a password.")
    password_days: int = Field(0, ge=0, le=3650, description="Days until a password must be changed; 0 for never.")
    failures: int = Field(5, ge=3, le=20, description="Wrong passwords in a row that lock an account out.")
    lockout_minutes: int = Field(10, ge=1, le=240, description="How long a lock-out lasts.")
    idle_minutes: int = Field(15, ge=1, le=480, description="How long the window waits, untouched, before it locks.")


class SdtmSettings(Settings):
    country: Country = Field("", description="The sites' country in three letters (ISO 3166), such as USA.")
    site_countries: dict[str, Country] = Field({}, description="The sites whose country differs, by site number.")
    sponsor: Line = Field("", description="The sponsor's name.")
    test_product: Line = Field("", description="The test product's name.")
    reference_product: Line = Field("", description="The reference product's name.")
    meddra: Line = Field("", description="The version of MedDRA from which codes are entered, such as 27.1.")
    whodrug: Line = Field("", description="The version of WHODrug from which codes are entered.")

    def country_of(self, site: str) -> str:
        return self.site_countries.get(site, self.country)


class MonitoringPlan(Settings):
    critical: list[str] = Field(
        min_length=1, description="What is verified for every subject: forms, or fields as form.field."
    )
    sample_percent: float = Field(20, ge=0, le=100, description="The share of the subjects who are verified in full.")
    seed: int = Field(ge=0, description="Any whole number. It decides which subjects those are.")


def _lowest_then_highest(ends: list[float]) -> list[float]:
    if len(ends) != 2 or not is_rising(ends):
        raise ValueError("give the lowest and then the highest, as in [40, 130]")
    return ends


Ends = Annotated[list[float], AfterValidator(_lowest_then_highest)]


class CheckLimits(Settings):
    age: Ends | None = Field(None, description="The plausible ages. If not given, those usual for the study type.")
    systolic: Ends = Field([80, 180], description="The plausible systolic pressures, in mmHg.")
    diastolic: Ends = Field([40, 110], description="The plausible diastolic pressures, in mmHg.")
    pulse: Ends = Field([40, 130], description="The plausible pulses, in beats a minute.")
    respiration: Ends = Field([8, 30], description="The plausible rates of respiration, in breaths a minute.")
    temperature: Ends = Field([35, 39], description="The plausible temperatures, in Celsius.")
    height: Ends = Field([130, 215], description="The plausible heights, in cm.")
    weight: Ends = Field([30, 180], description="The plausible weights, in kg.")
    height_change_percent: int = Field(5, ge=1, description="The most that height changes between two measurements.")
    weight_change_percent: int = Field(15, ge=1, description="The most that weight changes between two measurements.")
    earliest_year: int = Field(2000, ge=1900, le=2199, description="The first year in which the study can have a date.")
    days_before_consent: int = Field(90, ge=0, le=36500, description="How long before consent a record can be dated.")
    extra_wear_hours: int = Field(12, ge=0, description="How much longer than planned a patch can be worn.")
    most_doses_percent: int = Field(200, ge=100, description="The most doses or days, as a percent of those planned.")
    most_lesions: int = Field(300, ge=1, description="The highest plausible count of lesions.")
    leap_factor: float = Field(3, ge=1, description="A count leaps if it is over so many times the one before.")
    leap_lesions: int = Field(40, ge=1, description="The smallest rise in a count that can be a leap.")
    lesions_when_clear: int = Field(10, ge=0, description="The most lesions that go with a global score of clear.")
    eye_pressure: Ends = Field([6, 45], description="The plausible intraocular pressures, in mmHg.")
    eye_pressure_change: int = Field(18, ge=1, description="The most that an eye's pressure changes between readings.")


class Protocol(Settings):
    study: Name = Field(description="The study identifier, STUDYID.")
    title: str = Field("", max_length=200, description="The study's title.")
    type: str = Field(description="The study type.")
    time_zone: Zone = Field(description="The sites' time zone, such as America/New_York.")
    sites: list[Name] = Field(min_length=1, description='The site numbers, as text: ["01", "02"].')
    site_time_zones: dict[str, Zone] = Field({}, description="The sites whose time zone differs, by site number.")
    blinded: bool = Field(True, description="Whether the treatment code is kept out of the file until the lock.")
    hide_earlier_scores: bool = Field(
        False, description="Whether site staff are kept from seeing saved scores, so that readings are independent."
    )
    second_identifier: Line = Field(
        "", description="What else identifies a subject at the bedside, such as Initials. It is never exported."
    )
    double_entry: list[str] = Field([], description="The forms that a second person types again, by name.")
    pooled_sites: dict[Name, list[Name]] = Field({}, description="Sites analysed as one, by the name of their pool.")
    criteria: list[Criterion] = Field([], description="The inclusion and exclusion criteria.")
    monitoring: MonitoringPlan | None = Field(None, description="What is verified against source, if not everything.")
    target_subjects: int = Field(0, ge=0, description="How many subjects are to be randomized; 0 if it is not set.")
    checks: CheckLimits = Field(CheckLimits(), description="The thresholds of the edit checks.")
    accounts: AccountPolicy = Field(AccountPolicy(), description="The rules for passwords, lock-outs and idle windows.")
    tabulation: SdtmSettings = Field(SdtmSettings(), description="What SDTM states and no form collects.")
    design: dict[str, Any] = Field({}, description="The study type's own settings.")
    definition: dict[str, Any] | None = Field(None, description="For a template's type, what the template defined.")

    @model_validator(mode="after")
    def _sites_agree(self) -> "Protocol":
        if len(set(self.sites)) < len(self.sites):
            raise ValueError("sites names a site twice")
        if unknown := sorted(set(self.site_time_zones) - set(self.sites)):
            raise ValueError(f"site_time_zones names {unknown[0]}, which is not among the sites")
        if unknown := sorted(set(self.tabulation.site_countries) - set(self.sites)):
            raise ValueError(f"tabulation.site_countries names {unknown[0]}, which is not among the sites")
        return self

    @model_validator(mode="after")
    def _pools_agree(self) -> "Protocol":
        pooled = [site for sites in self.pooled_sites.values() for site in sites]
        if unknown := sorted(set(pooled) - set(self.sites)):
            raise ValueError(f"pooled_sites names {unknown[0]}, which is not among the sites")
        if len(set(pooled)) < len(pooled):
            raise ValueError("pooled_sites names a site twice")
        for pool, sites in self.pooled_sites.items():
            if pool in self.sites and pool not in sites:
                raise ValueError(f"pooled_sites has a pool named {pool}, which is the number of a site outside it")
        return self

    @model_validator(mode="after")
    def _criteria_differ(self) -> "Protocol":
        ids = [criterion.id.casefold() for criterion in self.criteria]
        if twice := [criterion.id for criterion in self.criteria if ids.count(criterion.id.casefold()) > 1]:
            raise ValueError(f"criteria has the id {twice[0]} twice")
        return self

    def analysis_site(self, site: str) -> str:
        """The site as the models see it: its pool, if it is in one."""
        return next((pool for pool, sites in self.pooled_sites.items() if site in sites), site)

    def zone(self, site: str = "") -> ZoneInfo:
        return ZoneInfo(self.site_time_zones.get(site, self.time_zone))
