"""The subjects of each population, in the columns of a table: by arm once unblinded, and until then pooled."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from studies.crf.exposure import RUN_IN, Arm
from studies.crf.treatments import combination_name
from studies.parallel.report import POOLED
from studies.sdtm.subject import SdtmSubject

Subjects = Sequence[SdtmSubject]
Groups = Mapping[str, Subjects]
TOTAL = "Total"
ANY_PATCH = "A subject is in a per-protocol population if any of their patches is."


class Population(NamedTuple):
    name: str
    members: Subjects
    arm_of: Callable[[SdtmSubject], Arm]


def planned(subject: SdtmSubject) -> Arm:
    return subject.planned_arm


def actual(subject: SdtmSubject) -> Arm:
    """The arm whose treatments the subject was really given. One who left a crossover early keeps their sequence."""
    return subject.arm_given({patch: given.actual for patch, given in subject.subject.code.items()})


def randomized(subjects: Subjects) -> Subjects:
    return [each for each in subjects if each.casebook.subject.text("randomized")]


def treated(subjects: Subjects) -> Subjects:
    return [each for each in subjects if each.safety]


def populations(subjects: Subjects) -> list[Population]:
    """Safety, and then the type's own. A subject is in a population of patches if any of their patches is."""
    members: dict[str, dict[str, SdtmSubject]] = {}
    for each in subjects:
        for ruling in each.study_type.rulings(each.subject.result, each.subject.code):
            if not ruling.fixed and ruling.patch in ("", *each.study_type.patches):
                own = members.setdefault(ruling.population, {})
                if ruling.included:
                    own[each.casebook.id] = each
    analysed = actual if any(each.study_type.patches for each in subjects) else planned
    others = (Population(name, list(own.values()), analysed) for name, own in members.items())
    return [Population("Safety", treated(subjects), actual), *others]


def by_arm(subjects: Subjects, arm_of: Callable[[SdtmSubject], Arm], blind: bool) -> Groups:
    """The subjects by the name of their arm, whichever patch has which treatment."""
    if blind or not subjects:
        return {POOLED: subjects}
    arms: dict[tuple[str, ...], list[SdtmSubject]] = {}
    for each in subjects:
        arms.setdefault(_treatments(arm_of(each)), []).append(each)
    return {_name(key): arms[key] for key in sorted(arms, key=lambda key: (not key, key))}


def with_total(groups: Groups) -> Groups:
    return {**groups, TOTAL: [each for group in groups.values() for each in group]} if len(groups) > 1 else groups


def arm_name(arm: Arm) -> str:
    return _name(_treatments(arm))


def _treatments(arm: Arm) -> tuple[str, ...]:
    given = (letters for epoch, letters in arm.epochs.items() if epoch != RUN_IN)
    return tuple(dict.fromkeys("+".join(sorted(each.split("+"))) for each in given))


def _name(treatments: Sequence[str]) -> str:
    return " then ".join(map(combination_name, treatments)) or "Not randomized"
