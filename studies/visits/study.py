"""A study type made from declarations. A subclass gives `declare`, and overrides the `own_` methods that it needs."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property, partial
from random import Random
from typing import Any, ClassVar, TypeVar

from scoring.analyses import Analysis
from scoring.casebook import Casebook
from scoring.datasets import Table
from scoring.errors import Problem, UserError
from scoring.forms import Form
from scoring.grid import Grid
from scoring.report import Report, Section
from scoring.status import Finding, Status
from studies.amendments.in_force import EarlierVersions
from studies.checks.library import EditCheck
from studies.crf.exposure import Exposure
from studies.crf.observations import TimePoint
from studies.crf.treatments import Code
from studies.method import SPECIFICATION, Method
from studies.overrides.rulings import Ruling
from studies.parallel.populations import Cause
from studies.protocol import Protocol
from studies.study_type import BaselineMeasure, CriterionMeasure, Sheets, StudyType, Subject, Tables
from studies.visits import demo
from studies.visits.analysis.analyses import visit_analyses
from studies.visits.analysis.method import visit_method
from studies.visits.analysis.report import baseline_measures, visit_report
from studies.visits.analysis.summaries import ArmsByPopulation
from studies.visits.datasets import sdtm
from studies.visits.datasets.adsl import adsl_dataset, adsl_row, subject_columns
from studies.visits.datasets.columns import DatasetColumn, Listing, RecordSource, field_column
from studies.visits.datasets.listings import visit_listings
from studies.visits.datasets.record_variables import record_dataset
from studies.visits.datasets.records import record_rows, subject_values
from studies.visits.definition.declarations import DOSING, UNSCHEDULED, VISITS, Declaration, DerivedParameter, Quantity
from studies.visits.definition.design import VisitDesign
from studies.visits.definition.forms import visit_forms
from studies.visits.definition.plan import Plan, VisitSlot
from studies.visits.rules import subject_result
from studies.visits.rules.plausible import VISIT_CHECKS, implausible_counts, implausible_dosing
from studies.visits.rules.scores import VisitScores, assess
from studies.visits.rules.subject_result import VisitResult
from studies.visits.screen.grid import visit_grid
from studies.visits.screen.status import visit_status

Design = TypeVar("Design", bound=VisitDesign)


class VisitStudy(StudyType[Design, VisitResult]):
    mitt_rule = "Y if randomized and dosed."  # In words, with whatever `own_mitt_causes` adds.
    source = SPECIFICATION  # The FDA texts that the type follows.
    own_choices: Mapping[str, str] = {}  # What the type decides where those texts are silent, by question.
    own_checks: ClassVar[tuple[EditCheck, ...]] = VISIT_CHECKS

    def __init__(self, protocol: Protocol, earlier: EarlierVersions[Any] | None = None) -> None:
        super().__init__(protocol, earlier)
        if problems := [*self.plan.problems(), *self._clashes()]:
            raise UserError.listing("The protocol cannot be used.", problems)

    @abstractmethod
    def declare(self) -> Declaration:
        """The type's parameters, plain fields and endpoints. It may read `self.design`, for cut-offs and hours."""

    def own_subject_columns(self) -> Iterable[DatasetColumn[VisitResult]]:
        return ()

    def own_record_columns(self) -> Iterable[DatasetColumn[RecordSource]]:
        return ()

    def own_listings(self) -> Iterable[Listing]:
        return ()

    def own_mitt_causes(self, scores: VisitScores) -> Iterable[Cause]:
        """Why a subject who is randomized and dosed is nevertheless not in mITT."""
        return ()

    def own_findings(self, result: VisitResult) -> Iterable[Finding]:
        return ()

    def own_sections(self, arms: ArmsByPopulation, blind: bool) -> Iterable[Section]:
        """What the type adds to the report. A section joins any other that has its title."""
        return ()

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.declare(), self.design)

    def cautions(self) -> list[str]:
        return self.design.cautions()

    @property
    def models_sites(self) -> bool:
        return bool(self.plan.percent_changes)

    def method(self) -> Method:
        return visit_method(self.plan, self.source, self.own_choices)

    def own_forms(self) -> tuple[Form, ...]:
        return visit_forms(self.plan)

    def own_measures(self) -> Mapping[str, CriterionMeasure[VisitResult]]:
        return {
            f"baseline_{each.code.lower()}": CriterionMeasure(
                f"{each.label}, at baseline.", partial(_at_baseline, each.code)
            )
            for each in self.plan.parameters
            if not (isinstance(each, DerivedParameter) and each.yes_no)
        }

    def baseline_measures(self) -> Sequence[BaselineMeasure[VisitResult]]:
        return list(baseline_measures(self.plan))

    def derive_subject(self, casebook: Casebook) -> VisitResult:
        scores = assess(self.plan, casebook, partial(self._expected, casebook))
        return subject_result.derive_subject(scores, self.own_mitt_causes(scores))

    def endpoint_sources(self) -> list[str]:
        plan = self.plan
        scores = [each.field.name for each in plan.entered if each.code in plan.primary_inputs]
        fields = ["date", *(["time"] if plan.timed else []), *scores]
        return [*(f"{form}.{field}" for form in (VISITS, UNSCHEDULED) for field in fields), DOSING]

    def first_exposure(self, result: VisitResult) -> date | None:
        return result.dosing.record.day("first_dose")

    def exposures(self, result: VisitResult, code: Code) -> tuple[Exposure, ...]:
        return tuple(sdtm.exposures(result, code))

    def time_points(self, result: VisitResult) -> tuple[TimePoint, ...]:
        return tuple(sdtm.time_points(result))

    def rulings(self, result: VisitResult, code: Code) -> tuple[Ruling, ...]:
        return result.populations.with_code(code).rulings

    def grids(self, result: VisitResult) -> tuple[Grid, ...]:
        return (visit_grid(result, self.protocol.zone(result.casebook.site)),)

    def own_status(self, result: VisitResult) -> Status:
        status = visit_status(result, self.protocol.zone(result.casebook.site))
        return replace(status, findings=(*status.findings, *self.own_findings(result)))

    def implausible(self, casebook: Casebook) -> Iterator[Finding]:
        yield from super().implausible(casebook)
        yield from implausible_counts(self.plan, casebook, self.protocol.checks)
        yield from implausible_dosing(self.design, casebook, self.protocol.checks)

    def build_adam(self, subjects: Sequence[Subject[VisitResult]]) -> Tables:
        plan, protocol = self.plan, self.protocol
        of_subject, of_record = [*subject_columns(plan), *self.own_subject_columns()], list(self.own_record_columns())
        field_columns = [field_column(crf_field) for crf_field in plan.fields_on(VISITS)]
        adsl = Table(adsl_dataset(plan, self.treatments, self.mitt_rule, of_subject))
        variables = [*(each.variable for each in field_columns), *(each.variable for each in of_record)]
        records = Table(record_dataset(plan, self.treatments, variables))
        listings = [(Table(dataset), rows) for dataset, rows in (*self.own_listings(), *visit_listings(plan))]
        for subject in subjects:
            adsl.extend([adsl_row(protocol, subject, of_subject)])
            records.extend(
                list(record_rows(protocol, subject, field_columns, of_record)), subject_values(protocol, subject)
            )
            for table, rows in listings:
                table.extend(list(rows(subject)))
        # With no subjects, the caller wants the declarations.
        return Tables([adsl, records], [table for table, _ in listings if len(table) or not subjects])

    def report(self, subjects: Sequence[Subject[VisitResult]], blind: bool) -> Report:
        return visit_report(self.protocol, self.plan, self.treatments, subjects, blind, self.own_sections)

    def analyses(self) -> Iterator[Analysis]:
        return visit_analyses(self.protocol, self.plan)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        return demo.simulate(self.protocol, self.plan, self.treatments, subjects, random, now, finished)

    def _expected(self, casebook: Casebook, slot: VisitSlot, day: date | None) -> frozenset[str]:
        """What a visit on this day was to collect, under the version then in force.

        An amendment excuses nothing that the primary analysis needs: the subject would drop out of it unseen.
        """
        before = self.earlier.in_force(casebook, day)
        if before is None:
            return slot.expected
        then = next((each.expected for each in before.plan.slots if each.row == slot.row), None)
        if slot.number in (self.design.baseline, self.design.primary):
            return slot.expected if then is None else slot.expected & (then | self.plan.primary_inputs)
        return slot.expected & (then or frozenset())

    def _clashes(self) -> Iterator[Problem]:
        """The signs and fields that the protocol adds under a name or label already in use."""
        signs, fields = self.design.signs, self.design.fields
        if not signs and not fields:
            return
        analysis, listings = self.build_adam([])
        datasets = [table.dataset for table in (*analysis, *listings)]
        names = [[variable.name for variable in dataset.variables] for dataset in datasets]
        names += [["SUBJECT", *(field.name.upper() for field in form.fields)] for form in self.own_forms()]
        # Whatever their forms, these share SDTM's test codes.
        names.append(
            [*(each.code for each in self.plan.parameters), *(crf_field.name for crf_field in self.plan.crf_fields)]
        )
        labels = [[field.label.casefold() for field in form.fields] for form in self.own_forms()]
        labels.append([each.label.casefold() for each in self.plan.parameters])
        added = [(f"design.signs, item {n}", each.code, each.label) for n, each in enumerate(signs, 1)]
        added += [(f"design.fields, item {n}", each.name, each.label) for n, each in enumerate(fields, 1)]
        for place, name, label in added:
            if any(group.count(name) > 1 for group in names):
                yield Problem(place, f"the name {name} is already in use: choose another")
            elif any(group.count(label.casefold()) > 1 for group in labels):
                yield Problem(place, f"the label “{label}” is already in use: choose another")


def _at_baseline(code: str, result: VisitResult) -> Quantity | None:
    return result.baseline.observed(code)
