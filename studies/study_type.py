"""What a study type provides. Nothing outside studies/ knows more of a type than this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from random import Random
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from scoring.casebook import Casebook, Edit
from scoring.datasets import Table
from scoring.forms import Field, Form
from scoring.grid import FollowUp, Grid
from scoring.report import Report
from scoring.status import Status
from studies.common.forms import common_forms
from studies.common.treatments import Code, randomization_form
from studies.protocol import Protocol, Settings

Design = TypeVar("Design", bound=Settings)
Course = TypeVar("Course")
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


class Subject(NamedTuple, Generic[Course]):
    casebook: Casebook
    course: Course
    code: Code  # Empty while the study is blind, and for a subject never randomized.


class Tables(NamedTuple):
    analysis: list[Table]  # ADaM, with ADSL first.
    listings: list[Table]


class StudyType(ABC, Generic[Design, Course]):
    """A study type bound to one protocol. Its work has three pure stages.

    `follow` takes one subject, blind, and is what runs on a keystroke. `tabulate` takes each subject with
    its treatment code. `report` takes the whole study. Screen and submission share the first stage.
    """

    name: ClassVar[str]  # As `type` in protocol.toml.
    title: ClassVar[str]
    settings: type[Design]
    preset: ClassVar[Preset]
    treatments: tuple[str, ...] = ("A", "B", "C")

    def __init__(self, protocol: Protocol) -> None:
        self.protocol = protocol
        self.design = self.settings.model_validate(protocol.design)

    @cached_property
    def forms(self) -> Mapping[str, Form]:
        """Every form that a casebook can hold, by name, in the order of a subject's tabs."""
        return {form.name: form for form in (*self.own_forms(), *common_forms(self.protocol, self.patches))}

    @cached_property
    def randomization(self) -> Form:
        return randomization_form(self.patches, self.treatments)

    @property
    def patches(self) -> tuple[str, ...]:
        """The patches that are each given a treatment; none where the subject is given one."""
        return ()

    def cautions(self) -> list[str]:
        """Where this design departs from the guidance."""
        return []

    def code_fault(self, code: Code) -> str:
        """Why one subject's complete code cannot be right in this design, if it cannot."""
        return ""

    def follow_up(self, casebook: Casebook, edit: Edit) -> FollowUp:
        """What else follows from typing `edit` in a grid, given the casebook before it."""
        return FollowUp()

    @abstractmethod
    def own_forms(self) -> tuple[Form, ...]: ...

    @abstractmethod
    def follow(self, casebook: Casebook) -> Course:
        """Apply the scoring rules. Any casebook will do, however incomplete or odd, an empty one too."""

    @abstractmethod
    def grids(self, course: Course) -> tuple[Grid, ...]: ...

    @abstractmethod
    def status(self, course: Course) -> Status: ...

    @abstractmethod
    def tabulate(self, subjects: Sequence[Subject[Course]]) -> Tables: ...

    @abstractmethod
    def report(self, subjects: Sequence[Subject[Course]], blind: bool) -> Report:
        """While blind, only pooled figures."""

    @abstractmethod
    def simulate(self, subjects: int, random: Random, now: datetime, finished: bool) -> Sheets:
        """A simulated study, randomization included: finished, or under way with some scores due at `now`."""


AnyStudy = StudyType[Any, Any]
