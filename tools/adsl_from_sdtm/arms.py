"""Treatments from DM's arms."""

from collections.abc import Sequence

from scoring.datasets import Datum, Row
from tools.adsl_from_sdtm.domains import Fallbacks, InputDomain, InputRecord

_EXPECTED = ("Placebo", "Active")
_NO_TREATMENT = {"", "SCREEN FAILURE", "SCRNFAIL", "NOT ASSIGNED", "NOTASSGN", "NOT TREATED", "UNPLANNED TREATMENT"}


def is_assigned(subject: InputRecord) -> bool:
    return subject.term("ARM") not in _NO_TREATMENT


def failed_screening(subject: InputRecord) -> bool:
    """Whether ARM says so, or ARMNRS, which has said so instead since SDTMIG 3.3."""
    return bool({subject.term("ARM"), subject.term("ARMNRS")} & {"SCREEN FAILURE", "SCRNFAIL"})


def treatment_numbers(subjects: Sequence[InputRecord]) -> dict[str, int]:
    """Placebo is 1 and Active 2. Other arms follow in alphabetical order, from 2 if no arm is Active."""
    given = {_treatment(subject.text(arm)) for subject in subjects for arm in ("ARM", "ACTARM")} - {""}
    numbers = {name: number for number, name in enumerate(_EXPECTED, 1) if name in given}
    others = sorted(given - numbers.keys(), key=lambda name: (name.casefold(), name))
    return numbers | {name: number for number, name in enumerate(others, max([1, *numbers.values()]) + 1)}


def treatments(
    dm: InputDomain, subject: InputRecord, treated: bool, numbers: dict[str, int], fallbacks: Fallbacks
) -> Row:
    usubjid, planned, actual = subject.text("USUBJID"), subject.text("ARM"), subject.text("ACTARM")
    if "ACTARM" not in dm.columns and treated and planned:
        actual = planned
        fallbacks.use(
            usubjid, "ACTARM TRT01A TRT01AN", "DM has no ACTARM, so the treated are taken to have had their ARM"
        )
    row: dict[str, Datum] = {"ARM": planned, "ACTARM": actual}
    for name, arm in (("TRT01P", planned), ("TRT01A", actual)):
        row |= {name: _treatment(arm), f"{name}N": numbers.get(_treatment(arm))}
    if {row["TRT01P"], row["TRT01A"]} - {"", *_EXPECTED}:
        key = "; ".join(f"{number} {name}" for name, number in numbers.items())
        sentence = f"Arms other than Placebo and Active keep their own names, and are numbered {key}"
        fallbacks.use(usubjid, "TRT01P TRT01PN TRT01A TRT01AN", sentence)
    return row


def _treatment(arm: str) -> str:
    if arm.upper() in _NO_TREATMENT:
        return ""
    return arm.capitalize() if arm.capitalize() in _EXPECTED else arm
