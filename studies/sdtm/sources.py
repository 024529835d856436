"""The form and the field in which each collected variable of SDTM is entered."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scoring.casebook import SUBJECTS
from scoring.datasets import Dataset, DatasetClass, FormField, Origin, Parameter, Variable
from scoring.kinds import NOT_DONE, Choice, Kind, Number, Scale
from studies.crf.criteria import CHECKLIST
from studies.crf.forms import ADVERSE_EVENTS, DEVIATIONS, DISPOSITION, MEDICATIONS
from studies.crf.logs import COMMENTS, HISTORY, LABORATORY, VITAL_SIGNS
from studies.crf.observations import Measurement
from studies.study_type import AnyStudy

_PLACE = ("EXLOC", "EXLAT", "EXDIR", "EXLOCC")
# fmt: off
_SHARED_FORMS = {
    SUBJECTS: {
        "SUBJID": "subject", "SITEID": "site", "RFICDTC": "consented", "AGE": "age", "SEX": "sex", "RACE": "race",
        "ETHNIC": "ethnicity", "RACESP": "race_other", "INEXFL": "eligible", "RANDNUM": "number", "KIT": "kit",
        "DSSTDTC": "consented enrolled randomized", **{f"RACE{number}": "race" for number in range(1, 10)},
        "SVSTDTC": "run_in_start",
    },
    DISPOSITION.name: {
        "RFPENDTC": "date", "DSSTDTC": "date treatment_ended",
        "DSTERM": "status reason detail treatment_status treatment_reason treatment_detail",
        "DSDECOD": "status reason treatment_status treatment_reason",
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
    VITAL_SIGNS.name: {"VSDTC": "date time", "VSVISITC": "visit", "SVUPDES": "visit", "VISIT": "visit"},
    LABORATORY.name: {
        "LBDTC": "date", "LBNRIND": "range", "LBCLSIG": "significant", "LBTESTC": "test", "LBUNITC": "unit",
        "LBORRESU": "unit", "LBORRES": "result", "LBTEST": "test",
    },
    DEVIATIONS: {"DVTERM": "description", "DVCAT": "major", "DVSTDTC": "date", "DVPATCH": "patch"},
    COMMENTS.name: {"COVAL": "comment", "COREF": "about", "CODTC": "date"},
    CHECKLIST: {"IEORRES": "answer", "IETESTCD": "criterion", "IETEST": "criterion"},
}
_WEAR = {
    "EXGRPID": "patch", "EXLOT": "lot", "EXSTDTC": "applied", "EXENDTC": "ended removed", "EXOUT": "outcome",
    "EXREAS": "reason", "EXREASP": "detail", **dict.fromkeys(_PLACE, "location"),
}
_READING = {"--GRPID": "patch", "--EVALID": "evaluator", "--DTC": "assessed", "SVSTDTC": "assessed"}
_VISIT = {"--EVALID": "evaluator", "--DTC": "date time", "SVSTDTC": "date"}
# By the names that the study types give their own forms. -- stands for each domain that has a result on the form.
_OWN_FORMS = {
    "patches": _WEAR,
    "adhesion": {**_READING, "--TPT": "hour"},
    "phases": {**_WEAR, "EPOCH": "phase"},
    "irritation": {
        **_READING, "VISIT": "phase time", "--CAT": "move", "EXSTDTC": "applied", "EXENDTC": "removed detached",
    },
    "diary": {"--DTC": "recorded", "--TPT": "day time", "EXSTDTC": "dosed dosed_at", "EXENDTC": "dosed dosed_at"},
    "visits": {**_VISIT, "VISIT": "visit", "--TPT": "hour"},
    "unscheduled": {**_VISIT, "SVUPDES": "reason"},
    "baseline": dict.fromkeys(_PLACE, "exloc"),
    "dosing": {
        "EXSTDTC": "first_dose", "EXENDTC": "last_dose", "EXNDOSE": "doses_taken", "EXGAP": "longest_gap_days",
        **dict.fromkeys(_PLACE, "exloc"),
    },
    "trough": {"FADTC": "dosed", "PCDTC": "sampled", "PCSTAT": "not_taken", "PCREASND": "not_taken"},
}
# fmt: on
NOT_DONE_ENDINGS = ("STAT", "REASND")
_NO_RESULT = FormField("trough", "not_taken")


class Sources:
    """Where a study's forms have each variable."""

    def __init__(self, study_type: AnyStudy) -> None:
        self._forms = {form.name: form for form in study_type.built_in_forms}  # A protocol's own may have any name.
        self._results: dict[str, dict[FormField, Measurement]] = defaultdict(dict)  # By domain.
        for each in study_type.measurements():
            self._results[each.domain] |= dict.fromkeys(each.entered_in, each)
        self._diary = study_type.course.diary

    def added_to(self, dataset: Dataset) -> Dataset:
        """The dataset, with `entered_in` on each collected variable and on each of its value-level definitions."""

        def sourced(variable: Variable, found: Sequence[FormField]) -> Variable:
            if variable.origin is not Origin.COLLECTED:
                return variable
            by_subject = bool(found) and all(each.form == self._diary for each in found)
            return replace(variable, entered_in=tuple(dict.fromkeys(found)), by_subject=by_subject)

        parameters = [
            each._replace(value=sourced(each.value, self.of_value(dataset, each))) for each in dataset.parameters
        ]
        variables = []
        for variable in dataset.variables:
            of_values = (
                field for _, value, _ in parameters if value.name == variable.name for field in value.entered_in
            )
            variables.append(sourced(variable, [*self.of_variable(dataset, variable), *of_values]))
        return replace(dataset, parameters=tuple(parameters), variables=tuple(variables))

    def of_value(self, dataset: Dataset, parameter: Parameter) -> list[FormField]:
        """The fields of one test or qualifier."""
        if dataset.kind is DatasetClass.RELATIONSHIP:
            return list(parameter.value.entered_in) or self._named(dataset.name, parameter.code)
        measured = (field for field, each in self._results[dataset.name].items() if each.code == parameter.code)
        return [field for field in dict.fromkeys((*measured, *parameter.value.entered_in)) if field != _NO_RESULT]

    def of_variable(self, dataset: Dataset, variable: Variable) -> list[FormField]:
        """The fields of a variable, apart from those of its value-level definitions. It need not be a collected one."""
        found = list(variable.entered_in) or self._named(dataset.name, variable.name)
        if variable.name.removeprefix(dataset.name) in NOT_DONE_ENDINGS:
            found += [field for field, each in self._results[dataset.name].items() if _takes_not_done(each.kind)]
        return found

    def _named(self, domain: str, name: str) -> list[FormField]:
        results, found = self._results[domain], []
        for form, table in (_SHARED_FORMS | _OWN_FORMS).items():
            fields = table.get(name, "").split() if form in self._forms else []
            if form in self._forms and any(each.form == form for each in results):
                general = table.get(f"--{name.removeprefix(domain)}", "").split()
                fields += [each for each in general if not self._is_result(FormField(form, each))]
            found += [FormField(form, each) for each in fields if each in self._forms[form].by_name]
        return found

    def _is_result(self, field: FormField) -> bool:
        """A protocol whose visits have no time of day may call a measure “time”."""
        return any(field in results for results in self._results.values())


def _takes_not_done(kind: Kind) -> bool:
    if isinstance(kind, Choice):
        return isinstance(kind, Scale) or NOT_DONE in kind.codes
    return isinstance(kind, Number) and kind.may_be_not_done
