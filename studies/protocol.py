"""The settings of protocol.toml that every study type has. Each type adds its own under [design]."""

import re
from fractions import Fraction
from functools import cache
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator


class Settings(BaseModel):
    """Settings refuse a key that they do not know: a mistyped one must never fall back to a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


def exact(number: float) -> Fraction:
    """A setting as the decimal that was written, so that thresholds compare exactly."""
    return Fraction(str(number))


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


Zone = Annotated[str, AfterValidator(_known_zone)]
Name = Annotated[str, AfterValidator(_identifier)]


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
    design: dict[str, Any] = Field({}, description="The study type's own settings.")

    @model_validator(mode="after")
    def _sites_agree(self) -> "Protocol":
        if len(set(self.sites)) < len(self.sites):
            raise ValueError("sites names a site twice")
        if strays := sorted(set(self.site_time_zones) - set(self.sites)):
            raise ValueError(f"site_time_zones names {strays[0]}, which is not among the sites")
        return self

    def zone(self, site: str = "") -> ZoneInfo:
        return ZoneInfo(self.site_time_zones.get(site, self.time_zone))
