"""Atopic dermatitis, after FDA's draft guidance on tacrolimus ointment, in the ADGS layout."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from random import Random
from types import MappingProxyType

from scoring.datasets import DataType, derived
from scoring.forms import Field, Form
from scoring.kinds import Number
from scoring.report import ReportPart, Section
from scoring.status import Finding, Status
from studies.checks.library import EditCheck
from studies.crf.forms import ONGOING, stage
from studies.crf.observations import TimePoint
from studies.method import SPECIFICATION
from studies.parallel.populations import Cause, ineligibility
from studies.reporting.outline import Topic
from studies.study_type import Sheets
from studies.types.adgs.columns import CriterionFlag, record_columns, subject_units
from studies.types.adgs.declarations import global_criterion, global_success, treatment_fields
from studies.types.adgs.demo import weigh_doses
from studies.types.adgs.treatment_area import treatment_area
from studies.types.atopic_dermatitis.criteria import CRITERIA
from studies.types.atopic_dermatitis.demo import simulate_troughs
from studies.types.atopic_dermatitis.design import AtopicDermatitisDesign
from studies.types.atopic_dermatitis.listings import summary_listing, trough_listing
from studies.types.atopic_dermatitis.parameters import BSA, IGA, REACTIONS, REASON_FOR_USE, SIGNS, TREATED_BEFORE
from studies.types.atopic_dermatitis.report import sign_changes, site_reactions, trough_levels
from studies.types.atopic_dermatitis.sdtm import trough_time_points
from studies.types.atopic_dermatitis.trough import TROUGH, Trough, trough_findings, trough_form, trough_tasks
from studies.types.atopic_dermatitis.visit_listings import visit_listings
from studies.visits.analysis.report import OUTCOMES_SECTION
from studies.visits.analysis.summaries import ArmsByPopulation
from studies.visits.datasets.columns import DatasetColumn, Listing, RecordSource, at_baseline
from studies.visits.definition.declarations import BASELINE, Declaration, Success
from studies.visits.definition.preset import visit_preset
from studies.visits.rules.plausible import VISIT_CHECKS
from studies.visits.rules.scores import VisitScores
from studies.visits.rules.subject_result import VisitResult, treatment_failure
from studies.visits.study import VisitStudy

NO_RETURN = Cause("No visit after baseline", letter="A")
_AT_BASELINE = ("use_rs", "prev_ad", "exloc", "sizetrt")  # What the guidance asks of every subject.


class AtopicDermatitis(VisitStudy[AtopicDermatitisDesign]):
    name = "atopic-dermatitis"
    source = f"FDA's draft guidance on tacrolimus ointment, in the ADGS layout of {SPECIFICATION}"
    own_choices = MappingProxyType(
        {
            "A concentration below the limit of quantification": "It is analysed as 0.",
            "A trough sample off its time": "Beyond trough_window_minutes it is queried. It excludes nobody.",
            "A treatment failure who is not seen again": "They are in mITT and PP, with no success.",
        }
    )
    title = "Atopic dermatitis"
    guidance = "FDA's guidance on tacrolimus ointment"
    settings = AtopicDermatitisDesign
    usual_ages = (2, 90)
    own_checks = (
        *VISIT_CHECKS,
        EditCheck(
            "Baseline and trough", "The baseline or the trough sample is incomplete, contradictory or off its time."
        ),
    )
    mitt_rule = (
        "Y if randomized, dosed and eligible; and seen after baseline, scheduled or not, or a treatment failure."
    )
    preset = visit_preset(
        AtopicDermatitisDesign,
        questions=(
            Field("success_at_most", "Success: IGA at most", Number(0, 3), required=True),
            Field("trough_day", "Day of the trough sample (0 for none)", Number(0, 3650), required=True),
        ),
        criteria=CRITERIA,
    )

    def declare(self) -> Declaration:
        design, flag = self.design, ("SUCCFL", "IGA Treatment Success Flag")
        success = global_success(
            "SUCC", "IGA treatment success", IGA, design.success_at_most, design.success_drop, flag
        )
        return Declaration(
            "ADGS",
            "IGA and Signs Analysis Dataset",
            parameters=(IGA, success, *SIGNS, BSA, *REACTIONS),
            endpoints=(Success("SUCC", "Treatment success on IGA"),),
            condition="ATOPIC DERMATITIS",
            crf_fields=(REASON_FOR_USE, TREATED_BEFORE, *treatment_fields(design, sizes=range(3400, 8000, 50))),
            clocked=True,
            categories={"IGA": "IGA", "SUCC": "IGA", "BSA": "BSA", **{sign.code: "AD sign" for sign in SIGNS}},
        )

    def own_forms(self) -> tuple[Form, ...]:
        *scheduled, unscheduled = super().own_forms()
        return *scheduled, trough_form(self.design), unscheduled

    def time_points(self, result: VisitResult) -> tuple[TimePoint, ...]:
        return *super().time_points(result), *trough_time_points(self.design, result.casebook)

    def own_mitt_causes(self, scores: VisitScores) -> Iterator[Cause]:
        yield from ineligibility(scores.casebook)
        returned = any(each.attended and each.slot.after_baseline for each in scores.assessments)
        if not (returned or scores.unscheduled_assessments or treatment_failure(scores)):
            yield NO_RETURN

    def own_findings(self, result: VisitResult) -> tuple[Finding, ...]:
        return *_baseline_findings(result), *trough_findings(self.design, result)

    def own_status(self, result: VisitResult) -> Status:
        status, zone = super().own_status(result), self.protocol.zone(result.casebook.site)
        return replace(status, tasks=(*trough_tasks(self.design, result, zone), *status.tasks))

    def own_subject_columns(self) -> Iterator[DatasetColumn[VisitResult]]:
        yield at_baseline("IGABL", "IGA Score at Baseline", IGA)
        yield at_baseline("BSABL", "Percent of BSA Involvement at Baseline", BSA)
        level = derived("PKTRGH", "PK Trough Level", DataType.FLOAT, "Trough: pktrgh; 0 if blq is Y.")
        yield DatasetColumn(level, lambda result: Trough.of(result.casebook).level)
        yield from subject_units(self.design, has_trough=lambda result: Trough.of(result.casebook).level is not None)

    def own_record_columns(self) -> Iterator[DatasetColumn[RecordSource]]:
        rule = global_criterion(IGA, self.design.success_at_most, self.design.success_drop)
        return record_columns(self.plan, [CriterionFlag("SUCC", rule)])

    def own_listings(self) -> tuple[Listing, ...]:
        study, design = self.protocol.study, self.design
        return summary_listing(study, design), *visit_listings(study, self.plan), trough_listing(study, design)

    def own_sections(self, arms: ArmsByPopulation, blind: bool) -> Iterable[Section]:
        design, safety = self.design, arms.safety
        return (
            treatment_area(design, safety, lambda result: result.baseline.observed(BSA.code)),
            Section(OUTCOMES_SECTION, tuple(sign_changes(design, arms.mitt))),
            Topic.REACTIONS.section(site_reactions(self.plan, safety)),
            Section("Trough levels", tuple(trough_levels(design, safety, blind)), ReportPart.SAFETY),
        )

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        sheets = super().simulate(subjects, random, now, finished)
        weigh_doses(sheets, 3.5, random)
        if self.design.trough_day:
            sheets[TROUGH] = list(simulate_troughs(self.design, sheets, random, finished))
        return sheets


def _baseline_findings(result: VisitResult) -> Iterator[Finding]:
    record = result.casebook.record(BASELINE)
    lacking = [name for name in _AT_BASELINE if not record.text(name)]
    if lacking and result.dosing.dosed and stage(result.casebook) != ONGOING:
        yield Finding("incomplete", record.at(lacking[0]), "The subject has left, and the baseline form is incomplete.")
