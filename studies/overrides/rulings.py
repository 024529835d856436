"""A subject's or a patch's place in a population: what the rules say, and what the data manager decided instead.

Every study type states its populations as rulings, so what an override means is decided here alone.
"""

from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from scoring.casebook import Casebook, Record
from scoring.datasets import Variable
from scoring.forms import Field, Form, row_key
from scoring.kinds import YES_NO, Choice, Option, Several, Text

IN, OUT = "IN", "OUT"
EXCLUDED_AT_REVIEW = "Decision at data review"  # The datasets' reason: the data manager's own words are listed apart.
NOTHING_TO_ANALYSE = "No value to analyse"

DECISION = Field("decision", "Decision", Choice((Option(IN, "Put in"), Option(OUT, "Left out"))))
REASON = Field("reason", "Reason for the override", Text(190), required=True)
CAUSES = Field("causes", "The rules' reasons then", Text(2000))
BLIND = Field("blind", "Decided without the randomization", YES_NO)
OVERRIDE_FORM = Form(
    "overrides",
    "Override",
    (Field("population", "Population", Text()), Field("patch", "Patch", Text()), DECISION, REASON, CAUSES, BLIND),
    key=("population", "patch"),
)
"""It is not among any study type's forms, so no sheet or page can fill it."""


class Force(StrEnum):
    """The effect that an override has on the data as it now is."""

    HOLDS = "Holds"
    NEEDLESS = "Not needed"  # The rules have come to say the same.
    LAPSED = "Lapsed"  # The rules have a reason for exclusion that it did not waive, and so they decide.


class Ruling(NamedTuple):
    """Whether a subject or patch is in one population, by the rules and any override.

    An override that leaves it out always applies. One that puts it in waives the reasons that the rules gave when the
    override was made, and no others. The override stores those reasons as text, so their wording must never change.
    """

    population: str
    unit: str  # “Patch 1”; blank where the population is of subjects.
    override: Record  # Empty if there is none.
    causes: tuple[str, ...]  # Why the rules leave it out, the reported one first. None has a semicolon.
    undecided: bool  # By the rules it is out for now, and may yet come in.
    unwaivable: str = ""  # Why no override can put it in, if none can.
    fixed: bool = False  # Nobody can override this population, as with safety.
    per_protocol: bool = True  # False for the wider populations: safety and mITT.

    @property
    def name(self) -> str:
        return f"{self.population} of {self.unit.lower()}" if self.unit else self.population

    @property
    def patch(self) -> str:
        """The patch's number; blank where the population is of subjects."""
        return OVERRIDE_FORM.key_of(self.override.row)["patch"]

    @property
    def decision(self) -> str:
        return self.override.text(DECISION.name)

    @property
    def waived(self) -> list[str]:
        return Several.split(self.override.text(CAUSES.name))

    @property
    def obstacle(self) -> str:
        """The reason that keeps it out of the population even if an override puts it in. Blank if there is none."""
        if not self.causes:
            return ""
        return self.unwaivable or next((cause for cause in self.causes if cause not in self.waived), "")

    @property
    def force(self) -> Force | None:
        """The override's present effect, or None if there is no override."""
        if self.decision == OUT:
            return Force.NEEDLESS if self._ruled_out else Force.HOLDS
        if self.decision == IN:
            return Force.LAPSED if self.obstacle else Force.HOLDS if self.causes else Force.NEEDLESS
        return None

    @property
    def exclusion(self) -> str:
        """The reason that the datasets give; blank for a member."""
        if self.force == Force.HOLDS:
            return EXCLUDED_AT_REVIEW if self.decision == OUT else ""
        return self.causes[0] if self.causes else ""

    @property
    def included(self) -> bool:
        return not self.exclusion

    def objection(self, decision: str) -> str:
        """Why an override with this decision would be refused, or blank if it can be made."""
        if self.fixed:
            return "who is in it is a matter of fact, so correct the data instead"
        if decision == self.decision and self.force == Force.HOLDS:
            return "it has already been overridden so"
        if decision == OUT:
            return f"the rules already leave it out ({lowered(self.causes[0])})" if self._ruled_out else ""
        if not self.causes:
            return "the rules already have it in"
        return f"no override can put it in ({lowered(self.unwaivable)})" if self.unwaivable else ""

    @property
    def _ruled_out(self) -> bool:
        return bool(self.causes) and not self.undecided


def override_of(casebook: Casebook, population: str, patch: str = "") -> Record:
    """The record of the override of this population, which is empty if there is none."""
    return casebook.record(OVERRIDE_FORM.name, row_key(population, patch))


def lowered(words: str) -> str:
    """The words with their first letter in lower case, for the middle of a sentence."""
    return words[:1].lower() + words[1:]


def overridable_flag(variable: Variable) -> Variable:
    """A population's flag, with a derivation that mentions overrides."""
    more = "An override at data review, listed in OVLIST, takes precedence."
    return replace(variable, derivation=f"{variable.derivation} {more}")


def overridable_reason(variable: Variable) -> Variable:
    """A reason for exclusion, with a derivation that mentions overrides."""
    more = f"Where an override is the cause: {EXCLUDED_AT_REVIEW}, with its reason in OVLIST."
    return replace(variable, derivation=f"{variable.derivation} {more}")
