"""Treatments, and the randomization list that gives them out."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from scoring.datasets import Codelist
from scoring.forms import Field, Form
from scoring.kinds import Choice, Identifier, Option
from scoring.wording import listed

TEST, REFERENCE, PLACEBO = "A", "B", "C"
TREATMENT_NAMES = {TEST: "Test", REFERENCE: "Reference", PLACEBO: "Placebo", "D": "Positive control"}
TREATMENT_NUMBERS = {letter: number for number, letter in enumerate(TREATMENT_NAMES, 1)}


class Treatment(NamedTuple):
    planned: str
    actual: str


Code = Mapping[str, Treatment]
"""One subject's treatments by patch; under "" where the subject has just one."""


class Allocation(NamedTuple):
    """A line of the randomization list. It names a subject (by id) or a randomization number, never both."""

    subject: str
    number: str
    patch: str
    treatment: str
    actual: str = ""


def randomization_form(patches: tuple[str, ...], treatments: tuple[str, ...]) -> Form:
    """The columns of the randomization list, for a study with these patches and treatment letters."""
    given = Choice(_options(treatments))
    patch = (Field("patch", "Patch", Choice.of(*patches), required=True),) if patches else ()
    key = (Field("number", "Randomization number", Identifier()), *patch)
    fields = (*key, Field("treatment", "Treatment", given, required=True), Field("actual", "Actual treatment", given))
    return Form("randomization", "Randomization", fields, key=tuple(field.name for field in key))


def treatment_codelists(treatments: tuple[str, ...]) -> tuple[Codelist, Codelist]:
    """The treatments by letter, and by number."""
    numbered = tuple(Option(str(TREATMENT_NUMBERS[letter]), TREATMENT_NAMES[letter]) for letter in treatments)
    return Codelist("TRT", "Treatment", _options(treatments)), Codelist("TRTN", "Treatment (N)", numbered)


def treatment_names(letters: Iterable[str]) -> str:
    """Treatments given together: “Test and Reference”."""
    return listed([TREATMENT_NAMES[letter] for letter in letters])


def _options(treatments: tuple[str, ...]) -> tuple[Option, ...]:
    return tuple(Option(letter, TREATMENT_NAMES[letter]) for letter in treatments)


def combination_name(letters: str) -> str:
    """For A+B, “Test and Reference”. A blank, as while blind, is “Treatment unknown”."""
    return treatment_names(letters.split("+")) if letters else "Treatment unknown"
