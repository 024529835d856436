"""EX and CM: what a subject was given, and what else they took."""

from collections.abc import Iterator
from dataclasses import replace

from scoring.datasets import NO_YES, DatasetClass, DataType, Row, Variable, assigned, collected, conditional
from studies.crf.coding import WHODRUG, coding_of
from studies.crf.forms import MEDICATIONS
from studies.crf.logs import dated
from studies.crf.treatments import REFERENCE, TEST, TREATMENT_NAMES
from studies.protocol import Protocol
from studies.sdtm.domain import Domain, entered, study_day_variable
from studies.sdtm.subject import SdtmSubject

TEXT = DataType.TEXT
# Each log, and the fields that order its records.
_MEDICATIONS = (MEDICATIONS.name, "start", "start_time", "drug")


def product_name(protocol: Protocol, letter: str) -> str:
    """The protocol's name for a treatment's product, else the treatment's own in capitals, or UNKNOWN."""
    named = {TEST: protocol.tabulation.test_product, REFERENCE: protocol.tabulation.reference_product}
    return named.get(letter) or TREATMENT_NAMES.get(letter, "Unknown").upper()


def _exposures(subject: SdtmSubject) -> Iterator[Row]:
    for exposure in subject.exposures:
        yield {
            "EXGRPID": exposure.patch,
            "EXTRT": product_name(subject.study_type.protocol, exposure.treatment),
            "EPOCH": exposure.epoch,
            "EXSTDTC": exposure.start,
            "EXENDTC": exposure.end,
            **exposure.details,
        }


_NOT_COLLECTED = "Blank: no form collects it."
EX = Domain(
    "EX",
    "Exposure",
    DatasetClass.INTERVENTIONS,
    "One record per dose, course of doses or wear of a patch per subject",
    (
        conditional(entered("EXGRPID", "Group ID", "The patch's number, which its scores have as FAGRPID.")),
        assigned("EXTRT", "Name of Treatment", TEXT, "The actual treatment by the randomization; UNKNOWN while blind."),
        assigned("EXDOSE", "Dose", DataType.FLOAT, _NOT_COLLECTED),
        assigned("EXDOSU", "Dose Units", TEXT, _NOT_COLLECTED),
        assigned("EXDOSFRM", "Dose Form", TEXT, "Where the type of study settles it."),
        conditional(assigned("EXROUTE", "Route of Administration", TEXT, "Where the type of study settles it.")),
        conditional(entered("EXLOT", "Lot Number", "The patch's lot.")),
        conditional(entered("EXLOC", "Location of Dose Administration", "The patch's location, or the area treated.")),
        assigned("EPOCH", "Epoch", TEXT, "The period or phase of the study."),
        entered("EXSTDTC", "Start Date/Time of Treatment", "The first dose or application."),
        entered("EXENDTC", "End Date/Time of Treatment", "The last dose, or the last removal or detachment."),
        study_day_variable("EXSTDY", "Study Day of Start of Treatment"),
        study_day_variable("EXENDY", "Study Day of End of Treatment"),
    ),
    _exposures,
    qualifiers=(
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
        yield {
            "CMTRT": medication.text("drug"),
            "CMDECOD": code.text("preferred"),
            "CMINDC": medication.text("indication"),
            "CMCLAS": code.text("atc"),
            "CMCLASCD": code.text("atc_code"),
            "CMDOSTXT": medication.text("dose"),
            "CMDOSFRQ": medication.text("frequency"),
            "CMROUTE": medication.text("route"),
            "CMSTDTC": dated(medication, "start"),
            "CMENDTC": dated(medication, "end"),
            "CMRESCFL": medication.text("rescue"),
        }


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
        conditional(entered("CMDOSTXT", "Dose Description", "Medications: dose, with its unit.")),
        conditional(entered("CMDOSFRQ", "Dosing Frequency per Interval", "Medications: frequency, as typed.")),
        conditional(entered("CMROUTE", "Route of Administration", "Medications: route, as typed.")),
        entered("CMSTDTC", "Start Date/Time of Medication", "Medications: start and its time."),
        entered("CMENDTC", "End Date/Time of Medication", "Medications: end and its time."),
        study_day_variable("CMSTDY", "Study Day of Start of Medication"),
        study_day_variable("CMENDY", "Study Day of End of Medication"),
    ),
    _medications,
    qualifiers=(collected("CMRESCFL", "Rescue Treatment", TEXT, "Medications: rescue.", NO_YES),),
    source=_MEDICATIONS,
)
