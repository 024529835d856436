"""A study type made from declarations. A subclass gives `declare`, and overrides the `own_` methods that it needs."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property, partial
from random import Random
from typing import TypeVar

from scoring.analyses import Analysis
from scoring.casebook import Casebook
from scoring.datasets import Table
from scoring.forms import Form
from scoring.grid import Grid
from scoring.refusal import Problem, Refusal
from scoring.report import Report
from scoring.status import Finding, Status
from studies.common.exposure import Exposure
from studies.common.method import SPECIFICATION, Method
from studies.common.observations import Occasion
from studies.common.overrides import Ruling
from studies.common.parallel_populations import Cause
from studies.common.treatments import Code
from studies.protocol import Protocol
from studies.study_type import Measure, Sheets, StudyType, Subject, Tables
from studies.visits import demo, rules, tabulation
from studies.visits.adsl import adsl_dataset, adsl_row, subject_columns
from studies.visits.analyses import visit_analyses
from studies.visits.columns import Column, Line, Listing, fact_column
from studies.visits.declarations import VISITS, Computed, Declaration, Quantity
from studies.visits.design import VisitDesign
from studies.visits.forms import visit_forms
from studies.visits.grid import visit_grid
from studies.visits.listings import visit_listings
from studies.visits.method import visit_method
from studies.visits.plan import Plan
from studies.visits.record_variables import record_dataset
from studies.visits.records import record_rows, subject_values
from studies.visits.report import Additions, visit_report
from studies.visits.rules import Course
from studies.visits.scores import Scores, assess
from studies.visits.status import visit_status
from studies.visits.summaries import ArmsByPopulation

Design = TypeVar("Design", bound=VisitDesign)


class VisitStudy(StudyType[Design, Course]):
    mitt_rule = "Y if randomized and dosed."  # In words, with whatever `own_mitt_causes` adds.
    source = SPECIFICATION  # The FDA texts that the type follows.
    own_choices: Mapping[str, str] = {}  # By question, where those are silent.

    def __init__(self, protocol: Protocol) -> None:
        super().__init__(protocol)
        if problems := [*self.plan.problems(), *self._clashes()]:
            raise Refusal.listing("The protocol cannot be used.", problems)

    @abstractmethod
    def declare(self) -> Declaration:
        """It may read `self.design`, for cut-offs and hours."""

    def own_subject_columns(self) -> Iterable[Column[Course]]:
        return ()

    def own_record_columns(self) -> Iterable[Column[Line]]:
        return ()

    def own_listings(self) -> Iterable[Listing]:
        return ()

    def own_mitt_causes(self, scores: Scores) -> Iterable[Cause]:
        """Why a subject who is randomized and dosed is nevertheless not in mITT."""
        return ()

    def own_findings(self, course: Course) -> Iterable[Finding]:
        return ()

    def own_blocks(self, arms: ArmsByPopulation, blind: bool) -> Additions:
        """What the type adds to the report."""
        return {}

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.declare(), self.design)

    def cautions(self) -> list[str]:
        return self.design.cautions()

    def method(self) -> Method:
        return visit_method(self.plan, self.source, self.own_choices)

    def own_forms(self) -> tuple[Form, ...]:
        return visit_forms(self.plan)

    def own_measures(self) -> Mapping[str, Measure[Course]]:
        return {
            f"baseline_{each.code.lower()}": Measure(f"{each.label}, at baseline.", partial(_at_baseline, each.code))
            for each in self.plan.parameters
            if not (isinstance(each, Computed) and each.yes_no)
        }

    def follow(self, casebook: Casebook) -> Course:
        scores = assess(self.plan, casebook)
        return rules.follow(scores, self.own_mitt_causes(scores))

    def first_exposure(self, course: Course) -> date | None:
        return course.dosing.record.day("first_dose")

    def exposures(self, course: Course, code: Code) -> tuple[Exposure, ...]:
        return tuple(tabulation.exposures(course, code))

    def occasions(self, course: Course) -> tuple[Occasion, ...]:
        return tuple(tabulation.occasions(course))

    def rulings(self, course: Course, code: Code) -> tuple[Ruling, ...]:
        return course.populations.given(code).rulings

    def grids(self, course: Course) -> tuple[Grid, ...]:
        return (visit_grid(course, self.protocol.zone(course.casebook.site)),)

    def own_status(self, course: Course) -> Status:
        status = visit_status(course, self.protocol.zone(course.casebook.site))
        return replace(status, findings=(*status.findings, *self.own_findings(course)))

    def tabulate(self, subjects: Sequence[Subject[Course]]) -> Tables:
        plan, protocol = self.plan, self.protocol
        of_subject, of_line = [*subject_columns(plan), *self.own_subject_columns()], list(self.own_record_columns())
        facts = [fact_column(fact) for fact in plan.facts_on(VISITS)]
        adsl = Table(adsl_dataset(plan, self.treatments, self.mitt_rule, of_subject))
        variables = [*(each.variable for each in facts), *(each.variable for each in of_line)]
        records = Table(record_dataset(plan, self.treatments, variables))
        listings = [(Table(dataset), rows) for dataset, rows in (*self.own_listings(), *visit_listings(plan))]
        for subject in subjects:
            adsl.extend([adsl_row(protocol, subject, of_subject)])
            records.extend(list(record_rows(protocol, subject, facts, of_line)), subject_values(protocol, subject))
            for table, rows in listings:
                table.extend(list(rows(subject)))
        # With no subjects, the caller wants the declarations.
        return Tables([adsl, records], [table for table, _ in listings if len(table) or not subjects])

    def report(self, subjects: Sequence[Subject[Course]], blind: bool) -> Report:
        return visit_report(self.protocol, self.plan, self.treatments, subjects, blind, self.own_blocks)

    def analyses(self) -> Iterator[Analysis]:
        return visit_analyses(self.protocol, self.plan)

    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        return demo.simulate(self.protocol, self.plan, self.treatments, subjects, random, now, finished)

    def _clashes(self) -> Iterator[Problem]:
        """Additions whose name or label something else already has."""
        signs, fields = self.design.signs, self.design.fields
        if not signs and not fields:
            return
        analysis, listings = self.tabulate([])
        datasets = [table.dataset for table in (*analysis, *listings)]
        names = [[variable.name for variable in dataset.variables] for dataset in datasets]
        names += [["SUBJECT", *(field.name.upper() for field in form.fields)] for form in self.own_forms()]
        # Whatever their forms, these share SDTM's test codes.
        names.append([*(each.code for each in self.plan.parameters), *(fact.name for fact in self.plan.facts)])
        labels = [[field.label.casefold() for field in form.fields] for form in self.own_forms()]
        labels.append([each.label.casefold() for each in self.plan.parameters])
        added = [(f"design.signs, item {n}", each.code, each.label) for n, each in enumerate(signs, 1)]
        added += [(f"design.fields, item {n}", each.name, each.label) for n, each in enumerate(fields, 1)]
        for place, name, label in added:
            if any(group.count(name) > 1 for group in names):
                yield Problem(place, f"the name {name} is already in use: choose another")
            elif any(group.count(label.casefold()) > 1 for group in labels):
                yield Problem(place, f"the label “{label}” is already in use: choose another")


def _at_baseline(code: str, course: Course) -> Quantity | None:
    return course.baseline.observed(code)
