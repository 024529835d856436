"""The [design] of a psoriasis study."""

from typing import Literal

from pydantic import Field

from studies.types.adgs.design import AdgsDesign
from studies.visits.definition.design import Visit, doses_per_day_setting, treatment_days_setting, visits_setting


class PsoriasisDesign(AdgsDesign):
    visits: list[Visit] = visits_setting(("Baseline", 1, 0), ("Week 2", 15, 2), ("Week 4", 29, 4))
    treatment_days: int = treatment_days_setting(28)
    doses_per_day: int = doses_per_day_setting(1)
    pga_at_most: int = Field(1, ge=0, le=4, description="The highest PGA that is a treatment success.")
    pga_drop: int = Field(0, ge=0, le=5, description="How many grades under baseline PGA must also be, if over 0.")
    pasi_at_most: int = Field(1, ge=0, le=4, description="The highest that each PASI sign is in a clinical success.")
    calcium_unit: Literal["mg/dL", "mmol/L"] = Field("mg/dL", description="That of serum calcium: mg/dL or mmol/L.")
    albumin_unit: Literal["g/dL", "g/L"] = Field("g/dL", description="That of serum albumin: g/dL or g/L.")

    def cautions(self) -> list[str]:
        cautions = super().cautions()
        if (self.pga_at_most, self.pga_drop) != (1, 0):
            cautions.append("The guidance's treatment success is a PGA of at most 1.")
        if self.pasi_at_most != 1:
            cautions.append("The guidance's clinical success is each PASI sign at most 1.")
        return cautions
