"""A study of parallel arms that are scored at visits, as its content and its features define it."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property, partial
from random import Random
from typing import Any, ClassVar, TypeVar

from scoring.analyses import Analysis
from scoring.casebook import Casebook, Edit
from scoring.datasets import Table
from scoring.errors import Problem, UserError
from scoring.forms import Form
from scoring.grid import FollowUp, Grid
from scoring.report import Report, Section
from scoring.status import Finding, Status
from scoring.transliteration import to_ascii
from scoring.wording import listed
from studies.amendments.in_force import EarlierVersions
from studies.checks.library import EditCheck
from studies.crf.course import Compliance, Course
from studies.crf.exposure import Exposure
from studies.crf.observations import Measurement, TimePoint
from studies.crf.treatments import Code
from studies.method import SPECIFICATION, Method
from studies.overrides.rulings import Ruling
from studies.parallel.sites import site_weights_cautions
from studies.protocol import Protocol
from studies.study_type import BaselineMeasure, CriterionMeasure, Sheets, StudyType, Subject
from studies.visits import demo
from studies.visits.analysis.analyses import visit_analyses
from studies.visits.analysis.method import visit_method
from studies.visits.analysis.report import baseline_measures, visit_report
from studies.visits.analysis.summaries import ArmsByPopulation
from studies.visits.datasets import sdtm
from studies.visits.datasets.adsl import adsl_dataset, adsl_row, subject_columns
from studies.visits.datasets.columns import field_column
from studies.visits.datasets.listings import visit_listings
from studies.visits.datasets.record_variables import record_dataset
from studies.visits.datasets.records import record_rows, subject_values
from studies.visits.definition.consistency import (
    deciding_measures,
    schedule_problems,
    uncarried_cautions,
    uncollected_cautions,
)
from studies.visits.definition.declarations import DOSING, UNSCHEDULED, VISITS, BaselineFlag
from studies.visits.definition.declaring import Declarer
from studies.visits.definition.design import VisitDesign
from studies.visits.definition.forms import visit_forms
from studies.visits.definition.plan import Plan, VisitSlot
from studies.visits.definition.template_content import TemplateContent
from studies.visits.feature import AnyFeature
from studies.visits.rules import subject_result
from studies.visits.rules.plausible import VISIT_CHECKS, implausible_dosing
from studies.visits.rules.scores import assess
from studies.visits.rules.subject_result import VisitResult
from studies.visits.screen.grid import visit_grid
from studies.visits.screen.status import visit_status

Design = TypeVar("Design", bound=VisitDesign)


class VisitStudy(StudyType[Design, VisitResult]):
    source = SPECIFICATION  # The FDA texts that it follows.
    own_choices: Mapping[str, str] = {}  # What it decides where those texts are silent, by question.
    own_checks: ClassVar[tuple[EditCheck, ...]] = VISIT_CHECKS
    reserved_columns: ClassVar[tuple[str, ...]] = ("SUBJECT",)
    feature_types: ClassVar[tuple[type[AnyFeature], ...]] = ()

    def __init__(self, protocol: Protocol, earlier: EarlierVersions[Any] | None = None) -> None:
        super().__init__(protocol, earlier)
        self.treatments = self.plan.declared.treatments
        if problems := list(self._clashes()):
            raise UserError.listing("The protocol cannot be used.", problems)

    @abstractmethod
    def content(self) -> TemplateContent:
        """What is measured, derived and tested."""

    @cached_property
    def features(self) -> tuple[AnyFeature, ...]:
        return tuple(each(self.protocol, self.design) for each in self.feature_types)

    @cached_property
    def plan(self) -> Plan:
        fields = (field for each in self.features for field in each.fields())
        plan = Plan(Declarer(self.content(), self.design).declaration(fields), self.design)
        lacking = [code for each in self.features for code in each.needs if code not in plan.by_code]
        problems = [Problem("definition.features", f"they need {listed(lacking)}")] if lacking else []
        if problems := problems or schedule_problems(plan):
            raise UserError.listing("The protocol cannot be used.", problems)
        return plan

    def cautions(self) -> list[str]:
        weights = site_weights_cautions(self.content().site_weights)
        return [*self.design.cautions(), *weights, *uncollected_cautions(self.plan), *uncarried_cautions(self.plan)]

    @property
    def models_sites(self) -> bool:
        return self.plan.models_sites

    def method(self) -> Method:
        return visit_method(self.plan, self.source, self.own_choices)

    def own_forms(self) -> tuple[Form, ...]:
        *scheduled, unscheduled = visit_forms(self.plan)
        return *scheduled, *(form for each in self.features for form in each.forms()), unscheduled

    def own_measures(self) -> Mapping[str, CriterionMeasure[VisitResult]]:
        plan, measures = self.plan, dict[str, CriterionMeasure[VisitResult]]()
        for each in (each for each in plan.parameters if plan.places_of(self.design.baseline, each.code)):
            read = partial(VisitResult.at_baseline, code=each.code)
            measures[f"baseline_{each.code.lower()}"] = CriterionMeasure(f"{each.label}, at baseline.", read)
        for flag in (each for each in plan.declared.baseline_variables if isinstance(each, BaselineFlag)):
            read = partial(VisitResult.of_baseline, formula=flag.formula)
            measures[flag.measure or flag.name.lower()] = CriterionMeasure(f"1 if {flag.words}, else 0.", read)
        return measures

    def follow_up(self, casebook: Casebook, edit: Edit) -> FollowUp:
        return next(filter(None, (each.follow_up(casebook, edit) for each in self.features)), FollowUp())

    def baseline_measures(self) -> Sequence[BaselineMeasure[VisitResult]]:
        return list(baseline_measures(self.plan))

    def derive_subject(self, casebook: Casebook) -> VisitResult:
        scores = assess(self.plan, casebook, partial(self._expected, casebook))
        return subject_result.derive_subject(
            scores, (cause for each in self.features for cause in each.mitt_causes(scores))
        )

    def endpoint_sources(self) -> list[str]:
        plan = self.plan
        deciding = deciding_measures(plan)
        scores = [each.field.name for each in plan.entered if each.code in deciding]
        fields = ["date", *(["time"] if plan.timed else []), *scores]
        return [*(f"{form}.{field}" for form in (VISITS, UNSCHEDULED) for field in fields), DOSING]

    def first_exposure(self, result: VisitResult) -> date | None:
        return result.dosing.record.day("first_dose")

    def exposures(self, result: VisitResult, code: Code) -> tuple[Exposure, ...]:
        return tuple(sdtm.exposures(result, code))

    def planned_course(self) -> Course:
        return sdtm.course(self.plan)

    def compliance(self, result: VisitResult) -> Compliance | None:
        return sdtm.compliance(result)

    def measurements(self) -> Iterable[Measurement]:
        return *sdtm.measurements(self.plan), *(each for feature in self.features for each in feature.measurements())

    def visits_of(self, form: str, row: str) -> Iterable[str]:
        return sdtm.visits_of(self.plan, form, row)

    def time_points(self, result: VisitResult) -> tuple[TimePoint, ...]:
        return *sdtm.time_points(result), *(point for each in self.features for point in each.time_points(result))

    def rulings(self, result: VisitResult, code: Code) -> tuple[Ruling, ...]:
        return result.populations.with_code(code).rulings

    def grids(self, result: VisitResult) -> tuple[Grid, ...]:
        return (visit_grid(result, self.protocol.zone(result.casebook.site)),)

    def own_status(self, result: VisitResult) -> Status:
        status = visit_status(result, self.protocol.zone(result.casebook.site))
        findings = (finding for each in self.features for finding in each.findings(result))
        tasks = (task for each in self.features for task in each.tasks(result))
        return replace(status, findings=(*status.findings, *findings), tasks=(*tasks, *status.tasks))

    def implausible(self, casebook: Casebook) -> Iterator[Finding]:
        yield from super().implausible(casebook)
        yield from (finding for each in self.features for finding in each.implausible(self.plan, casebook))
        yield from implausible_dosing(self.design, casebook, self.protocol.thresholds)

    def build_adam(self, subjects: Sequence[Subject[VisitResult]]) -> list[Table]:
        plan, protocol = self.plan, self.protocol
        of_subject = [*subject_columns(plan), *(column for each in self.features for column in each.subject_columns())]
        of_record = [column for each in self.features for column in each.record_columns(plan)]
        field_columns = [field_column(crf_field) for crf_field in plan.fields_on(VISITS)]
        adsl = Table(adsl_dataset(plan, self.treatments, plan.declared.mitt_words, of_subject))
        variables = [*(each.variable for each in field_columns), *(each.variable for each in of_record)]
        records = Table(record_dataset(plan, self.treatments, variables))
        for subject in subjects:
            adsl.extend([adsl_row(protocol, subject, of_subject)])
            records.extend(
                list(record_rows(protocol, subject, field_columns, of_record)), subject_values(protocol, subject)
            )
        return [adsl, records]

    def build_listings(self, subjects: Sequence[Subject[VisitResult]]) -> list[Table]:
        own_listings = (listing for each in self.features for listing in each.listings(self.plan))
        listings = [(Table(dataset), rows) for dataset, rows in (*own_listings, *visit_listings(self.plan))]
        for subject in subjects:
            for table, rows in listings:
                table.extend(list(rows(subject)))
        # With no subjects, the caller wants the declarations.
        return [table for table, _ in listings if len(table) or not subjects]

    def report(self, subjects: Sequence[Subject[VisitResult]], blind: bool) -> Report:
        def additions(arms: ArmsByPopulation, blind: bool) -> Iterator[Section]:
            return (section for each in self.features for section in each.sections(self.plan, arms, blind))

        return visit_report(self.protocol, self.plan, self.treatments, subjects, blind, additions)

    def analyses(self) -> Iterator[Analysis]:
        return visit_analyses(self.protocol, self.plan)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        sheets = demo.simulate(self.protocol, self.plan, self.treatments, subjects, random, now, finished)
        for each in self.features:
            each.simulate(self.plan, sheets, random, finished)
        return sheets

    def _expected(self, casebook: Casebook, slot: VisitSlot, day: date | None) -> frozenset[str]:
        """What a visit on this day was to collect, under the version then in force.

        An amendment excuses nothing that the primary analysis needs: the subject would drop out of it unseen.
        """
        before = self.earlier.in_force(casebook, day)
        if before is None:
            return slot.expected
        then = next((each.expected for each in before.plan.slots if each.row == slot.row), None)
        if slot.number in (self.design.baseline, *(each.visit for each in self.plan.endpoints if each.primary)):
            return slot.expected if then is None else slot.expected & (then | self.plan.primary_inputs)
        return slot.expected & (then or frozenset())

    def declared_names(self) -> list[tuple[str, str, str]]:
        """The place, the name and the label of each parameter and field that the protocol itself declares."""
        signs, fields = self.design.signs, self.design.fields
        return [
            *((f"design.signs, item {n}", each.code, each.label) for n, each in enumerate(signs, 1)),
            *((f"design.fields, item {n}", each.name, each.label) for n, each in enumerate(fields, 1)),
        ]

    def _clashes(self) -> Iterator[Problem]:
        """What the protocol declares under a name or a label that is already in use."""
        if not (declared := self.declared_names()):
            return
        datasets = [table.dataset for table in (*self.build_adam([]), *self.build_listings([]))]
        names = [[variable.name for variable in dataset.variables] for dataset in datasets]
        names += [[*self.reserved_columns, *(field.name.upper() for field in form.fields)] for form in self.own_forms()]
        # Whatever their forms, these share SDTM's test codes.
        names.append([*(each.code for each in self.plan.parameters), *(each.name for each in self.plan.crf_fields)])
        labels = [[_folded(field.label) for field in form.fields] for form in self.own_forms()]
        labels.append([_folded(each.label) for each in self.plan.parameters])
        labels.append([_folded(each.short_label) for each in self.plan.entered])
        for place, name, label in declared:
            if any(group.count(name) > 1 for group in names):
                yield Problem(place, f"the name {name} is already in use: choose another")
            elif any(group.count(_folded(label)) > 1 for group in labels):
                yield Problem(place, f"the label “{label}” is already in use: choose another")


def _folded(label: str) -> str:
    """As it is told from others in a sheet's heading, and in a transport file."""
    return to_ascii(label).casefold()
