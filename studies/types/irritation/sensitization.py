"""The conditions of potential sensitization, from section 2.2.2 of FDA's datasets specification."""

from typing import NamedTuple

from scoring.derived import Derived
from studies.types.irritation.design import LATE_AFTER
from studies.types.irritation.visits import PatchPhase

REACTION = 2  # The lowest combined score that counts as a late reaction.


class Conditions(NamedTuple):
    """The two conditions of sensitization in one phase, as read so far. Both are None until it has a reading."""

    late_reaction: Derived[bool | None]
    above_induction: Derived[bool | None]

    @property
    def met(self) -> bool:
        return all(condition.value for condition in self)

    @property
    def failed(self) -> bool:
        return any(condition.value is False for condition in self)


def conditions(patch_phase: PatchPhase, induction_maximum: int | None) -> Conditions:
    """Judge a challenge or rechallenge: is its last reading a late reaction, and its maximum over induction's?"""
    phase = patch_phase.phase.lower()
    read = [(visit.time, visit.readings[0]) for visit in patch_phase.visits if visit.readings]
    if not read:
        return _open(f"The conditions cannot be judged without a {phase} reading.")
    hour, last = read[-1]
    late = hour > LATE_AFTER and last.combined >= REACTION
    found = f"is {last.combined}" if hour > LATE_AFTER else f"is not later than {LATE_AFTER} h"
    late_words = f"Late reaction of {REACTION} or more: {_yes(late)}. The last reading, at {last.label}, {found}."
    top = max((reading for _, reading in read), key=lambda reading: reading.combined)
    above = induction_maximum is not None and top.combined > induction_maximum
    against = "induction has no value" if induction_maximum is None else f"induction's is {induction_maximum}"
    above_words = f"Above induction: {_yes(above)}. The {phase} maximum is {top.combined}, and {against}."
    return Conditions(
        Derived(late, "late reaction", late_words, (last.record.at("dermal"),)),
        Derived(above, "above induction", above_words, (top.record.at("dermal"),)),
    )


def counted_conditions(rechallenge: PatchPhase, found: Conditions) -> Conditions:
    """A rechallenge's conditions if it is completed, and otherwise undecided ones."""
    return found if rechallenge.completed else _open("A rechallenge counts only once it is completed.")


def potentially_sensitized(challenge: Conditions, rechallenge: Conditions) -> Derived[bool]:
    """True if the challenge meets both conditions, unless a completed rechallenge fails either."""
    if not challenge.met:
        sensitized, why = False, "the challenge does not meet both conditions"
    elif rechallenge.failed:
        sensitized, why = False, "the completed rechallenge did not confirm the challenge"
    elif rechallenge.met:
        sensitized, why = True, "the challenge and the rechallenge each meet both conditions"
    else:
        sensitized, why = True, "the challenge meets both conditions, and no completed rechallenge says otherwise"
    return Derived(sensitized, "sensitization", f"{'Potentially' if sensitized else 'Not'} sensitized: {why}.")


def _open(sentence: str) -> Conditions:
    return Conditions(Derived(None, "late reaction", sentence), Derived(None, "above induction", sentence))


def _yes(condition: bool) -> str:
    return "yes" if condition else "no"
