"""The table [tabulation]: what SDTM states and only the sponsor knows."""

import re
from functools import partial
from itertools import zip_longest
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from scoring.errors import SettingError
from scoring.wording import listed
from studies.cdisc.terminology import TERMINOLOGY, standard, standard_unit
from studies.settings.base import LARGEST_ENTRY, Country, Line, Settings


def _term_of(codelist: str) -> AfterValidator:
    """For a setting that is blank, or one of CDISC's terms in any capitals."""

    def term(typed: str) -> str:
        if not (found := TERMINOLOGY[codelist].term_for(typed)) and typed:
            raise ValueError(f"“{typed}” cannot be used here: use {listed(list(TERMINOLOGY[codelist].codes), 'or')}")
        return found

    return AfterValidator(term)


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def _uniis(text: str) -> str:
    if wrong := [code for code in _parts(text) if not re.fullmatch(r"[A-Z0-9]{10}|NA", code.upper())]:
        raise ValueError(f"“{wrong[0]}” is not a UNII: it has 10 letters and digits. Write NA if there is none")
    return text.upper()


class SdtmSettings(Settings):
    country: Country = Field(
        "", title="Country", description="The sites' country in three letters (ISO 3166), such as USA."
    )
    site_countries: dict[str, Country] = Field(
        {}, title="Sites in another country", description="By site number, such as 02 = CAN."
    )
    sponsor: Line = Field("", title="Sponsor", description="The sponsor's name.")
    registry_id: Line = Field(
        "", title="Registry identifier", description="Such as the NCT number; NA if there is none."
    )
    test_product: Line = Field("", title="Test product", description="The test product's name.")
    reference_product: Line = Field("", title="Reference product", description="The reference product's name.")
    substance: Line = Field(
        "", title="Active substance", description="Its name in FDA's substance registry. Put ; between several."
    )
    unii: Annotated[Line, AfterValidator(_uniis)] = Field(
        "", title="UNII of the substance", description="One for each substance, or NA."
    )
    drug_class: Line = Field("", title="Pharmacologic class", description="As MED-RT names it.")
    dose: float | None = Field(
        None, gt=0, le=LARGEST_ENTRY, title="Dose", description="The size of one dose of either product."
    )
    dose_unit: Annotated[Line, AfterValidator(standard_unit)] = Field(
        "", title="Unit of the dose", description="Such as g, SPRAY or APPLICATION."
    )
    dose_form: Annotated[Line, AfterValidator(partial(standard, "FRM"))] = Field(
        "", title="Dose form", description="Such as GEL."
    )
    route: Annotated[Line, _term_of("ROUTE")] = Field("", title="Route", description="Such as TOPICAL.")
    indication: Line = Field("", title="Indication", description="As SNOMED names it. Blank for healthy subjects.")
    objective: Line = Field("", title="Primary objective", description="If blank, it follows from the study type.")
    phase: Annotated[Line, _term_of("TPHASE")] = Field(
        "", title="Phase", description="Such as PHASE III TRIAL, or NOT APPLICABLE."
    )
    blinding: Annotated[Line, _term_of("TBLIND")] = Field(
        "", title="Blinding", description="DOUBLE BLIND, SINGLE BLIND or OPEN LABEL."
    )
    sexes: Annotated[Line, _term_of("SEXPOP")] = Field("", title="Sex of the subjects", description="F, M or BOTH.")
    min_age: int | None = Field(
        None, ge=0, le=120, title="Lowest age", description="If no inclusion criterion measures age."
    )
    max_age: int | None = Field(
        None,
        ge=1,
        le=120,
        title="Highest age",
        description="If no inclusion criterion measures age. Blank if there is no limit.",
    )
    planned_subjects: int | None = Field(
        None, ge=1, title="Planned subjects", description="If it differs from the number of subjects to randomize."
    )
    length_days: int | None = Field(
        None, ge=1, title="Days in the study", description="For one subject, if the design does not say."
    )
    adaptive: Annotated[Line, _term_of("NY")] = Field("", title="Adaptive design", description="Y or N.")
    add_on: Annotated[Line, _term_of("NY")] = Field("", title="Added to a current therapy", description="Y or N.")
    current_therapy: Line = Field(
        "", title="Current therapy", description="The therapy to which the study's treatment is added."
    )
    stop_rules: Line = Field("", title="Rules for stopping the study", description="NONE if there are none.")
    meddra: Line = Field("", title="MedDRA version", description="The one from which codes are entered, such as 27.1.")
    whodrug: Line = Field("", title="WHODrug version", description="The one from which codes are entered.")

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.unii and len(_parts(self.unii)) != len(_parts(self.substance)):
            raise SettingError("unii", "give one for each substance, with ; between them")
        if self.dose and not self.dose_unit:
            raise SettingError("dose_unit", "a dose needs its unit")
        if self.min_age and self.max_age and self.min_age > self.max_age:
            raise SettingError("min_age", "it is over the highest age: swap them")
        return self

    @property
    def substances(self) -> list[tuple[str, str]]:
        """Each active substance, with its UNII or a blank."""
        return list(zip_longest(_parts(self.substance), _parts(self.unii), fillvalue=""))

    def country_of(self, site: str) -> str:
        return self.site_countries.get(site, self.country)
