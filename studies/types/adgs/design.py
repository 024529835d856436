"""The settings of a study in the ADGS layout, beyond those of every visit study."""

from typing import Annotated

from pydantic import AfterValidator, Field

from studies.visits.definition.design import Label, VisitDesign

_LOCATIONS = ["FACE", "SCALP", "NECK", "TRUNK", "ARM", "ELBOW", "WRIST", "HAND", "LEG", "KNEE", "ANKLE", "FOOT"]


def _distinct(locations: list[str]) -> list[str]:
    if any(";" in each for each in locations):
        raise ValueError("a location cannot hold “;”, which parts one from the next in a sheet")
    if len({each.casefold() for each in locations}) < len(locations):
        raise ValueError("a location is there twice")
    return locations


Unit = Annotated[Label, Field(max_length=12)]


class AdgsDesign(VisitDesign):
    locations: Annotated[list[Label], AfterValidator(_distinct)] = Field(
        [*_LOCATIONS, "OTHER"], min_length=1, max_length=30, description="The places that a treatment area can take in."
    )
    area_unit: Unit = Field("cm2", description="The unit of the size of a treatment area.")
    trough_unit: Unit = Field("ng/mL", description="The unit of a trough level.")
