"""Who is in the safety, modified intent-to-treat and per-protocol populations of a parallel-arm study, and why not."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple, Protocol, TypeVar

from scoring.casebook import Casebook
from scoring.status import Standing
from scoring.wording import yes_no
from studies.crf.forms import DEVIATIONS, DISCONTINUED, DISPOSITION, ONGOING, stage
from studies.crf.treatments import Code
from studies.overrides.rulings import (
    EXCLUDED_AT_REVIEW,
    IN,
    NOTHING_TO_ANALYSE,
    OUT,
    Force,
    Ruling,
    lowered,
    override_of,
)
from studies.study_type import HasCasebook, Subject


class Cause(NamedTuple):
    """A reason for exclusion. Declare each once, so that it always has the same words.

    A stored override names the reasons that it waives by their words, so new words would make it lapse.
    """

    words: str
    permanent: bool = False  # Whether it applies whatever an ongoing subject goes on to do.
    letter: str = "K"  # As a reason for exclusion from PP, in the guidances' listings.
    awaited: bool = False  # Whether a result that is still to come may lift it, even after the end of study.


MITT = "mITT"
NOT_RANDOMIZED = Cause("Not randomized")
NOT_DOSED = Cause("Never treated")
INELIGIBLE = Cause("Inclusion or exclusion criteria not met", permanent=True)
ELIGIBILITY_UNKNOWN = Cause("Eligibility not recorded")
MAJOR_DEVIATION = Cause("Major protocol deviation", permanent=True)
OTHER_TREATMENT = Cause("Treatment other than the one planned", permanent=True)
STILL_IN_STUDY = Cause("Study not yet completed")
LEFT_EARLY = Cause("Discontinued early", letter="A")
LOST = Cause("Lost to follow-up", letter="B")
MOVED = Cause("Moved out of the area", letter="C")
NONCOMPLIANT = Cause("Dosing compliance outside the limits", letter="D")
MISSED_DOSES = Cause("Too many days in a row without a dose", permanent=True, letter="D")
OVERRIDDEN = Cause(EXCLUDED_AT_REVIEW, permanent=True)
_UNWAIVABLE = (NOT_RANDOMIZED, NOT_DOSED, STILL_IN_STUDY)


class Membership(NamedTuple):
    """Whether a subject is in one population, and if not, why."""

    label: str
    population: str
    cause: Cause | None  # The first that applies; None for a member.
    undecided: bool  # Out for now, but may yet come in: the subject is ongoing, or a result is awaited.
    ruling: Ruling  # What the rules alone say, and any override. The two fields above allow for it.

    @property
    def included(self) -> bool:
        return self.cause is None

    @property
    def flag(self) -> str:
        return yes_no(self.included)

    @property
    def reason(self) -> str:
        return self.cause.words if self.cause else ""

    @property
    def standing(self) -> Standing:
        if self.included:
            return Standing(f"In {self.label}", True, f"The subject is in the {self.population} population.")
        why = lowered(self.reason)
        if self.undecided:
            sentence = f"As things stand, the subject is not in the {self.population} population: {why}."
            return Standing(f"{self.label} undecided", None, sentence)
        return Standing(
            f"Not in {self.label}", False, f"The subject is out of the {self.population} population: {why}."
        )


class Populations(NamedTuple):
    safety: Membership
    mitt: Membership
    pp: Membership

    @property
    def standings(self) -> tuple[Standing, ...]:
        return self.mitt.standing, self.pp.standing

    @property
    def rulings(self) -> tuple[Ruling, ...]:
        return tuple(membership.ruling for membership in self)

    def with_code(self, code: Code) -> "Populations":
        """The populations after unblinding, when a subject given an unplanned treatment leaves PP.

        That exclusion comes last, so no reason that was given blind changes.
        """
        if self.pp.included and any(planned != actual for planned, actual in code.values()):
            ruling = self.pp.ruling._replace(causes=(OTHER_TREATMENT.words, *self.pp.ruling.causes))
            return self._replace(pp=self.pp._replace(cause=OTHER_TREATMENT, ruling=ruling))
        return self


def populations(
    casebook: Casebook, dosed: bool, mitt: Iterable[Cause] = (), pp: Iterable[Cause] = (), analysable: bool = True
) -> Populations:
    """Decide a subject's three populations, blind, with any overrides applied. Each lies within the one before.

    `mitt` and `pp` are the type's own causes that apply to this subject, in order of precedence. Ineligibility and a
    major deviation come before PP's own causes. A subject who has no value for any test is not `analysable`, and no
    override can put them in PP.
    """
    ongoing = stage(casebook) == ONGOING
    causes: list[Cause] = []  # Each population adds to those of the one before.

    def lasting() -> list[Cause]:
        """The causes that no later data can lift."""
        return [cause for cause in causes if (cause.permanent if ongoing else not cause.awaited)]

    def undecided() -> bool:
        return bool(causes) and not lasting()

    def decide(
        label: str, population: str, unwaivable: str = "", fixed: bool = False, per_protocol: bool = False
    ) -> Membership:
        # A subject who cannot come in is told why not, rather than what is merely outstanding.
        words = tuple(dict.fromkeys(cause.words for cause in (*lasting(), *causes)))
        unwaivable = next((cause.words for cause in causes if cause.awaited or cause in _UNWAIVABLE), unwaivable)
        ruling = Ruling(label, "", override_of(casebook, label), words, undecided(), unwaivable, fixed, per_protocol)
        if ruling.decision == OUT:
            causes.append(OVERRIDDEN)
        elif ruling.decision == IN and ruling.force == Force.HOLDS:
            causes.clear()
        return Membership(label, population, next(iter(lasting() or causes), None), undecided(), ruling)

    if not casebook.subject.text("randomized"):
        causes.append(NOT_RANDOMIZED)
    if not dosed:
        causes.append(NOT_DOSED)
    safety = decide("Safety", "safety", fixed=True)

    causes.extend(mitt)
    modified_itt = decide(MITT, "modified intent-to-treat")

    causes.extend(ineligibility(casebook))
    if any(record.yes("major") for record in casebook.records(DEVIATIONS)):
        causes.append(MAJOR_DEVIATION)
    causes.extend(pp)
    unwaivable = "" if analysable else NOTHING_TO_ANALYSE
    if not modified_itt.included:
        unwaivable = "Not in mITT"
    return Populations(safety, modified_itt, decide("PP", "per-protocol", unwaivable, per_protocol=True))


class HasPopulations(HasCasebook, Protocol):
    @property
    def populations(self) -> Populations: ...


ParallelResult = TypeVar("ParallelResult", bound=HasPopulations)


def in_mitt(subject: Subject[ParallelResult]) -> bool:
    return subject.result.populations.mitt.included


def in_pp(subject: Subject[ParallelResult]) -> bool:
    """Whether the subject is in PP, once the treatment that they were actually given is allowed for."""
    return subject.result.populations.with_code(subject.code).pp.included


def ineligibility(casebook: Casebook) -> Iterator[Cause]:
    """A cause of exclusion, unless the subject is recorded as meeting all criteria."""
    if (eligible := casebook.subject.text("eligible")) != "Y":
        yield INELIGIBLE if eligible else ELIGIBILITY_UNKNOWN


def noncompletion(casebook: Casebook, excused: Collection[str] = ()) -> Iterator[Cause]:
    """A cause of exclusion, unless the subject completed the study or left for one of the `excused` reasons."""
    reason = casebook.record(DISPOSITION.name).text("reason")
    if stage(casebook) == ONGOING:
        yield STILL_IN_STUDY
    elif stage(casebook) == DISCONTINUED and reason not in excused:
        yield {"LOST TO FOLLOW-UP": LOST, "MOVED OUT OF AREA": MOVED}.get(reason, LEFT_EARLY)
