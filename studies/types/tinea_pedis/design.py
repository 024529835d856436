"""The [design] of a tinea pedis study."""

from typing import Self

from pydantic import Field, model_validator

from studies.visits.definition.design import (
    Label,
    VariableName,
    Visit,
    VisitDesign,
    doses_per_day_setting,
    treatment_days_setting,
    visits_setting,
)

_DERMATOPHYTES = {
    "TRUB": "Trichophyton rubrum",
    "TMEN": "Trichophyton mentagrophytes",
    "EFLO": "Epidermophyton floccosum",
}


class TineaPedisDesign(VisitDesign):
    visits: list[Visit] = visits_setting(("Baseline", 1, 0), ("Week 2", 15, 2), ("Week 6", 43, 4))
    treatment_days: int = treatment_days_setting(14)
    doses_per_day: int = doses_per_day_setting(1)
    dose: float = Field(1, gt=0, le=100_000, description="The planned size of one dose, in `dose_unit`.")
    dose_unit: Label = Field("APPLICATION", description="The unit of a dose, such as g.")
    cure_total: int = Field(2, ge=0, le=18, description="The highest total of the six scores in a clinical cure.")
    cure_each: int = Field(1, ge=0, le=3, description="The highest single score in a clinical cure.")
    entry_total: int = Field(4, ge=0, le=18, description="The lowest total at baseline that qualifies.")
    entry_erythema: int = Field(2, ge=0, le=3, description="The lowest erythema at baseline that qualifies.")
    entry_either: int = Field(
        2, ge=0, le=3, description="The score that scaling or pruritus must reach at baseline to qualify."
    )
    culture_days: int = Field(28, ge=1, le=365, description="The days after its visit by which a culture is expected.")
    fungi: dict[VariableName, Label] = Field(
        _DERMATOPHYTES, min_length=1, max_length=20, description="The fungi that make a culture positive, by code."
    )

    @model_validator(mode="after")
    def _fungi_are_distinct(self) -> Self:
        if len({name.casefold() for name in self.fungi.values()}) < len(self.fungi):
            raise ValueError("fungi has a name twice: each code needs a name of its own")
        if any(";" in name for name in self.fungi.values()):
            raise ValueError("the name of a fungus cannot hold “;”, which parts one fungus from the next")
        return self

    def cautions(self) -> list[str]:
        cautions = super().cautions()
        if self.cure_total > 2 or self.cure_each > 1:
            cautions.append("Clinical cure is usually a total of at most 2, with no score over 1.")
        return cautions
