"""What a study type provides. Nothing outside studies/ knows more of a type than this."""

import typing
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from scoring.analyses import Analysis
from scoring.casebook import SUBJECTS, Casebook, Edit
from scoring.datasets import Table
from scoring.errors import Problem, UserError
from scoring.forms import Field, Form
from scoring.grid import FollowUp, Grid, SubjectAction
from scoring.procedures import OpenPatch, PatchProcedure
from scoring.report import Report, ReportTable
from scoring.status import Finding, Status
from scoring.wording import listed, yes_no_or_blank
from studies.amendments.earlier_findings import as_expected_then
from studies.amendments.in_force import EarlierVersions
from studies.amendments.reconsent import reconsent_forms, with_reconsent
from studies.checks.library import EditCheck, standard_findings
from studies.checks.plausible import implausible_age, implausible_vital_signs
from studies.checks.subject_data import SubjectData
from studies.crf.coding import DICTIONARIES, coding_forms
from studies.crf.course import Compliance, Course
from studies.crf.criteria import CHECKLIST, checklist_findings, checklist_form
from studies.crf.exposure import TREATMENT, Arm, Exposure, arm_of
from studies.crf.forms import cohort_of, common_forms
from studies.crf.observations import Measurement, TimePoint
from studies.crf.safety import unreported
from studies.crf.treatments import Code, randomization_form
from studies.custom.demo import simulate_own_fields
from studies.custom.forms import with_own_forms
from studies.custom.own_rules import OwnRules
from studies.method import Method
from studies.overrides.disclosure import with_overrides
from studies.overrides.rulings import OVERRIDE_FORM, Ruling
from studies.protocol import Criterion, Protocol
from studies.settings.base import Settings


class HasCasebook(typing.Protocol):
    @property
    def casebook(self) -> Casebook: ...


Design = TypeVar("Design", bound=Settings)
SubjectResult = TypeVar("SubjectResult", bound=HasCasebook)
"""A type's own record of what its rules make of one casebook."""

Answers = Mapping[str, str]
Sheets = dict[str, list[dict[str, str]]]
"""Rows of text by form name, as in CSV files."""


@dataclass(frozen=True)
class Preset:
    """The wizard's page for a type: a few questions from which its [design] follows."""

    questions: tuple[Field, ...]
    defaults: Answers
    design: Callable[[Answers], dict[str, Any]]  # Raises Unreadable.
    propose: Callable[[str, Answers], Answers] = lambda changed, answers: {}  # Answers that follow from a changed one.
    criteria: tuple[Mapping[str, Any], ...] = ()  # Usual ones, as the [[criteria]] tables of protocol.toml.


class CriterionMeasure(NamedTuple, Generic[SubjectResult]):
    """A number that a protocol's criteria can set bounds to."""

    meaning: str
    read: Callable[[SubjectResult], Fraction | int | None]  # None until the data gives it.


class BaselineMeasure(NamedTuple, Generic[SubjectResult]):
    """A measure of how severe the condition is at baseline, for the report."""

    label: str
    read: Callable[[SubjectResult], Fraction | int | None]
    grades: Sequence[str] = ()  # The names of a scale's scores, from 0. With none, the measure is a quantity.


class Subject(NamedTuple, Generic[SubjectResult]):
    """One subject's observations, what the rules derive from them, and their treatment code."""

    casebook: Casebook
    result: SubjectResult
    code: Code  # Empty while the study is blind, and for a subject never randomized.


class StudyType(ABC, Generic[Design, SubjectResult]):
    """A study type bound to one protocol. Its work has three pure stages.

    `derive_subject` takes one subject, blind, and is what runs on a keystroke. `build_adam` takes each subject with
    its treatment code. `report` takes the whole study. Screen and submission share the first stage.
    """

    name: ClassVar[str]  # As `type` in protocol.toml.
    title: ClassVar[str]
    settings: type[Design]
    preset: ClassVar[Preset]
    treatments: tuple[str, ...] = ("A", "B", "C")
    guidance: ClassVar[str] = ""  # The FDA guidance on this design that `cautions` compares it with, if there is one.
    hides_scores_by_default: ClassVar[bool] = False  # What the wizard proposes.
    usual_ages: ClassVar[tuple[int, int]] = (12, 90)  # Unless the protocol's thresholds give others.
    own_checks: ClassVar[tuple[EditCheck, ...]] = ()  # In words, for the manual and the validation plan.
    tabled_settings: ClassVar[tuple[str, ...]] = ()  # Those that `design_tables` states in the report.

    def __init__(self, protocol: Protocol, earlier: EarlierVersions[Any] | None = None) -> None:
        self.protocol = protocol
        self.earlier: EarlierVersions[Self] = earlier or EarlierVersions()
        self.design = self.settings.model_validate(protocol.design)
        self._refuse_unknown_measures()

    @cached_property
    def forms(self) -> Mapping[str, Form]:
        """Every form that a casebook can hold, by name, in the order of a subject's tabs."""
        earlier = [each.version.protocol for each in self.earlier.replaced]
        return with_own_forms(self.built_in_forms, self.protocol, earlier)

    @cached_property
    def built_in_forms(self) -> tuple[Form, ...]:
        """The forms without the protocol's [[forms]] and [[fields]]."""
        demographics, *others = common_forms(self.protocol, self.patches)
        demographics = replace(demographics, fields=(*demographics.fields, *self.subject_fields()))
        checklist = [checklist_form(self.protocol.criteria)] if self.protocol.criteria else []
        return (
            *self.own_forms(),
            demographics,
            *checklist,
            *reconsent_forms(self.earlier),
            *others,
            *coding_forms(self.protocol),
        )

    @cached_property
    def own_rules(self) -> OwnRules:
        meanings = {name: each.meaning for name, each in self.measures.items()}
        return OwnRules(self.protocol, self.forms, meanings, self.earlier)

    @cached_property
    def site_forms(self) -> list[Form]:
        """The forms that a site fills in. A dictionary's is the data manager's."""
        return [form for form in self.forms.values() if form.name not in DICTIONARIES]

    @cached_property
    def measures(self) -> Mapping[str, CriterionMeasure[SubjectResult]]:
        age: CriterionMeasure[SubjectResult] = CriterionMeasure(
            "Age in years.", lambda result: result.casebook.subject.whole("age")
        )
        return {"age": age, **self.own_measures()}

    @cached_property
    def randomization(self) -> Form:
        return randomization_form(self.patches, self.treatments)

    @cached_property
    def overridable(self) -> frozenset[str]:
        """The rows of the override form that this study allows: one for each population and patch."""
        return frozenset(
            each.override.row for each in self.rulings(self.derive_subject(Casebook("")), {}) if not each.fixed
        )

    @cached_property
    def course(self) -> Course:
        return self.planned_course()

    def compliance(self, result: SubjectResult) -> Compliance | None:
        """The doses due and taken. None for a subject who took none, and in a study of patches."""
        return None

    @property
    def patches(self) -> tuple[str, ...]:
        """The numbers of the patches that each get a treatment. Empty where the subject gets just one."""
        return ()

    @property
    def models_sites(self) -> bool:
        """Whether a test has site as a term of its model, so that small sites may need pooling."""
        return False

    def cautions(self) -> list[str]:
        """A sentence for each way in which this design departs from the guidance."""
        return []

    def design_tables(self) -> Iterable[ReportTable]:
        """Tables of the settings that are too long for a line of the report."""
        return ()

    def code_fault(self, code: Code) -> str:
        """Why one subject's complete treatment code cannot be right in this design, or blank if it can."""
        return ""

    def follow_up(self, casebook: Casebook, edit: Edit) -> FollowUp:
        """What else follows from typing `edit` in a grid, given the casebook before it."""
        return FollowUp()

    def visits_of(self, form: str, row: str) -> Iterable[str]:
        """The names of the visits at which a record is filled in, for the bookmarks of the annotated forms."""
        return ()

    def patch_place(self, casebook: Casebook, form: str, row: str) -> str:
        """Where on the body the patch of this record is. Blank if that is not on record, or it is about no patch."""
        return ""

    def patch_places(self, casebook: Casebook, form: str, row: str) -> list[tuple[str, str]]:
        """The number and the place of each patch that is worn along with this record's, and of that one."""
        return []

    def next_procedure(self, result: SubjectResult, now: datetime) -> PatchProcedure | None:
        """What is to be done next to the subject's patches. `now` only chooses among visits that are still open."""
        return None

    def open_patches(self, result: SubjectResult, off_at: datetime | None) -> Iterable[OpenPatch]:
        """The patches whose records are closed if the subject withdraws, and has them taken off at `off_at`."""
        return ()

    def subject_fields(self) -> tuple[Field, ...]:
        """The type's own columns of the subjects sheet. Its own datasets report them."""
        return ()

    def actions(self, result: SubjectResult) -> tuple[SubjectAction, ...]:
        """The sets of edits that the rules now propose for this subject, for a person to accept."""
        return ()

    def own_measures(self) -> Mapping[str, CriterionMeasure[SubjectResult]]:
        """What criteria can measure besides age, by the name that protocol.toml uses."""
        return {}

    def baseline_measures(self) -> Sequence[BaselineMeasure[SubjectResult]]:
        """What the report gives beside the demographics. A study of healthy subjects has none."""
        return ()

    def endpoint_sources(self) -> list[str]:
        """The type's own forms, or fields as form.field, that decide its primary endpoints and populations."""
        return [form.name for form in self.own_forms()]

    def first_exposure(self, result: SubjectResult) -> date | None:
        """The day of the first dose or application, which divides prior medications from concomitant ones."""
        return result.casebook.subject.day("randomized")

    def arm(self, given: Mapping[str, str]) -> Arm:
        """The arm of a subject with these treatments, by patch in order, as ADSL names it."""
        return arm_of(list(given.values()))

    def status(self, result: SubjectResult) -> Status:
        """The subject's status, blind: the type's own, with the findings of the shared forms and any overrides."""
        own = self._own_status_as_amended(result)
        standard = (*standard_findings(self._under_check(result, own)), *self.implausible(result.casebook))
        shared = (*standard, *self._protocol_findings(result))
        findings = tuple(dict.fromkeys((*shared, *own.findings)))
        randomized = bool(result.casebook.subject.text("randomized"))
        status = replace(own, findings=findings, cohort=cohort_of(result.casebook), randomized=randomized)
        status = replace(status, unreported=unreported(result.casebook))
        if conflicts := result.casebook.conflicts:  # What is in conflict was observed, and is not to be scored again.
            status = replace(status, tasks=tuple(task for task in status.tasks if task.address not in conflicts))
        rulings = self.rulings(result, {}) if OVERRIDE_FORM.name in result.casebook.forms else ()
        return with_overrides(status, result.casebook, rulings)

    def criteria_of(self, casebook: Casebook) -> Sequence[Criterion]:
        """The criteria as they stood when the subject was randomized, and any later one that has been answered."""
        criteria, before = self.protocol.criteria, self.earlier.in_force(casebook, casebook.subject.day("randomized"))
        if before is None:
            return criteria
        then = {each.id: each for each in before.protocol.criteria if each.measure in ("", *self.measures)}
        asked = (each for each in criteria if each.id in then or casebook.record(CHECKLIST, each.id).values)
        return [then.get(each.id, each) for each in asked]

    def implausible(self, casebook: Casebook) -> Iterator[Finding]:
        """The values that are more likely to be slips than true. A type adds those of its own forms."""
        yield from implausible_age(casebook, self.protocol.thresholds, self.usual_ages)
        yield from implausible_vital_signs(casebook, self.protocol.thresholds)

    def demo(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        """The simulated study, with the protocol's own forms and fields, and each eligible subject's checklist."""
        sheets = self.simulate(subjects, random, now, finished)
        answers = [
            {"subject": row["subject"], "criterion": criterion.id, "answer": criterion.admitting_answer}
            for row in sheets.get(SUBJECTS, ())
            if row.get("eligible") == "Y"
            for criterion in self.protocol.criteria
        ]
        sheets |= {CHECKLIST: answers} if answers else {}

        def queries(casebook: Casebook) -> int:
            return sum(1 for _ in self._protocol_findings(self.derive_subject(casebook)))

        today = now.astimezone(self.protocol.zone()).date()
        simulate_own_fields(self.protocol, self.forms, sheets, random, today, queries)
        return sheets

    def _protocol_findings(self, result: SubjectResult) -> Iterator[Finding]:
        criteria = self.criteria_of(result.casebook)
        by_data = {each.id: self._answer_by_data(each, result) for each in criteria}
        yield from checklist_findings(criteria, result.casebook, by_data)
        yield from self.own_rules.findings(result.casebook)

    def _answer_by_data(self, criterion: Criterion, result: SubjectResult) -> str:
        """Y or N by the criterion's formula or its measure; blank if the data does not say."""
        if criterion.formula and (condition := self.own_rules.condition(criterion.formula)):
            measured = {name: self.measures[name].read(result) for name in condition.measures}
            return yes_no_or_blank(condition.holds(result.casebook, result.casebook.subject, measured))
        value = self.measures[criterion.measure].read(result) if criterion.measure else None
        return "" if value is None else criterion.answer_for(value)

    def _own_status_as_amended(self, result: SubjectResult) -> Status:
        own, casebook = self.own_status(result), result.casebook
        if not self.earlier:
            return own
        own = as_expected_then(self, result, own)
        return with_reconsent(own, self.earlier, casebook, self.protocol.zone(casebook.site))

    def _under_check(self, result: SubjectResult, own: Status) -> SubjectData:
        def was_treated() -> bool:
            return any(each.epoch == TREATMENT for each in self.exposures(result, {}))

        limits, wears_patches = self.protocol.thresholds, bool(self.patches)
        declared = self.own_rules.declared
        return SubjectData(result.casebook, self.forms, limits, wears_patches, own.findings, was_treated, declared)

    def _refuse_unknown_measures(self) -> None:
        problems = [
            Problem(
                f"criteria, item {number}.measure",
                f"“{criterion.measure}” is not a measure of this study type: use {listed(list(self.measures), 'or')}",
            )
            for number, criterion in enumerate(self.protocol.criteria, 1)
            if criterion.measure and criterion.measure not in self.measures
        ]
        if problems:
            raise UserError.listing("The protocol cannot be used.", problems)

    @abstractmethod
    def method(self) -> Method:
        """The type's sources, tests and choices in words, for the reviewer's guide."""

    @abstractmethod
    def own_forms(self) -> tuple[Form, ...]:
        """The forms that the type adds to those of every study."""

    @abstractmethod
    def derive_subject(self, casebook: Casebook) -> SubjectResult:
        """Apply the scoring rules. Any casebook will do, however incomplete or odd, an empty one too."""

    @abstractmethod
    def rulings(self, result: SubjectResult, code: Code) -> tuple[Ruling, ...]:
        """A ruling for each population of the subject, or of each patch, as the datasets and tests use it."""

    @abstractmethod
    def exposures(self, result: SubjectResult, code: Code) -> tuple[Exposure, ...]:
        """Each dose or wear on record, even one with no time, for EX. The code may be empty."""

    @abstractmethod
    def planned_course(self) -> Course:
        """The design, for SDTM's TV and TS. Its visits have the numbers and names that `time_points` gives."""

    @abstractmethod
    def measurements(self) -> Iterable[Measurement]:
        """Everything that `time_points` can give, whether or not any subject has it."""

    @abstractmethod
    def time_points(self, result: SubjectResult) -> tuple[TimePoint, ...]:
        """What the type's own forms hold beyond exposures, for SDTM's findings domains and SV."""

    @abstractmethod
    def grids(self, result: SubjectResult) -> tuple[Grid, ...]:
        """The subject's grids. Their titles, times and lanes must be the same for every subject."""

    @abstractmethod
    def own_status(self, result: SubjectResult) -> Status:
        """The subject's status, with only the findings of the type's own forms."""

    @abstractmethod
    def build_adam(self, subjects: Sequence[Subject[SubjectResult]]) -> list[Table]:
        """The type's ADaM datasets, ADSL first. With no subjects, their declarations."""

    @abstractmethod
    def build_listings(self, subjects: Sequence[Subject[SubjectResult]]) -> list[Table]:
        """The type's own listings. With no subjects, their declarations."""

    @abstractmethod
    def report(self, subjects: Sequence[Subject[SubjectResult]], blind: bool) -> Report:
        """The type's own sections of the report, and its tests. While blind, the figures are pooled and untested."""

    @abstractmethod
    def analyses(self) -> Iterator[Analysis]:
        """Each of the report's tests, in its order, as a program repeats it from the analysis datasets."""

    @abstractmethod
    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        """A simulated study, randomization included: finished, or under way with some scores due at `now`."""


AnyStudy = StudyType[Any, Any]
