"""The guidance's rule for mITT, its baseline form, and its listings and tables."""

from collections.abc import Iterator

from scoring.report import ReportPart, Section
from scoring.status import Finding
from studies.checks.library import EditCheck
from studies.crf.forms import ONGOING, stage
from studies.features.tacrolimus.listings import TacrolimusDesign, summary_listing, trough_listing
from studies.features.tacrolimus.report import SIGNS, sign_changes, site_reactions, trough_levels
from studies.features.tacrolimus.visit_listings import visit_listings
from studies.parallel.populations import Cause, ineligibility
from studies.reporting.outline import Topic
from studies.visits.analysis.report import OUTCOMES_SECTION
from studies.visits.analysis.summaries import ArmsByPopulation
from studies.visits.datasets.columns import Listing
from studies.visits.definition.declarations import BASELINE
from studies.visits.definition.plan import Plan
from studies.visits.feature import Feature
from studies.visits.rules.scores import VisitScores
from studies.visits.rules.subject_result import VisitResult, treatment_failure

NO_RETURN = Cause("No visit after baseline", letter="A")
_AT_BASELINE = ("use_rs", "prev_ad", "exloc", "sizetrt")  # What the guidance asks of every subject.


class TacrolimusGuidance(Feature[TacrolimusDesign]):
    settings = TacrolimusDesign
    needs = ("IGA", "BSA", "SUCC", *SIGNS)
    checks = (
        EditCheck(
            "Baseline and trough", "The baseline or the trough sample is incomplete, contradictory or off its time."
        ),
    )

    def mitt_causes(self, scores: VisitScores) -> Iterator[Cause]:
        yield from ineligibility(scores.casebook)
        returned = any(each.attended and each.slot.after_baseline for each in scores.assessments)
        if not (returned or scores.unscheduled_assessments or treatment_failure(scores)):
            yield NO_RETURN

    def findings(self, result: VisitResult) -> Iterator[Finding]:
        record = result.casebook.record(BASELINE)
        lacking = [name for name in _AT_BASELINE if not record.text(name)]
        if lacking and result.dosing.dosed and stage(result.casebook) != ONGOING:
            message = "The subject has left, and the baseline form is incomplete."
            yield Finding("incomplete", record.at(lacking[0]), message)

    def listings(self, plan: Plan) -> tuple[Listing, ...]:
        study, design = self.protocol.study, self.design
        return summary_listing(study, design, plan), *visit_listings(study, plan), trough_listing(study, design)

    def sections(self, plan: Plan, arms: ArmsByPopulation, blind: bool) -> Iterator[Section]:
        yield Section(OUTCOMES_SECTION, tuple(sign_changes(plan, arms.mitt)))
        yield Topic.REACTIONS.section(site_reactions(plan, arms.safety))
        yield Section("Trough levels", tuple(trough_levels(self.design, arms.safety, blind)), ReportPart.SAFETY)
