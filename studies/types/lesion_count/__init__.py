"""Inflammatory and non-inflammatory lesion counts, after section 2.3 of FDA's dataset specifications of 2018."""

from collections.abc import Iterator
from datetime import datetime
from random import Random
from types import MappingProxyType

from pydantic import Field

from scoring import forms
from scoring.casebook import Record
from scoring.kinds import Number, Text
from scoring.least_squares import SiteWeights
from scoring.status import Finding
from studies.checks.library import EditCheck
from studies.method import SPECIFICATION
from studies.parallel.sites import site_weights_cautions, site_weights_setting
from studies.study_type import Sheets
from studies.visits.datasets.columns import DatasetColumn, at_baseline
from studies.visits.definition.declarations import (
    COUNT,
    DOSING,
    SKIN_REACTIONS,
    VISITS,
    CrfField,
    Declaration,
    DemoProfile,
    DerivedParameter,
    EnteredParameter,
    ParameterCategory,
    PercentChange,
    scale,
)
from studies.visits.definition.design import (
    Visit,
    VisitDesign,
    doses_per_day_setting,
    treatment_days_setting,
    visits_setting,
)
from studies.visits.definition.preset import visit_preset
from studies.visits.rules.plausible import COUNT_CHECK, VISIT_CHECKS
from studies.visits.rules.subject_result import VisitResult
from studies.visits.study import VisitStudy

_GRADES = scale("Clear", "Almost clear", "Mild", "Moderate", "Severe")
NUMINF = EnteredParameter(
    "NUMINF",
    "Total number of inflammatory lesions",
    "Inflammatory",
    COUNT,
    demo_profile=DemoProfile(20, 50, 0.4, 0.75, 0.1),
)
NUMNON = EnteredParameter(
    "NUMNON",
    "Total number of non-inflammatory lesions",
    "Non-inflammatory",
    COUNT,
    demo_profile=DemoProfile(25, 100, 0.45, 0.8, 0.1),
)
NUMNOD = EnteredParameter(
    "NUMNOD", "Total number of nodular/cystic lesions", "Nodules, cysts", COUNT, ParameterCategory.SUPPORTING
)
IGA = EnteredParameter("IGA", "IGA score", "IGA", _GRADES, demo_profile=DemoProfile(2.5, 4, 0.45, 0.75))


class LesionCountDesign(VisitDesign):
    visits: list[Visit] = visits_setting(("Baseline", 1, 0), ("Week 4", 29, 2), ("Week 8", 57, 2), ("Week 12", 85, 4))
    treatment_days: int = treatment_days_setting(84)
    doses_per_day: int = doses_per_day_setting(1)
    success_drop: int = Field(2, ge=1, le=4, description="How many grades under baseline IGA must be for success.")
    success_at_most: int = Field(4, ge=0, le=4, description="The highest IGA that can be a success.")
    site_weights: SiteWeights = site_weights_setting()

    def cautions(self) -> list[str]:
        return [*super().cautions(), *site_weights_cautions(self.site_weights)]


class LesionCount(VisitStudy[LesionCountDesign]):
    name = "lesion-count"
    source = f"section 2.3 of {SPECIFICATION}"
    own_choices = MappingProxyType({"Success on IGA": "As the protocol's success_drop and success_at_most set it."})
    title = "Lesion counts"
    settings = LesionCountDesign
    own_checks = (
        *VISIT_CHECKS,
        COUNT_CHECK,
        EditCheck("Clear, with lesions", "The IGA is clear, and there are more lesions than `lesions_when_clear`."),
    )
    preset = visit_preset(
        LesionCountDesign,
        questions=(forms.Field("success_drop", "Success: IGA grades under baseline", Number(1, 4), required=True),),
        criteria=(
            {"id": "I1", "kind": "inclusion", "text": "Aged 12 or over", "measure": "age", "min": 12},
            {
                "id": "I2",
                "kind": "inclusion",
                "text": "20 or more inflammatory lesions",
                "measure": "baseline_numinf",
                "min": 20,
            },
            {
                "id": "I3",
                "kind": "inclusion",
                "text": "25 or more non-inflammatory lesions",
                "measure": "baseline_numnon",
                "min": 25,
            },
            {"id": "I4", "kind": "inclusion", "text": "An IGA of 2 or more", "measure": "baseline_iga", "min": 2},
            {
                "id": "E1",
                "kind": "exclusion",
                "text": "More than 2 nodules or cysts",
                "measure": "baseline_numnod",
                "min": 3,
            },
            {"id": "E2", "kind": "exclusion", "text": "Another skin condition, or hair, that would hinder counting"},
        ),
    )

    def own_findings(self, result: VisitResult) -> Iterator[Finding]:
        for label, record in result.every_visit():
            if self._is_clear_with_lesions(record):
                message = f"{label} has an IGA that does not go with its counts of lesions."
                yield Finding("contradiction", record.at(IGA.field.name), message)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        sheets = super().simulate(subjects, random, now, finished)
        for row in sheets[VISITS]:
            if self._is_clear_with_lesions(Record(VISITS, "", row)):
                row[IGA.field.name] = "1"
        return sheets

    def _is_clear_with_lesions(self, visit: Record) -> bool:
        lesions = sum(visit.whole(each.field.name) or 0 for each in (NUMINF, NUMNON, NUMNOD))
        return visit.whole(IGA.field.name) == 0 and lesions > self.protocol.checks.lesions_when_clear

    def declare(self) -> Declaration:
        return Declaration(
            "ADLC",
            "Lesion Count Analysis Dataset",
            parameters=(NUMINF, NUMNON, NUMNOD, IGA, self._success(), *SKIN_REACTIONS),
            endpoints=(
                PercentChange("NUMINF", "Inflammatory lesions", self.design.site_weights),
                PercentChange("NUMNON", "Non-inflammatory lesions", self.design.site_weights),
            ),
            condition="ACNE",
            crf_fields=(CrfField("EXLOC", "Location of Treatment Area", Text(), DOSING, examples=("FACE",)),),
        )

    def own_subject_columns(self) -> Iterator[DatasetColumn[VisitResult]]:
        for parameter, kind in ((NUMINF, "inflammatory"), (NUMNON, "noninflammatory"), (NUMNOD, "nodular/cystic")):
            original = f"Total number of {kind} lesions on face at baseline"
            yield at_baseline(f"{parameter.code}BL", f"{kind.title()} Lesions at Baseline", parameter, original)
        yield at_baseline("IGABL", "IGA Score at Baseline", IGA)

    def _success(self) -> DerivedParameter:
        drop, highest = self.design.success_drop, self.design.success_at_most
        return DerivedParameter(
            "SUCC",
            "Clinical success on IGA",
            "IGA success",
            inputs=("IGA",),
            baseline_inputs=("IGA",),
            compute=lambda now, baseline: now["IGA"] <= min(baseline["IGA"] - drop, highest),
            rule=f"IGA is at least {drop} under baseline" + (f" and at most {highest}" if highest < 4 else ""),
            yes_no=True,
            flag=("SUCCFL", "IGA Success Flag"),
        )
