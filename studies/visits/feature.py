"""What a formula cannot say. A template switches a feature on by its name."""

from collections.abc import Iterable
from random import Random
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import ConfigDict

from scoring.casebook import Casebook, Edit
from scoring.forms import Form
from scoring.grid import FollowUp
from scoring.report import Section
from scoring.status import Finding, Task
from studies.checks.library import EditCheck
from studies.crf.observations import Measurement, TimePoint
from studies.parallel.populations import Cause
from studies.protocol import Protocol
from studies.study_type import Sheets
from studies.visits.analysis.summaries import ArmsByPopulation
from studies.visits.datasets.columns import DatasetColumn, Listing, RecordSource
from studies.visits.definition.declarations import CrfField
from studies.visits.definition.design import VisitDesign
from studies.visits.definition.plan import Plan
from studies.visits.rules.scores import VisitScores
from studies.visits.rules.subject_result import VisitResult


class FeatureDesign(VisitDesign):
    """A subclass names the settings that a feature reads. The template declares them, with their limits."""

    model_config = ConfigDict(extra="ignore")


Design = TypeVar("Design", bound=FeatureDesign)


class Feature(Generic[Design]):
    """Each method adds to what every visit study has. Stored studies name features, so a feature is never removed."""

    settings: type[Design] = FeatureDesign  # type: ignore[assignment]
    needs: ClassVar[tuple[str, ...]] = ()  # The codes of the parameters that it reads.
    checks: ClassVar[tuple[EditCheck, ...]] = ()  # Its findings in words.

    def __init__(self, protocol: Protocol, design: VisitDesign) -> None:
        self.protocol, self.design = protocol, self.settings.model_validate(design.model_dump())

    def fields(self) -> Iterable[CrfField]:
        return ()

    def forms(self) -> Iterable[Form]:
        return ()

    def follow_up(self, casebook: Casebook, edit: Edit) -> FollowUp | None:
        return None

    def mitt_causes(self, scores: VisitScores) -> Iterable[Cause]:
        """Why a subject who is randomized and dosed is nevertheless not in mITT."""
        return ()

    def findings(self, result: VisitResult) -> Iterable[Finding]:
        """None may quote a score, which may be hidden from the reader."""
        return ()

    def implausible(self, plan: Plan, casebook: Casebook) -> Iterable[Finding]:
        return ()

    def tasks(self, result: VisitResult) -> Iterable[Task]:
        return ()

    def measurements(self) -> Iterable[Measurement]:
        return ()

    def time_points(self, result: VisitResult) -> Iterable[TimePoint]:
        return ()

    def subject_columns(self) -> Iterable[DatasetColumn[VisitResult]]:
        return ()

    def record_columns(self, plan: Plan) -> Iterable[DatasetColumn[RecordSource]]:
        return ()

    def listings(self, plan: Plan) -> Iterable[Listing]:
        return ()

    def sections(self, plan: Plan, arms: ArmsByPopulation, blind: bool) -> Iterable[Section]:
        """A section joins any other that has its title."""
        return ()

    def simulate(self, plan: Plan, sheets: Sheets, random: Random, finished: bool) -> None:
        """Add to the simulated sheets, or make their values agree with each other."""


AnyFeature = Feature[Any]
