"""The 40 variables, and the imputation flags that join them only where a date is partial."""

from scoring.datasets import Codelist, Dataset, DataType, Origin, Variable, derived, flag
from scoring.kinds import Option
from studies.adam.adsl import STATUSES
from studies.adam.age_groups import AGE_GROUP_VARIABLES
from studies.adam.imputation import date_flag

TEXT, INTEGER, FLOAT, DATE = DataType.TEXT, DataType.INTEGER, DataType.FLOAT, DataType.DATE
DATE_FLAGS = {
    "TRTSDT": date_flag("TRTSDTF", "Date of First Exposure Imput. Flag", "TRTSDT"),
    "TRTEDT": date_flag("TRTEDTF", "Date of Last Exposure Imput. Flag", "TRTEDT"),
    "TR01SDT": date_flag("TR01SDTF", "Date 1st Exposure Period 01 Imput. Flag", "TR01SDT"),
    "TR01EDT": date_flag("TR01EDTF", "Date Last Exposure Period 01 Imput. Flag", "TR01EDT"),
    "EOSDT": date_flag("EOSDTF", "End of Study Date Imput. Flag", "EOSDT"),
    "RFICDT": date_flag("RFICDTF", "Date of Informed Consent Imput. Flag", "RFICDT"),
    "ENRLDT": date_flag("ENRLDTF", "Date of Enrollment Imput. Flag", "ENRLDT"),
    "RANDDT": date_flag("RANDDTF", "Date of Randomization Imput. Flag", "RANDDT"),
    "LSTALVDT": date_flag("LSTALVDF", "Date Last Known Alive Imput. Flag", "LSTALVDT"),
    "DTHDT": date_flag("DTHDTF", "Date of Death Imput. Flag", "DTHDT"),
}
_STUDY_END, _TREATMENT_END = "the record with DSSCAT END OF STUDY", "the record with DSSCAT END OF TREATMENT"
_STATUS = "COMPLETED if that is the DS.DSDECOD of {}, DISCONTINUED for any other term. With no record, ONGOING {}."


def adsl_dataset(treatments: dict[str, int], whole_ages: bool) -> Dataset:
    names = Codelist("TRT", "Treatment", tuple(map(Option, treatments)))
    numbers = Codelist("TRTN", "Treatment (N)", tuple(Option(str(n), name) for name, n in treatments.items()))
    variables = (
        _copied("STUDYID", "Study Identifier"),
        _copied("USUBJID", "Unique Subject Identifier"),
        _copied("SUBJID", "Subject Identifier for the Study"),
        _copied("SITEID", "Study Site Identifier"),
        _copied("AGE", "Age", INTEGER if whole_ages else FLOAT),
        _copied("AGEU", "Age Units"),
        *AGE_GROUP_VARIABLES,
        _copied("SEX", "Sex"),
        _copied("RACE", "Race"),
        _qualifier("RACE1", "Race 1"),
        _qualifier("RACE2", "Race 2"),
        _qualifier("RACESP", "Race Other Specify"),
        flag("SAFFL", "Safety Population Flag", "Y if there is a TRTSDT."),
        flag("COMPLFL", "Completers Population Flag", "Y if EOSSTT is COMPLETED."),
        flag("RANDFL", "Randomized Population Flag", "Y if there is a RANDDT."),
        flag("ENRLFL", "Enrolled Population Flag", "Y if there is an ENRLDT."),
        _copied("ARM", "Description of Planned Arm"),
        _copied("ACTARM", "Description of Actual Arm"),
        derived("TRT01P", "Planned Treatment for Period 01", TEXT, "ARM, if it is Placebo or Active.", names),
        derived("TRT01PN", "Planned Treatment for Period 01 (N)", INTEGER, "TRT01P as a number.", numbers),
        derived("TRT01A", "Actual Treatment for Period 01", TEXT, "ACTARM, if it is Placebo or Active.", names),
        derived("TRT01AN", "Actual Treatment for Period 01 (N)", INTEGER, "TRT01A as a number.", numbers),
        derived("TRTSDT", "Date of First Exposure to Treatment", DATE, "TR01SDT."),
        derived("TRTEDT", "Date of Last Exposure to Treatment", DATE, "TR01EDT."),
        derived("TR01SDT", "Date of First Exposure in Period 01", DATE, "The date of DM.RFXSTDTC."),
        derived("TR01EDT", "Date of Last Exposure in Period 01", DATE, "The date of DM.RFXENDTC."),
        derived("EOSSTT", "End of Study Status", TEXT, _STATUS.format(_STUDY_END, "unless a screen failure"), STATUSES),
        derived("EOSDT", "End of Study Date", DATE, f"The date of DS.DSSTDTC on {_STUDY_END}."),
        derived(
            "DCSREAS", "Reason for Discontinuation from Study", TEXT, f"DS.DSDECOD of {_STUDY_END}, unless COMPLETED."
        ),
        derived("EOTSTT", "End of Treatment Status", TEXT, _STATUS.format(_TREATMENT_END, "if SAFFL is Y"), STATUSES),
        derived(
            "DCTREAS",
            "Reason for Discontinuation of Treatment",
            TEXT,
            f"DS.DSDECOD of {_TREATMENT_END}, unless COMPLETED.",
        ),
        derived("RFICDT", "Date of Informed Consent", DATE, "The date of DM.RFICDTC."),
        derived("ENRLDT", "Date of Enrollment", DATE, "The date of DS.DSSTDTC where DSTERM is ENROLLED."),
        derived("RANDDT", "Date of Randomization", DATE, "The date of DS.DSSTDTC where DSDECOD is RANDOMIZED."),
        derived("LSTALVDT", "Date Last Known Alive", DATE, "The date of DM.RFPENDTC."),
        derived("TRTDURD", "Total Treatment Duration (Days)", INTEGER, "TRTEDT minus TRTSDT, plus 1."),
        derived("DTHDT", "Date of Death", DATE, "The date of DM.DTHDTC."),
        derived("HEIGHTBL", "Baseline Height (cm)", FLOAT, "VS.VSSTRESN where VSTESTCD is HEIGHT and VSBLFL is Y."),
        derived("WEIGHTBL", "Baseline Weight (kg)", FLOAT, "VS.VSSTRESN where VSTESTCD is WEIGHT and VSBLFL is Y."),
        *DATE_FLAGS.values(),
    )
    return Dataset(
        "ADSL", "Subject-Level Analysis Dataset", "One record per subject", ("STUDYID", "USUBJID"), variables
    )


def _copied(name: str, label: str, type: DataType = TEXT) -> Variable:
    return Variable(name, label, type, Origin.PREDECESSOR, f"DM.{name}")


def _qualifier(name: str, label: str) -> Variable:
    return derived(name, label, TEXT, f"SUPPDM.QVAL where QNAM is {name}.")
