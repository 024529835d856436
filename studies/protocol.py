"""The settings of protocol.toml that every study type has. Each type adds its own under [design]."""

import difflib
import re
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise, zip_longest
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from scoring.errors import SettingError
from scoring.kinds import tidy
from scoring.wording import listed, yes_no
from studies.cdisc.terminology import TERMINOLOGY, standard, standard_unit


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


LARGEST_ENTRY = 999_999_999
FieldKind = Literal["text", "integer", "decimal", "date", "datetime", "time", "yes_no", "choice", "several"]
_KINDS_ALSO_CALLED = {
    "integer": ("whole", "wholenumber", "count"),
    "decimal": ("number",),
    "datetime": ("dateandtime",),
    "yes_no": ("yesno", "boolean"),
}
_ONLY_FOR = {
    **dict.fromkeys(("min", "max", "unit"), ("integer", "decimal")),
    **dict.fromkeys(("partial", "period"), ("date", "datetime")),
    "decimals": ("decimal",),
    "choices": ("choice", "several"),
}


def _field_kind(given: object) -> str:
    kinds: tuple[str, ...] = get_args(FieldKind)
    spellings = {word: kind for kind in kinds for word in (kind, *_KINDS_ALSO_CALLED.get(kind, ()))}
    if (word := re.sub("[^a-z]", "", str(given).lower())) in spellings:
        return spellings[word]
    near = difflib.get_close_matches(word, spellings, n=1)
    advice = f"did you mean {spellings[near[0]]}?" if near else f"use {listed(kinds, 'or')}"
    raise ValueError(f"“{given}” is not a kind of field; {advice}")


def _column_name(text: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,30}", text):
        example = "_".join(re.findall(r"[a-z][a-z0-9]*", text.lower()))[:31] or "skin_type"
        rule = "use up to 31 small letters, digits and _, with a letter first"
        raise ValueError(f"“{text}” cannot be a name: {rule}, such as {example}")
    return text


def _worded(text: str) -> str:
    if not any(map(str.isalnum, text)):
        raise ValueError("it needs a letter or a digit")
    return text


def _domain(code: str) -> str:
    if not re.fullmatch(r"([A-Z]{2})?", code):
        raise ValueError(f"“{code}” cannot be an SDTM domain: use two capital letters, such as XA")
    return code


ColumnName = Annotated[str, AfterValidator(_column_name)]
Label = Annotated[Line, AfterValidator(_worded)]
Limit = Annotated[float, Field(ge=-LARGEST_ENTRY, le=LARGEST_ENTRY)]
ChoiceCode = Annotated[Line, BeforeValidator(lambda given: str(given) if type(given) is int else given)]


class FieldTable(Settings):
    name: ColumnName = Field(title="Name", description="Its column in a sheet, and its name in a formula.")
    label: Label = Field(title="Label", description="What the window and the paper form call it.")
    kind: Annotated[FieldKind, BeforeValidator(_field_kind)] = Field("text", title="Kind", description="What it holds.")
    required: bool = Field(False, title="Required", description="Whether every record must have it.")
    min: Limit | None = Field(None, title="Lowest", description="The lowest number that can be entered.")
    max: Limit | None = Field(None, title="Highest", description="The highest number that can be entered.")
    decimals: int | None = Field(None, ge=0, le=8, title="Decimals", description="The most digits after the point.")
    unit: Line = Field("", title="Unit", description="A number's unit, such as g.")
    choices: list[ChoiceCode] = Field([], title="Choices", description="What can be chosen.")
    partial: bool = Field(False, title="May be partial", description="Whether a month or a year will do for a date.")
    period: Literal["study", "past", "any"] = Field(
        "past", title="Period", description="When a date can lie unqueried: in the study, in the past, or at any time."
    )

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        for key, kinds in _ONLY_FOR.items():
            if getattr(self, key) != FieldTable.model_fields[key].default and self.kind not in kinds:
                raise ValueError(f"{key} is only for the kind {listed(kinds, 'or')}: remove it, or change the kind")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is over max: swap them")
        places = 0 if self.kind == "integer" else self.decimals
        if places is not None and any(each and each != round(each, places) for each in (self.min, self.max)):
            raise ValueError("min or max has more decimals than the field takes: round it")
        if self.kind in _ONLY_FOR["choices"] and not (self.choices and all(self.choices)):
            raise ValueError('it needs choices, none of them blank, as in choices = ["LEFT", "RIGHT"]')
        if len({each.casefold() for each in self.choices}) < len(self.choices):
            raise ValueError("choices has the same one twice: remove one")
        if self.kind == "several" and any(";" in each or "；" in each for each in self.choices):
            raise ValueError("a semicolon goes between several choices, so none can hold one: use a comma")
        return self

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


class AddedField(FieldTable):
    form: str = Field(title="Form", description="The name of the form that it is added to.")


class FormTable(Settings):
    name: ColumnName = Field(title="Name", description="The name of its sheet, and its name in a formula.")
    label: Label = Field(title="Label", description="What its tab, its paper form and its listing are called.")
    repeats: bool = Field(False, title="Repeats", description="Whether a subject has any number of records, or one.")
    fields: list[FieldTable] = Field(min_length=1, max_length=200, title="Fields", description="What it collects.")
    key: list[str] = Field([], title="Key", description="The fields by which an import knows a record that is saved.")
    domain: Annotated[str, AfterValidator(_domain)] = Field(
        "", title="SDTM domain", description="Two capital letters. If it is blank, one is chosen."
    )

    @model_validator(mode="after")
    def _key_fits(self) -> Self:
        names = [each.name for each in self.fields]
        if self.key and not self.repeats:
            raise ValueError("only a form that repeats has a key: remove it, or add repeats = true")
        if unknown := [name for name in self.key if name not in names]:
            raise ValueError(f"key names “{unknown[0]}”, which is not one of its fields: use {listed(names, 'or')}")
        return self


class CheckTable(Settings):
    form: str = Field(title="Form", description="The name of the form whose records are checked.")
    when: str = Field(title="When", description="A formula. A record for which it is true is queried.")
    message: Annotated[str, Field(max_length=500), AfterValidator(tidy), AfterValidator(_worded)] = Field(
        title="Message", description="The text of the query, which site staff read."
    )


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
