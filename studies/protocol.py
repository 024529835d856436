"""The settings of protocol.toml that every study type has. Each type adds its own under [design]."""

from fractions import Fraction
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from scoring.errors import SettingError
from scoring.kinds import tidy
from scoring.wording import yes_no
from studies.settings.base import Line, Name, Settings, Zone, exact
from studies.settings.own_forms import AddedField, CheckTable, FormTable
from studies.settings.tabulation import SdtmSettings
from studies.settings.thresholds import CheckLimits


class Criterion(Settings):
    id: Name = Field(description="A short name, such as I1 or E3.")
    kind: Literal["inclusion", "exclusion"] = Field(description="Whether it must be true of a subject, or must not.")
    text: Annotated[str, AfterValidator(tidy)] = Field(min_length=1, max_length=200, description="The criterion.")
    measure: str = Field("", description="What in the data shows whether it is true, such as age.")
    min: float | None = Field(None, description="The lowest value of the measure for which it is true.")
    max: float | None = Field(None, description="The highest value of the measure for which it is true.")
    formula: str = Field("", title="Formula", description="In place of a measure: when it is true of a subject.")

    @model_validator(mode="after")
    def _bounds_agree(self) -> "Criterion":
        if self.formula and (self.measure or self.min is not None or self.max is not None):
            raise ValueError("a formula takes the place of measure, min and max: give one or the other")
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


def _not_one_table(given: object) -> object:
    if isinstance(given, dict):
        raise ValueError("write each check under [[checks]], in double brackets, and thresholds under [thresholds]")
    return given


class AccountPolicy(Settings):
    shortest_password: int = Field(
        8, ge=8, le=64, title="Shortest password", description="The fewest characters in a password."
    )
    password_days: int = Field(
        0,
        ge=0,
        le=3650,
        title="Password lasts (days)",
        description="Days until a password must be changed; 0 for never.",
    )
    failures: int = Field(
        5,
        ge=3,
        le=20,
        title="Wrong passwords before a lock-out",
        description="Wrong passwords in a row that lock an account out.",
    )
    lockout_minutes: int = Field(
        10, ge=1, le=240, title="Lock-out lasts (minutes)", description="How long a lock-out lasts."
    )
    idle_minutes: int = Field(
        15,
        ge=1,
        le=480,
        title="Window locks after (minutes)",
        description="How long the window waits, untouched, before it locks.",
    )


class MonitoringPlan(Settings):
    critical: list[str] = Field(
        min_length=1,
        title="Verified for every subject",
        description="What is verified for every subject: forms, or fields as form.field.",
    )
    sample_percent: float = Field(
        20,
        ge=0,
        le=100,
        title="Subjects verified in full (%)",
        description="The share of the subjects who are verified in full.",
    )
    seed: int = Field(
        ge=0,
        title="Number that picks those subjects",
        description="Any whole number. It decides which subjects those are.",
    )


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
    forms: list[FormTable] = Field([], max_length=50, title="Forms", description="The protocol's own forms.")
    fields: list[AddedField] = Field([], title="Added fields", description="Fields added to any form.")
    checks: Annotated[list[CheckTable], BeforeValidator(_not_one_table)] = Field(
        [], title="Checks", description="The protocol's own edit checks."
    )
    thresholds: CheckLimits = Field(CheckLimits(), description="The thresholds of the standard edit checks.")
    accounts: AccountPolicy = Field(AccountPolicy(), description="The rules for passwords, lock-outs and idle windows.")
    tabulation: SdtmSettings = Field(SdtmSettings(), description="What SDTM states and no form collects.")
    design: dict[str, Any] = Field({}, description="The study type's own settings.")
    definition: dict[str, Any] | None = Field(None, description="For a template's type, what the template defined.")

    @model_validator(mode="after")
    def _sites_agree(self) -> "Protocol":
        if len(set(self.sites)) < len(self.sites):
            raise SettingError("sites", "it names a site twice")
        if unknown := sorted(set(self.site_time_zones) - set(self.sites)):
            raise SettingError("site_time_zones", f"it names {unknown[0]}, which is not among the sites")
        if unknown := sorted(set(self.tabulation.site_countries) - set(self.sites)):
            raise SettingError("tabulation.site_countries", f"it names {unknown[0]}, which is not among the sites")
        return self

    @model_validator(mode="after")
    def _pools_agree(self) -> "Protocol":
        pooled = [site for sites in self.pooled_sites.values() for site in sites]
        if unknown := sorted(set(pooled) - set(self.sites)):
            raise SettingError("pooled_sites", f"it names {unknown[0]}, which is not among the sites")
        if len(set(pooled)) < len(pooled):
            raise SettingError("pooled_sites", "it names a site twice")
        for pool, sites in self.pooled_sites.items():
            if pool in self.sites and pool not in sites:
                raise SettingError("pooled_sites", f"a pool is named {pool}, the number of a site outside it")
        return self

    @model_validator(mode="after")
    def _criteria_differ(self) -> "Protocol":
        ids = [criterion.id.casefold() for criterion in self.criteria]
        if twice := [criterion.id for criterion in self.criteria if ids.count(criterion.id.casefold()) > 1]:
            raise SettingError("criteria", f"it has the id {twice[0]} twice")
        return self

    def analysis_site(self, site: str) -> str:
        """The site as the models see it: its pool, if it is in one."""
        return next((pool for pool, sites in self.pooled_sites.items() if site in sites), site)

    def zone(self, site: str = "") -> ZoneInfo:
        return ZoneInfo(self.site_time_zones.get(site, self.time_zone))
