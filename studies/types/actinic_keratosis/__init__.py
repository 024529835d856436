"""Clearance of actinic keratosis, after section 2.4 of FDA's dataset specifications of 2018."""

from collections.abc import Iterator
from datetime import datetime
from random import Random

from pydantic import Field

from scoring.datasets import DataType, collected, flag
from scoring.kinds import Text
from scoring.status import Finding
from scoring.wording import yes_no_or_blank
from studies.checks.library import EditCheck
from studies.method import SPECIFICATION
from studies.study_type import Sheets
from studies.visits.datasets.columns import DatasetColumn, RecordSource, at_baseline
from studies.visits.definition.declarations import (
    COUNT,
    DOSING,
    SKIN_REACTIONS,
    VISITS,
    CollectedAt,
    CrfField,
    Declaration,
    DemoProfile,
    DerivedParameter,
    EnteredParameter,
    ParameterCategory,
    Success,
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

AK = EnteredParameter(
    "AK", "Total number of AK lesions", "All lesions", COUNT, demo_profile=DemoProfile(5, 10, 0.03, 0.6, 0.25)
)
AK4 = EnteredParameter(
    "AK4",
    "Number of AK lesions of at least 4 mm",
    "4 mm or more",
    COUNT,
    ParameterCategory.SUPPORTING,
    CollectedAt.BASELINE,
    demo_profile=DemoProfile(5, 8),
)
NEWAK = EnteredParameter(
    "NEWAK",
    "Number of new AK lesions",
    "New lesions",
    COUNT,
    ParameterCategory.SUPPORTING,
    CollectedAt.AFTER_BASELINE,
    demo_profile=DemoProfile(0, 0.7),
)
_SUBSETS = (AK4, NEWAK)  # Their lesions are counted in AK too.


class ActinicKeratosisDesign(VisitDesign):
    visits: list[Visit] = visits_setting(("Baseline", 1, 0), ("Week 2", 15, 2), ("Week 6", 43, 4))
    treatment_days: int = treatment_days_setting(14)
    doses_per_day: int = doses_per_day_setting(1)
    clearance: int = Field(100, ge=1, le=100, description="The percent fall in the count of lesions that is a success.")

    def cautions(self) -> list[str]:
        cautions = super().cautions()
        if self.clearance < 100:
            cautions.append("The guidance's endpoint is 100% clearance of the lesions.")
        return cautions


class ActinicKeratosis(VisitStudy[ActinicKeratosisDesign]):
    name = "actinic-keratosis"
    source = f"section 2.4 of {SPECIFICATION}"
    title = "Actinic keratosis"
    settings = ActinicKeratosisDesign
    usual_ages = (18, 90)
    own_checks = (
        *VISIT_CHECKS,
        COUNT_CHECK,
        EditCheck("Lesions", "The large or the new lesions are more than all lesions."),
    )
    preset = visit_preset(
        ActinicKeratosisDesign,
        criteria=(
            {"id": "I1", "kind": "inclusion", "text": "Aged 18 or over", "measure": "age", "min": 18},
            {
                "id": "I2",
                "kind": "inclusion",
                "text": "5 to 10 lesions of at least 4 mm in the treatment area",
                "measure": "baseline_ak4",
                "min": 5,
                "max": 10,
            },
            {"id": "E1", "kind": "exclusion", "text": "Skin cancer or another skin disease in the treatment area"},
            {"id": "E2", "kind": "exclusion", "text": "Recent treatment of the area for actinic keratosis"},
        ),
    )

    def declare(self) -> Declaration:
        success = self._success()
        return Declaration(
            "ADAK",
            "AK Lesion Analysis Dataset",
            parameters=(AK, *_SUBSETS, success, *SKIN_REACTIONS),
            endpoints=(Success(success.code, f"{self.design.clearance}% clearance"),),
            condition="ACTINIC KERATOSIS",
            crf_fields=(
                CrfField("EXLOC", "Location of Treatment Area", Text(), DOSING, examples=("RC", "RF", "F", "S")),
            ),
        )

    def own_subject_columns(self) -> Iterator[DatasetColumn[VisitResult]]:
        original = "Total number of AK lesion in the treatment area at baseline"
        yield at_baseline("AKNUMBL", "AK Lesions at Baseline", AK, original)
        large = f"{original} with at least 4mm in diameter"
        yield at_baseline("AKNUM4BL", "AK Lesions of at Least 4 mm at Baseline", AK4, large)

    def own_record_columns(self) -> Iterator[DatasetColumn[RecordSource]]:
        def new(source: RecordSource) -> int | None:
            return source.assessment.record.whole(NEWAK.field.name)

        rule = "Y if NEWAK is over 0, N if it is 0, and blank with no count."
        yield DatasetColumn(
            flag("NEWAKFL", "New AK Lesion Appears", rule),
            lambda source: yes_no_or_blank(new(source)),
        )
        origin = "Visits: newak, on each of the visit's rows. It is never carried forward."
        yield DatasetColumn(collected("NEWAK", "Number of New AK Lesions", DataType.INTEGER, origin), new)

    def own_findings(self, result: VisitResult) -> Iterator[Finding]:
        for each in result.assessments:
            total = each.observed(AK.code)
            for subset in _SUBSETS:
                if total is not None and (each.observed(subset.code) or 0) > total:
                    excess = f"“{subset.row_label}” is over “{AK.row_label}”"
                    message = f"At {each.slot.label}, {excess}, which should include them."
                    yield Finding("contradiction", each.record.at(subset.field.name), message)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        sheets = super().simulate(subjects, random, now, finished)
        for row in sheets[VISITS]:
            for name in (each.field.name for each in _SUBSETS):
                if row.get(name, "").isdigit() and row["ak"].isdigit():
                    row[name] = min(row[name], row["ak"], key=int)
        return sheets

    def _success(self) -> DerivedParameter:
        left = 100 - self.design.clearance
        return DerivedParameter(
            "SUCC",
            "Treatment success",
            "Cleared",
            inputs=("AK",),
            baseline_inputs=("AK",) if left else (),  # Full clearance can be judged with no baseline.
            compute=lambda now, baseline: 100 * now["AK"] <= left * baseline.get("AK", 0),
            rule=f"the count of all lesions, new ones too, is {f'at most {left}% of baseline' if left else '0'}",
            yes_no=True,
            flag=("SUCCFL", "Treatment Success Flag"),
        )
