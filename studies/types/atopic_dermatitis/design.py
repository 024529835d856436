"""The [design] of an atopic dermatitis study."""

from pydantic import Field

from studies.types.adgs.design import AdgsDesign
from studies.visits.definition.design import Visit, doses_per_day_setting, treatment_days_setting, visits_setting


class AtopicDermatitisDesign(AdgsDesign):
    visits: list[Visit] = visits_setting(("Baseline", 1, 0), ("Week 1", 8, 2), ("Week 2", 15, 4))
    treatment_days: int = treatment_days_setting(14)
    doses_per_day: int = doses_per_day_setting(2)
    success_at_most: int = Field(1, ge=0, le=3, description="The highest IGA that is a success.")
    success_drop: int = Field(0, ge=0, le=4, description="How many grades under baseline IGA must also be, if over 0.")
    trough_day: int = Field(4, ge=0, le=3650, description="The study day of the trough sample; 0 if none is due.")
    trough_hours: int = Field(12, ge=1, le=48, description="The hours from that day's morning dose to the sample.")
    trough_window_minutes: int = Field(60, ge=0, le=720, description="How far from that time a sample may be.")

    def cautions(self) -> list[str]:
        advice = []
        if (self.doses_per_day, self.treatment_days) != (2, 14):
            advice.append("treats twice a day for 14 days")
        if self.visits[self.primary - 1].day != 15:
            advice.append("judges success on day 15")
        if (self.success_at_most, self.success_drop) != (1, 0):
            advice.append("takes an IGA of 0 or 1 as success")
        if (self.trough_day, self.trough_hours) != (4, 12):
            advice.append("samples blood on day 4, 12 hours after the morning dose")
        if self.max_missed_days != 3:
            advice.append("allows 3 days in a row without a dose")
        if self.min_failure_days > 0:
            advice.append("keeps every treatment failure in PP")
        return [*super().cautions(), *(f"The tacrolimus guidance {each}." for each in advice)]
