"""The parameters and plain fields that the studies in the ADGS layout have in common."""

from dataclasses import dataclass
from functools import cached_property

from scoring.forms import Field
from scoring.kinds import Number, Option, Several
from studies.crf.observations import CHARACTERISTICS, FINDINGS_ABOUT, STUDY_TREATMENT
from studies.types.adgs.design import AdgsDesign
from studies.visits.definition.declarations import (
    BASELINE,
    DOSING,
    CrfField,
    DerivedParameter,
    EnteredParameter,
    SdtmMapping,
    reaction,
)

DOSE_UNIT = "g"
WEIGHED = {"--OBJ": STUDY_TREATMENT, "--ORRESU": DOSE_UNIT}
AMOUNT = Number(0, 99_999, decimals=True)

ERYTHEMA = reaction("SR_ERTH", "Erythema")
DRYNESS = reaction("SR_DRNS", "Dryness")
BURNING = reaction("SR_BRNG", "Burning")
EROSION = reaction("SR_ERSN", "Erosion")
EDEMA = reaction("SR_EDMA", "Edema")
PAIN = reaction("SR_PAIN", "Pain")
ITCHING = reaction("SR_ITCH", "Itching")


@dataclass(frozen=True, kw_only=True)
class PromptedField(CrfField):
    """A plain field whose variable keeps the guidance's label, while its prompt says more, such as the unit."""

    prompt: str

    @cached_property
    def field(self) -> Field:
        return Field(self.name.lower(), self.prompt, self.kind, shortcut=self.shortcut)


def treatment_fields(design: AdgsDesign, sizes: range) -> tuple[CrfField, ...]:
    """Where the treatment goes, and how much of it was used. `sizes` are for the demo."""
    places = design.locations
    return (
        PromptedField(
            "EXLOC",
            "Location of Treatment Area",
            Several(tuple(map(Option, places))),
            BASELINE,
            examples=tuple("; ".join(places[first::5]) for first in range(min(5, len(places)))),
            prompt="Treatment area",
        ),
        PromptedField(
            "SIZETRT",
            "Size of Treatment Area",
            AMOUNT,
            BASELINE,
            examples=tuple(map(str, sizes)),
            prompt=f"Size of the treatment area ({design.area_unit})",
            sdtm_mapping=SdtmMapping(CHARACTERISTICS, {"--ORRESU": design.area_unit}),
        ),
        PromptedField(
            "TDOSE",
            "Total Dose (Weight)",
            AMOUNT,
            DOSING,
            prompt=f"Weight of all doses ({DOSE_UNIT})",
            sdtm_mapping=SdtmMapping(FINDINGS_ABOUT, WEIGHED),
        ),
    )


def global_success(
    code: str, label: str, grade: EnteredParameter, at_most: int, drop: int, flag: tuple[str, str]
) -> DerivedParameter:
    """A yes/no parameter: the grade is at most `at_most`, and at least `drop` under its baseline.

    With a `drop` of 0 the baseline plays no part, so a subject who lacks one can still succeed.
    """
    name = grade.code
    return DerivedParameter(
        code,
        label,
        f"{name} success",
        inputs=(name,),
        baseline_inputs=(name,) if drop else (),
        compute=lambda now, baseline: now[name] <= (min(at_most, baseline[name] - drop) if drop else at_most),
        rule=f"{name} is at most {at_most}" + (f" and at least {drop} under baseline" if drop else ""),
        yes_no=True,
        flag=flag,
    )


def global_criterion(grade: EnteredParameter, at_most: int, drop: int) -> str:
    """The rule of `global_success`, as CRITy has it."""
    return f"{grade.code} <= {at_most}" + (f" and {grade.code} <= baseline - {drop}" if drop else "")
