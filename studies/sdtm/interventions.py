"""EX and CM: what a subject was given, and what else they took."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from scoring.datasets import NO_YES, DatasetClass, DataType, Row, Variable, assigned, collected, conditional
from studies.cdisc.terminology import TERMINOLOGY, body_location, standard, standard_unit
from studies.crf.coding import WHODRUG, coding_of
from studies.crf.forms import MEDICATIONS
from studies.crf.logs import dated
from studies.crf.treatments import PLACEBO, REFERENCE, TEST, TREATMENT_NAMES
from studies.protocol import Protocol
from studies.sdtm.domain import EPOCH, Domain, as_typed, entered, if_changed, study_day_variable
from studies.sdtm.subject import SdtmSubject
from studies.settings.base import exact
from studies.study_type import AnyStudy

TEXT = DataType.TEXT
# Each log, and the fields that order its records.
_MEDICATIONS = (MEDICATIONS.name, "start", "start_time", "drug")


def product_name(protocol: Protocol, letter: str) -> str:
    """The protocol's name for a treatment's product, else the treatment's own in capitals, or UNKNOWN."""
    named = {TEST: protocol.tabulation.test_product, REFERENCE: protocol.tabulation.reference_product}
    return named.get(letter) or TREATMENT_NAMES.get(letter, "Unknown").upper()


def _exposures(subject: SdtmSubject) -> Iterator[Row]:
    given = {letter: _given(subject.study_type, letter) for letter in {each.treatment for each in subject.exposures}}
    for exposure in subject.exposures:
        yield {
            "EXGRPID": exposure.patch,
            "EPOCH": exposure.epoch,
            "EXSTDTC": exposure.start,
            "EXENDTC": exposure.end,
            **exposure.details,
            **given[exposure.treatment],
            **_location(str(exposure.details.get("EXLOC", ""))),
        }


def _given(study_type: AnyStudy, letter: str) -> Row:
    """What the protocol says of a treatment and its dose."""
    facts, patches = study_type.protocol.tabulation, bool(study_type.patches)
    stated = facts.dose is not None or not patches
    dose, unit = (facts.dose and exact(facts.dose), facts.dose_unit) if stated else (1, "PATCH")
    row: Row = {
        "EXTRT": product_name(study_type.protocol, letter),
        "EXDOSE": 0 if letter == PLACEBO else dose if letter in (TEST, REFERENCE) else None,
        "EXDOSU": unit,
        "EXDOSFRM": facts.dose_form,
        "EXDOSFRQ": _DAILY.get(study_type.course.doses_per_day),
        "EXROUTE": facts.route,
    }
    return {name: value for name, value in row.items() if value not in (None, "")}


@lru_cache(maxsize=256)
def _location(typed: str) -> Row:
    part, side, direction = body_location(typed)
    return {"EXLOC": part, "EXLAT": side, "EXDIR": direction, "EXLOCC": if_changed(typed, part)} if typed else {}


_DAILY = {1: "QD", 2: "BID", 3: "TID", 4: "QID"}
_STATED = "From the protocol, or where the type of study settles it."
_PLACE = "The patch's location, or the area treated."
EX = Domain(
    "EX",
    "Exposure",
    DatasetClass.INTERVENTIONS,
    "One record per dose, course of doses or wear of a patch per subject",
    (
        conditional(entered("EXGRPID", "Group ID", "The patch's number, which its scores have as FAGRPID.")),
        assigned("EXTRT", "Name of Treatment", TEXT, "The actual treatment by the randomization; UNKNOWN while blind."),
        assigned(
            "EXDOSE", "Dose", DataType.FLOAT, "0 for placebo. Else the protocol's, or 1 patch; blank while blind."
        ),
        assigned("EXDOSU", "Dose Units", TEXT, _STATED),
        assigned("EXDOSFRM", "Dose Form", TEXT, _STATED),
        conditional(assigned("EXDOSFRQ", "Dosing Frequency per Interval", TEXT, "From the planned doses a day.")),
        conditional(assigned("EXROUTE", "Route of Administration", TEXT, _STATED)),
        conditional(entered("EXLOT", "Lot Number", "The patch's lot.")),
        conditional(entered("EXLOC", "Location of Dose Administration", f"{_PLACE} MULTIPLE if there are several.")),
        conditional(entered("EXLAT", "Laterality", _PLACE)),
        conditional(entered("EXDIR", "Directionality", _PLACE)),
        EPOCH,
        entered("EXSTDTC", "Start Date/Time of Treatment", "The first dose or application."),
        entered("EXENDTC", "End Date/Time of Treatment", "The last dose, or the last removal or detachment."),
        study_day_variable("EXSTDY", "Study Day of Start of Treatment"),
        study_day_variable("EXENDY", "Study Day of End of Treatment"),
    ),
    _exposures,
    qualifiers=(
        as_typed("EXLOCC", "Location", _PLACE),
        entered("EXOUT", "Outcome of Wear", "The outcome of the patch's wear or phase."),
        entered("EXREAS", "Reason for Ending Early", "The reason that goes with the outcome."),
        entered("EXREASP", "Detail of Ending Early", "The detail that goes with the outcome."),
        entered("EXNDOSE", "Doses Taken", "Dosing: doses taken."),
        entered("EXGAP", "Most Days in a Row without a Dose", "Dosing: longest gap."),
    ),
)


def _medications(subject: SdtmSubject) -> Iterator[Row]:
    for medication in subject.log(*_MEDICATIONS):
        code = coding_of(subject.casebook, WHODRUG, medication.text("drug"))
        frequency, route = standard("FREQ", medication.text("frequency")), standard("ROUTE", medication.text("route"))
        yield {
            "CMTRT": medication.text("drug"),
            "CMDECOD": code.text("preferred"),
            "CMINDC": medication.text("indication"),
            "CMCLAS": code.text("atc"),
            "CMCLASCD": code.text("atc_code"),
            **_dose(medication.text("dose")),
            "CMDOSFRQ": frequency,
            "CMFREQC": if_changed(medication.text("frequency"), frequency),
            "CMROUTE": route,
            "CMROUTEC": if_changed(medication.text("route"), route),
            "CMSTDTC": dated(medication, "start"),
            "CMENDTC": dated(medication, "end"),
            "CMRESCFL": medication.text("rescue"),
        }


def _dose(typed: str) -> Row:
    """“50 mcg” as 50 and ug, and “1-2 tablets” as the text 1-2 and TABLET. Any other text stays whole."""
    parts = re.fullmatch(r"([0-9.][0-9.,/ -]*?) ?([^0-9.,/ -].*)?", typed)
    unit = standard_unit(parts[2] or "") if parts else ""
    if not parts or (unit and unit not in TERMINOLOGY["UNIT"]):
        return {"CMDOSTXT": typed}
    # 1.000 is a thousand in some countries.
    is_number = re.fullmatch(r"[0-9]*\.?[0-9]+", parts[1]) and not re.fullmatch(r"[1-9][0-9]{0,2}\.000", parts[1])
    amount: Row = {"CMDOSE": Fraction(parts[1])} if is_number else {"CMDOSTXT": parts[1]}
    return {**amount, "CMDOSU": unit, "CMDOSEC": if_changed(typed, f"{parts[1]} {unit}".strip())}


def _whodrug(name: str, label: str, field: str) -> Variable:
    return replace(assigned(name, label, TEXT, f"WHODrug: {field}."), dictionary="WHODrug", conditional=True)


CM = Domain(
    "CM",
    "Concomitant/Prior Medications",
    DatasetClass.INTERVENTIONS,
    "One record per recorded medication per subject",
    (
        entered("CMTRT", "Reported Name of Drug, Med, or Therapy", "Medications: drug."),
        _whodrug("CMDECOD", "Standardized Medication Name", "preferred"),
        entered("CMINDC", "Indication", "Medications: indication."),
        _whodrug("CMCLAS", "Medication Class", "atc"),
        _whodrug("CMCLASCD", "Medication Class Code", "atc_code"),
        conditional(collected("CMDOSE", "Dose per Administration", DataType.FLOAT, "Medications: dose, if a number.")),
        conditional(entered("CMDOSTXT", "Dose Description", "Medications: dose, if it is not a number.")),
        conditional(entered("CMDOSU", "Dose Units", "Medications: the unit of the dose, as CDISC's term.")),
        conditional(entered("CMDOSFRQ", "Dosing Frequency per Interval", "Medications: frequency, as CDISC's term.")),
        conditional(entered("CMROUTE", "Route of Administration", "Medications: route, as CDISC's term.")),
        EPOCH,
        entered("CMSTDTC", "Start Date/Time of Medication", "Medications: start and its time."),
        entered("CMENDTC", "End Date/Time of Medication", "Medications: end and its time."),
        study_day_variable("CMSTDY", "Study Day of Start of Medication"),
        study_day_variable("CMENDY", "Study Day of End of Medication"),
    ),
    _medications,
    qualifiers=(
        collected("CMRESCFL", "Rescue Treatment", TEXT, "Medications: rescue.", NO_YES),
        as_typed("CMDOSEC", "Dose", "Medications: dose."),
        as_typed("CMFREQC", "Frequency", "Medications: frequency."),
        as_typed("CMROUTEC", "Route", "Medications: route."),
    ),
    source=_MEDICATIONS,
)
