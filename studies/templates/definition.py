"""A type's [definition]: the settings that it asks of a protocol, and its content with blanks for them."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, create_model, field_validator

from scoring.formulas.dialect import Dialect, NamedValue, Quantity
from scoring.formulas.reading import read_formula
from scoring.wording import listed, plain
from studies.features.catalogue import FEATURES
from studies.settings.base import Settings, exact
from studies.visits.definition.content import ClockTime, HourList
from studies.visits.definition.design import Label, VariableName, Visit, VisitDesign

_BLANK = re.compile(r"\{([^{}]+)\}")


def _distinct(names: list[str]) -> list[str]:
    if any(";" in each for each in names):
        raise ValueError("a name cannot hold “;”, which parts one from the next in a sheet")
    if len({each.casefold() for each in names}) < len(names):
        raise ValueError("it has a name twice")
    return names


def _distinct_by_code(names: dict[str, str]) -> dict[str, str]:
    _distinct(list(names.values()))
    return names


_KINDS: dict[str, Any] = {
    "label": Label,
    "unit": Annotated[Label, Field(max_length=12)],
    "names": Annotated[list[Label], Field(min_length=1, max_length=30), AfterValidator(_distinct)],
    "names-by-code": Annotated[
        dict[VariableName, Label], Field(min_length=1, max_length=20), AfterValidator(_distinct_by_code)
    ],
    "hours": HourList,
    "time": ClockTime,
}


class TemplateSetting(Settings):
    """A key of the protocol's [design]. A `whole` is from `min` to `max`, and a `decimal` is over 0 and up to `max`."""

    default: Any
    meaning: str
    kind: Literal["whole", "decimal", "choice", "label", "unit", "names", "names-by-code", "hours", "time"] = "whole"
    min: int = 0
    max: int = 100_000
    choices: list[str] = Field([""], min_length=1)

    @property
    def annotation(self) -> Any:
        numbers = {
            "whole": Annotated[int, Field(ge=self.min, le=self.max)],
            "decimal": Annotated[float, Field(gt=0, le=self.max)],
        }
        return Literal[*self.choices] if self.kind == "choice" else (_KINDS | numbers)[self.kind]


class UsualSchedule(Settings):
    visits: list[Visit]
    treatment_days: int
    doses_per_day: int


class TemplateCaution(Settings):
    when: str
    text: str


class Definition(Settings):
    title: str
    source: str
    guidance: str = ""
    usual_ages: list[int] = Field([12, 90], min_length=2, max_length=2)
    features: list[str] = Field([])
    choices: dict[str, str] = Field({})
    usual: UsualSchedule
    settings: dict[Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$")], TemplateSetting] = Field({})
    cautions: list[TemplateCaution] = Field([])
    content: dict[str, Any]

    @field_validator("features")
    @classmethod
    def _are_known(cls, names: list[str]) -> list[str]:
        if unknown := [name for name in names if name not in FEATURES]:
            raise ValueError(f"“{unknown[0]}” is not a feature of this version: use {listed(list(FEATURES), 'or')}")
        return names

    @field_validator("settings")
    @classmethod
    def _are_new(cls, settings: dict[str, TemplateSetting]) -> dict[str, TemplateSetting]:
        if taken := [name for name in settings if name in VisitDesign.model_fields or hasattr(VisitDesign, name)]:
            raise ValueError(f"the name {taken[0]} is already in use: choose another")
        return settings

    def design_model(self) -> type[VisitDesign]:
        """What a protocol of this type has under [design]."""
        fields: dict[str, Any] = {}
        for name, default in self.usual:
            shared = VisitDesign.model_fields[name]
            fields[name] = (
                Annotated[shared.annotation, *shared.metadata],
                Field(default, description=shared.description),
            )
        for name, each in self.settings.items():
            fields[name] = each.annotation, Field(each.default, description=each.meaning, validate_default=True)
        return create_model("TemplateDesign", __base__=VisitDesign, **fields)


class Filler:
    """Fills in a definition from one design. Raises FormulaError.

    A text's `{…}` is a setting, or a formula of the settings that are numbers. A table in a list is kept only if its
    `when`, which is such a formula too, is true.
    """

    def __init__(self, design: VisitDesign) -> None:
        self._settings = dict(design) | {"primary_day": design.visits[design.primary - 1].day}
        self._numbers = {name: exact(value) for name, value in self._settings.items() if isinstance(value, int | float)}
        self._dialect = Dialect({name: NamedValue(name) for name in self._numbers})

    def number(self, text: str) -> Quantity:
        formula = read_formula(text, self._dialect)
        return formula.value([self._numbers[each.name] for each in formula.references]) or 0

    def filled(self, part: Any) -> Any:
        match part:
            case Mapping():
                return {key: self.filled(value) for key, value in part.items() if key != "when"}
            case list():
                return [self.filled(each) for each in part if self._applies(each)]
            case str() if (whole := _BLANK.fullmatch(part)) and whole[1] in self._settings:
                return self._settings[whole[1]]
            case str():
                return _BLANK.sub(self._text, part)
        return part

    def _applies(self, item: object) -> bool:
        return not (isinstance(item, Mapping) and "when" in item) or bool(self.number(str(item["when"])))

    def _text(self, blank: re.Match[str]) -> str:
        setting = self._settings.get(blank[1])
        return setting if isinstance(setting, str) else plain(self.number(blank[1]))
