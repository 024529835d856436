"""What a subject was given and when, and the arm that this makes."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from scoring.datasets import Row
from scoring.times import latest_stored
from studies.crf.treatments import TREATMENT_NAMES, Code

TREATMENT, RUN_IN = "TREATMENT", "RUN-IN"


class Exposure(NamedTuple):
    """A dose, a course of doses or the wear of a patch. Its times are as stored: partial, or blank if unknown."""

    start: str
    end: str
    treatment: str  # The actual one's letter; blank while blind.
    patch: str = ""
    epoch: str = TREATMENT
    details: Row = MappingProxyType({})  # Other variables of EX and SUPPEX.


class Arm(NamedTuple):
    code: str
    name: str
    epochs: Mapping[str, str]  # What is given in each: A, or A+B.


NO_ARM = Arm("", "", {})


def actual_letter(code: Code, patch: str = "") -> str:
    """The letter of the treatment actually given, to the patch or else to the subject. Blank while blind."""
    return code[patch].actual if patch in code else ""


def arm_of(letters: Sequence[str], epochs: Sequence[str] = (TREATMENT,)) -> Arm:
    """The arm in which these treatments are given together."""
    code = "+".join(letters)
    return Arm(code, ", ".join(TREATMENT_NAMES[letter] for letter in letters), dict.fromkeys(epochs, code))


def first_start(exposures: Sequence[Exposure]) -> str:
    """RFXSTDTC as stored. A placebo run-in counts, as SDTM has it."""
    return min(filter(None, (each.start for each in exposures)), default="")


def last_end(exposures: Sequence[Exposure]) -> str:
    """RFXENDTC as stored. It is blank while the last exposure to start has no end."""
    latest = max((each.start for each in exposures), default="")
    if any(each.start == latest and not each.end for each in exposures):
        return ""
    return latest_stored(each.end for each in exposures)


def iso_8601(stored: str) -> str:
    """A stored date or moment as SDTM writes it: on the site's clock, and as partial as it was entered."""
    day, separator, time = stored.partition("T")
    return day + separator + time.partition("+")[0].partition("-")[0]
