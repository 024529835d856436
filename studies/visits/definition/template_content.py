"""The further keys that only a template has. They give its datasets the names and words of a guidance."""

from typing import Annotated, Literal

from pydantic import Field

from studies.settings.base import Settings
from studies.visits.definition.content import Content, DerivedTable, MeasureTable
from studies.visits.definition.design import Label, VariableName, Words

Pair = Annotated[list[Label], Field(min_length=2, max_length=2)]


class SdtmTable(Settings):
    domain: Literal["FA", "OE", "MB", "LB", "SC"]
    test: Pair | None = None  # --TESTCD and --TEST.
    values: dict[Literal["OBJ", "ORRESU", "LOC", "LAT", "METHOD", "SPEC"], Label] = Field({})


class TemplateMeasure(MeasureTable):
    collected: Literal["baseline", "after-baseline"] | None = None  # In place of `visits`, whose names it cannot know.
    sdtm: SdtmTable | None = None


class TemplateDerived(DerivedTable):
    words: str = ""
    after_baseline: bool = False
    dtype: Literal["", "SUM"] = ""
    flag: Pair | None = None
    criterion: str = ""


class TemplateField(Settings):
    name: VariableName
    label: Label
    form: Literal["visits", "baseline", "dosing"]
    kind: Literal["text", "whole", "decimal", "yes-no", "choice", "several"]
    max: int = Field(99_999, gt=0)
    choices: list[Label] = Field([])
    meanings: dict[Label, Words] = Field({})
    prompt: str = ""
    original: str = ""
    shortcut: str = ""
    examples: list[str] = Field([])
    sdtm: SdtmTable | None = None


class BaselineTable(Settings):
    """A variable of ADSL: a measure's value at baseline, or with `words` a yes/no formula of such values."""

    name: VariableName
    label: Label
    formula: str
    original: str = ""
    codelist: Pair | None = None
    words: str = ""
    lacking: str = ""
    measure: str = ""


class TemplateContent(Content):
    measures: list[TemplateMeasure] = Field(min_length=1, max_length=100)  # type: ignore[assignment]
    derived: list[TemplateDerived] = Field([], max_length=100)  # type: ignore[assignment]
    dataset: VariableName = "ADEF"
    dataset_label: Label = "Efficacy Analysis Dataset"
    order: list[VariableName] = Field([])
    categories: dict[Label, list[VariableName]] = Field({})
    fields: list[TemplateField] = Field([])
    adsl: list[BaselineTable] = Field([])
    clocked: bool = False
    laboratory: list[str] = Field([])
    mitt_words: str = ""
    mitt_reason: str = "Baseline values do not meet the rule for mITT"
    mitt_awaited: str = "Baseline result not yet recorded"
