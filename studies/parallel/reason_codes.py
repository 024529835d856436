"""The letters by which the product guidances' listings give reasons, and their numbers for races."""

from scoring.casebook import Casebook
from scoring.datasets import Codelist
from scoring.kinds import Option
from studies.adam.adsl import race
from studies.crf.forms import DISCONTINUED, DISPOSITION, stage
from studies.parallel.populations import NOT_DOSED, Membership

_OTHER = Option("K", "Other")
_LEAVING = {
    "ADVERSE EVENT": "A",
    "DEATH": "B",
    "LOST TO FOLLOW-UP": "C",
    "NON-COMPLIANCE WITH STUDY DRUG": "D",
    "TREATMENT UNBLINDED": "E",
    "MOVED OUT OF AREA": "F",
    "LACK OF EFFICACY": "G",
    "WITHDRAWAL BY SUBJECT": "H",
    "PROTOCOL DEVIATION": "I",
}
_PP = {"A": "Discontinued early", "B": "Lost to follow-up", "C": "Moved out of the area", "D": "Noncompliant"}
_RACES = {
    "WHITE": "1",
    "BLACK OR AFRICAN AMERICAN": "2",
    "ASIAN": "3",
    "AMERICAN INDIAN OR ALASKA NATIVE": "4",
    "NATIVE HAWAIIAN OR OTHER PACIFIC ISLANDER": "5",
    "MULTIPLE": "6",
    "OTHER": "7",
}

LEAVING_LETTERS = Codelist(
    "DISCRS",
    "Reason for Discontinuation (Letter)",
    (*(Option(letter, reason.capitalize()) for reason, letter in _LEAVING.items()), _OTHER),
)
PP_LETTERS = Codelist("PPRS", "Reason for Exclusion from PP (Letter)", (*map(Option._make, _PP.items()), _OTHER))
UNTREATED_LETTERS = Codelist("MITTRS", "Reason for Exclusion (Letter)", (Option("A", NOT_DOSED.words), _OTHER))
RACE_NUMBERS = Codelist("RACENUM", "Race (Number)", tuple(Option(n, name) for name, n in _RACES.items()))


def race_number(casebook: Casebook) -> str:
    """The guidances' number for the subject's race. Blank if it is unknown or not reported."""
    return _RACES.get(race(casebook), "")


def leaving_letter(casebook: Casebook) -> str:
    """The guidances' letter for why the subject discontinued. Blank if they did not, or no reason is given."""
    reason = casebook.record(DISPOSITION.name).text("reason")
    return _LEAVING.get(reason, _OTHER.code) if reason and stage(casebook) == DISCONTINUED else ""


def pp_letter(pp: Membership) -> str:
    """The guidances' letter for why the subject is not in PP. Blank if they are in it."""
    return pp.cause.letter if pp.cause else ""


def untreated_letter(membership: Membership) -> str:
    """The guidances' letter for why the subject is not in the safety or mITT population. Blank if they are in it."""
    return "" if membership.included else "A" if membership.cause == NOT_DOSED else _OTHER.code
