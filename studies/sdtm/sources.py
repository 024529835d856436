"""The form and the field in which each collected variable of SDTM is entered."""

from collections.abc import Iterable
from dataclasses import replace

from scoring.casebook import SUBJECTS
from scoring.datasets import Dataset, FormField, Origin, Variable
from studies.crf.criteria import CHECKLIST
from studies.crf.forms import ADVERSE_EVENTS, DEVIATIONS, DISPOSITION, MEDICATIONS
from studies.crf.logs import COMMENTS, HISTORY, LABORATORY, VITAL_SIGNS
from studies.study_type import AnyStudy

# fmt: off
_SHARED_FORMS = {
    SUBJECTS: {
        "SUBJID": "subject", "SITEID": "site", "RFICDTC": "consented", "AGE": "age", "SEX": "sex", "RACE": "race",
        "ETHNIC": "ethnicity", "RACESP": "race_other", "INEXFL": "eligible", "RANDNUM": "number", "KIT": "kit",
        "DSSTDTC": "consented enrolled randomized", **{f"RACE{number}": "race" for number in range(1, 10)},
    },
    DISPOSITION.name: {
        "RFPENDTC": "date", "DSSTDTC": "date treatment_ended",
        "DSTERM": "status reason detail treatment_status treatment_reason treatment_detail",
    },
    ADVERSE_EVENTS.name: {
        "AETERM": "term", "AESEV": "severity", "AESER": "serious", "AEACN": "action", "AEREL": "relation",
        "AEOUT": "outcome", "AESTDTC": "start start_time", "AEENDTC": "end end_time", "AESITEFL": "application_site",
        **dict.fromkeys(("AESCONG", "AESDISAB", "AESDTH", "AESHOSP", "AESLIFE", "AESMIE"), "criteria"),
    },
    MEDICATIONS.name: {
        "CMTRT": "drug", "CMINDC": "indication", "CMSTDTC": "start start_time", "CMENDTC": "end end_time",
        "CMRESCFL": "rescue", "CMDOSFRQ": "frequency", "CMFREQC": "frequency", "CMROUTE": "route", "CMROUTEC": "route",
        **dict.fromkeys(("CMDOSE", "CMDOSTXT", "CMDOSU", "CMDOSEC"), "dose"),
    },
    HISTORY.name: {
        "MHTERM": "term", "MHSYSTEM": "body_system", "MHSTDTC": "start", "MHENDTC": "end", "MHENRTPT": "ongoing",
    },
    VITAL_SIGNS.name: {"VSDTC": "date time", "VSVISITC": "visit", "SVUPDES": "visit"},
    LABORATORY.name: {
        "LBDTC": "date", "LBNRIND": "range", "LBCLSIG": "significant", "LBTESTC": "test", "LBUNITC": "unit",
        "LBORRESU": "unit",
    },
    DEVIATIONS: {"DVTERM": "description", "DVCAT": "major", "DVSTDTC": "date", "DVPATCH": "patch"},
    COMMENTS.name: {"COVAL": "comment", "COREF": "about", "CODTC": "date"},
    CHECKLIST: {"IEORRES": "answer"},
}
# The names that these fields have on the study types' own forms.
_EXPOSURE = {
    "EXGRPID": "patch", "EXLOT": "lot", "EXSTDTC": "applied first_dose dosed_at",
    "EXENDTC": "ended removed last_dose dosed_at", "EXOUT": "outcome", "EXREAS": "reason", "EXREASP": "detail",
    "EXNDOSE": "doses_taken", "EXGAP": "longest_gap_days",
    **dict.fromkeys(("EXLOC", "EXLAT", "EXDIR", "EXLOCC"), "location exloc"),
}
# fmt: on
_BESIDE_RESULTS = {"GRPID": "patch", "EVALID": "evaluator", "DTC": "assessed recorded date"}
_OF_RESULTS = ("ORRES", "STAT", "REASND")


def with_sources(study_type: AnyStudy, dataset: Dataset) -> Dataset:
    """The dataset, with `entered_in` on each collected variable and on each of its value-level definitions."""
    results = [field for each in dataset.parameters for field in each.value.entered_in]
    own, diary = [form.name for form in study_type.own_forms()], study_type.course.diary

    def fields(forms: Iterable[str], names: str) -> list[FormField]:
        present = (study_type.forms[form] for form in dict.fromkeys(forms) if form in study_type.forms)
        return [FormField(form.name, name) for form in present for name in names.split() if name in form.by_name]

    def sourced(variable: Variable, name: str) -> Variable:
        if variable.origin is not Origin.COLLECTED:
            return variable
        found, ending = list(variable.entered_in), name.removeprefix(dataset.name)
        if not found:
            found += [field for form, names in _SHARED_FORMS.items() for field in fields([form], names.get(name, ""))]
            found += fields(own, _EXPOSURE.get(name, ""))
            found += fields((each.form for each in results), _BESIDE_RESULTS.get(ending, ""))
            found += results if ending in _OF_RESULTS or name == "QVAL" else []
            found += fields((form for form in own if study_type.forms[form].log), "reason") if name == "SVUPDES" else []
        by_subject = bool(found) and all(each.form == diary for each in found)
        return replace(variable, entered_in=tuple(dict.fromkeys(found)), by_subject=by_subject)

    parameters = tuple(each._replace(value=sourced(each.value, each.code)) for each in dataset.parameters)
    results = [field for each in parameters for field in each.value.entered_in]
    return replace(dataset, parameters=parameters, variables=tuple(sourced(v, v.name) for v in dataset.variables))
