"""What the protocol's monitoring plan has verified against source: critical values, and all of a sample of subjects."""

import re
from collections.abc import Iterator
from hashlib import sha256
from typing import NamedTuple

from scoring.casebook import SUBJECTS
from scoring.errors import Problem
from scoring.wording import listed, plain
from studies.amendments.reconsent import RECONSENT
from studies.crf.criteria import CHECKLIST
from studies.crf.forms import ADVERSE_EVENTS, DEVIATIONS, DISPOSITION, MEDICATIONS
from studies.protocol import MonitoringPlan, Protocol
from studies.settings.base import exact
from studies.study_type import AnyStudy

_BLOCK = 10  # Subjects are sampled within each run of so many numbers, so that no site is passed over by chance.
_ENROLMENT = ("consented", "eligible", "randomized", "number", "kit")


class PlannedValues(NamedTuple):
    """Which of one subject's values are to be verified."""

    critical: frozenset[str] | None = None  # As the protocol names them. None if it is all of them.

    @property
    def everything(self) -> bool:
        return self.critical is None

    def includes(self, form: str, field: str) -> bool:
        return self.critical is None or form in self.critical or f"{form}.{field}" in self.critical


def planned_values(protocol: Protocol, number: str) -> PlannedValues:
    plan = protocol.monitoring
    if plan is None or is_sampled(plan, number):
        return PlannedValues()
    return PlannedValues(frozenset((*plan.critical, RECONSENT)))


def is_sampled(plan: MonitoringPlan, number: str) -> bool:
    """Whether the subject with this number is verified in full. No other subject bears on it, so every copy agrees."""
    digits = re.search(r"([0-9]{1,18})([^0-9]*)$", number)
    series = f"{number[: digits.start()]}#{digits[2]}" if digits else number
    block, place = divmod(int(digits[1]) - 1 if digits else 0, _BLOCK)

    def draw(what: object) -> int:
        return int.from_bytes(sha256(f"{plan.seed}|{series.casefold()}|{block}|{what}".encode()).digest())

    rank = sorted(range(_BLOCK), key=draw).index(place)
    # The last term settles a share that is not a whole number of subjects: 25% is two of ten, or three.
    return rank * 1000 + draw("rounding") % 1000 < exact(plan.sample_percent) * _BLOCK * 10


def usual_critical(study_type: AnyStudy) -> list[str]:
    """What the wizard proposes: consent, eligibility, treatment, safety, and all that decides an endpoint."""
    enrolment = (f"{SUBJECTS}.{field}" for field in _ENROLMENT)
    checklist = [CHECKLIST] if CHECKLIST in study_type.forms else []
    shared = (ADVERSE_EVENTS.name, MEDICATIONS.name, DEVIATIONS, DISPOSITION.name)
    return [*enrolment, *checklist, *study_type.endpoint_sources(), *shared]


def plan_problems(study_type: AnyStudy) -> Iterator[Problem]:
    """The critical forms and fields that the study does not have. A mistyped one would go unverified."""
    plan, forms = study_type.protocol.monitoring, study_type.forms
    for number, name in enumerate(plan.critical if plan else (), 1):
        place, (form, dot, field) = f"monitoring.critical, item {number}", name.partition(".")
        if form not in forms:
            yield Problem(place, f"“{form}” is not a form of this study: use {listed(list(forms), 'or')}")
        elif dot and field not in (fields := [each.name for each in forms[form].entered_fields]):
            yield Problem(place, f"“{field}” is not entered on the form {form}: use {listed(fields, 'or')}")


def critical_in_words(study_type: AnyStudy) -> str:
    """Such as “Demographics (Consented, Randomized) and Adverse events”."""
    plan, parts = study_type.protocol.monitoring, []
    critical = plan.critical if plan else []
    for name, form in study_type.forms.items():
        if name in (*critical, RECONSENT):
            parts.append(form.title)
        elif labels := [field.label for field in form.fields if f"{name}.{field.name}" in critical]:
            parts.append(f"{form.title} ({', '.join(labels)})")
    return listed(parts)


def plan_in_words(study_type: AnyStudy) -> str:
    plan = study_type.protocol.monitoring
    if plan is None:
        return "The protocol has no monitoring plan, so every value of every subject is to be verified against source."
    return (
        f"The protocol's monitoring plan has these verified against source for every subject: "
        f"{critical_in_words(study_type)}. Every other value is to be verified for a sample of "
        f"{plain(plan.sample_percent)}% of the subjects, drawn with the seed {plan.seed}."
    )
