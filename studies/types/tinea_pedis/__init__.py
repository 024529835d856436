"""Therapeutic cure of tinea pedis, after section 2.8 of FDA's dataset specifications of 2018."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import partial
from random import Random
from types import MappingProxyType

from scoring.casebook import Casebook, Edit
from scoring.forms import Field
from scoring.grid import FollowUp
from scoring.kinds import YES_NO, Number
from scoring.status import Finding
from scoring.wording import plain
from studies.checks.library import EditCheck
from studies.method import SPECIFICATION
from studies.parallel.populations import Cause
from studies.protocol import exact
from studies.study_type import CriterionMeasure, Sheets
from studies.types.tinea_pedis.cure import KOH, SIGNS, TOTAL, culture, cures, entry_rule, mitt_causes, qualifies
from studies.types.tinea_pedis.design import TineaPedisDesign
from studies.types.tinea_pedis.doses import DOSES_SO_FAR, OTHER_DOSE, dose_columns
from studies.types.tinea_pedis.fungi import after_culture, fungi_columns, fungi_field, fungi_findings
from studies.types.tinea_pedis.variables import baseline_columns, cure_columns, population_columns
from studies.visits.datasets.columns import DatasetColumn, RecordSource
from studies.visits.definition.declarations import BASELINE, DOSING, VISITS, CrfField, Declaration, Success
from studies.visits.definition.preset import visit_preset
from studies.visits.rules.plausible import VISIT_CHECKS
from studies.visits.rules.scores import VisitScores
from studies.visits.rules.subject_result import VisitResult
from studies.visits.study import VisitStudy

_DIAGNOSIS = CrfField(
    "TPFLBL",
    "Clinical Diagnosis of Tinea Pedis",
    YES_NO,
    BASELINE,
    examples=("Y",),
    original="Clinical Diagnosis of Tinea Pedis at Baseline Flag",
)
_NAILS = CrfField("ONYFL", "Medical History of Onychomycosis", YES_NO, BASELINE, examples=("N", "N", "N", "Y"))


class TineaPedis(VisitStudy[TineaPedisDesign]):
    name = "tinea-pedis"
    source = f"section 2.8 of {SPECIFICATION}"
    own_choices = MappingProxyType(
        {
            "Clinical cure": "The total is at most cure_total, and no score is over cure_each.",
            "Signs that qualify at baseline": "As SSINCFL defines them. By itself it excludes nobody.",
        }
    )
    title = "Tinea pedis"
    settings = TineaPedisDesign
    own_checks = (
        *VISIT_CHECKS,
        EditCheck("Culture", "The fungi that are named contradict the culture's result."),
    )
    mitt_rule = "Y if randomized and dosed, with a positive culture at baseline."
    preset = visit_preset(
        TineaPedisDesign,
        questions=(
            Field("cure_total", "Clinical cure: highest total", Number(0, 18), required=True),
            Field("cure_each", "Clinical cure: highest score", Number(0, 3), required=True),
            Field("culture_days", "Days to wait for a culture", Number(1, 365), required=True),
        ),
        criteria=(
            {"id": "I1", "kind": "inclusion", "text": "Aged 18 or over", "measure": "age", "min": 18},
            {"id": "I2", "kind": "inclusion", "text": "A clinical diagnosis of interdigital tinea pedis"},
            {"id": "I3", "kind": "inclusion", "text": "A positive KOH test", "measure": "baseline_koh", "min": 1},
            {
                "id": "I4",
                "kind": "inclusion",
                "text": "A total of 4 or more, with erythema, and scaling or pruritus, at least moderate",
                "measure": "signs_qualify",
                "min": 1,
            },
            {"id": "E1", "kind": "exclusion", "text": "Moccasin-type tinea pedis, or recent antifungal treatment"},
        ),
    )

    def declare(self) -> Declaration:
        design = self.design
        mycological, clinical, therapeutic = cures(design)
        return Declaration(
            "ADTC",
            "Therapeutic Cure Analysis Dataset",
            parameters=(*SIGNS, TOTAL, KOH, culture(design), clinical, mycological, therapeutic),
            endpoints=(Success(therapeutic.code, therapeutic.label),),
            condition="TINEA PEDIS",
            crf_fields=(fungi_field(design), DOSES_SO_FAR, _DIAGNOSIS, _NAILS, OTHER_DOSE),
        )

    def own_mitt_causes(self, scores: VisitScores) -> Iterable[Cause]:
        return mitt_causes(scores)

    def own_measures(self) -> Mapping[str, CriterionMeasure[VisitResult]]:
        entry: CriterionMeasure[VisitResult] = CriterionMeasure(
            f"1 if {entry_rule(self.design)}, else 0.", partial(qualifies, self.design)
        )
        return {**super().own_measures(), "signs_qualify": entry}

    def own_subject_columns(self) -> Iterable[DatasetColumn[VisitResult]]:
        return baseline_columns(self.design)

    def own_record_columns(self) -> Iterable[DatasetColumn[RecordSource]]:
        design = self.design
        return (*population_columns(), *dose_columns(design), *fungi_columns(design), *cure_columns(design))

    def follow_up(self, casebook: Casebook, edit: Edit) -> FollowUp:
        return after_culture(casebook, edit)

    def own_findings(self, result: VisitResult) -> Iterable[Finding]:
        return fungi_findings(result)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        """Now and then a baseline culture grows nothing, or a dose is double. Doses are counted at each visit."""
        sheets = super().simulate(subjects, random, now, finished)
        dosing = {row["subject"]: row for row in sheets[DOSING]}
        for row in sheets[DOSING][5::12]:
            row[OTHER_DOSE.field.name] = plain(2 * exact(self.design.dose))
        baseline = self.design.names[self.design.baseline - 1]
        for row in sheets[VISITS]:
            if row["visit"] == baseline and "cultur" in row and random.random() < 0.1:
                row["cultur"] = "0"
            if row.get("cultur") != "1":
                del row["fungi"]
            row[DOSES_SO_FAR.field.name] = str(self._simulated_doses(dosing[row["subject"]], row["date"]))
        return sheets

    def _simulated_doses(self, dosing: Mapping[str, str], day: str) -> int:
        days = (date.fromisoformat(day) - date.fromisoformat(dosing["first_dose"][:10])).days
        due = self.design.doses_per_day * min(max(days, 0), self.design.treatment_days)
        return min(due, int(dosing.get("doses_taken", due)))
