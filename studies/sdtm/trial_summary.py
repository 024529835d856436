"""TS: the study in a few dozen parameters, and which of them the sponsor has yet to supply."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from scoring.datasets import Dataset, DatasetClass, DataType, Row, Table, assigned, derived
from scoring.wording import plain, yes_no
from studies.adam.adsl import STUDYID
from studies.cdisc.terminology import SDTM_EDITION, TERMINOLOGY
from studies.crf.forms import DISPOSITION, ONGOING, stage
from studies.crf.treatments import PLACEBO, REFERENCE, TEST
from studies.protocol import Protocol
from studies.sdtm.domain import DOMAIN
from studies.sdtm.interventions import product_name
from studies.sdtm.subject import SdtmSubject, whole_day
from studies.settings.tabulation import SdtmSettings
from studies.study_type import AnyStudy

TEXT = DataType.TEXT
_VALUE = (
    "From the protocol, but for these. SSTDTC: the first whole date of consent; with none, of enrolment, "
    "randomization or exposure. SENDTC and DCUTDTC: the last end of study, once nobody is ongoing. ACTSUB: the "
    "subjects randomized. RANDQT: the share of them whom the randomization gives the test product."
)
_NULL = "Why TSVAL is blank. NI: not supplied. NA: not applicable. UNK: unknown. PINF: no upper limit."
_TS = Dataset(
    "TS",
    "Trial Summary",
    "One record per trial summary parameter value",
    ("STUDYID", "TSPARMCD", "TSSEQ"),
    (
        STUDYID,
        DOMAIN,
        derived("TSSEQ", "Sequence Number", DataType.INTEGER, "Counts a parameter's values, from 1."),
        assigned("TSPARMCD", "Trial Summary Parameter Short Name", TEXT, "CDISC's code for the parameter."),
        assigned("TSPARM", "Trial Summary Parameter", TEXT, "TSPARMCD in words."),
        derived("TSVAL", "Parameter Value", TEXT, _VALUE),
        assigned("TSVALNF", "Parameter Null Flavor", TEXT, _NULL),
        assigned("TSVALCD", "Parameter Value Code", TEXT, "The code of TSVAL in TSVCDREF, where it is known."),
        assigned("TSVCDREF", "Name of the Reference Terminology", TEXT, "The one that SDTM names for the parameter."),
        assigned("TSVCDVER", "Version of the Reference Terminology", TEXT, "For CDISC's terms."),
    ),
    kind=DatasetClass.TRIAL_DESIGN,
)
NULL_FLAVORS = {"NI": "NI", "NA": "NA", "N/A": "NA", "NOT APPLICABLE": "NA", "UNK": "UNK", "UNKNOWN": "UNK"}
PARAMETER_CODELISTS = {
    **dict.fromkeys(("ADAPT", "ADDON", "HLTSUBJI", "RANDOM"), "NY"),
    **{
        name: name
        for name in ("INTMODEL", "INTTYPE", "ROUTE", "SEXPOP", "STYPE", "TBLIND", "TCNTRL", "TPHASE", "TTYPE")
    },
}
_REFERENCES = {
    **dict.fromkeys(("AGEMAX", "AGEMIN", "DCUTDTC", "LENGTH", "SENDTC", "SSTDTC"), "ISO 8601"),
    **dict.fromkeys(("COMPTRT", "CURTRT", "TRT"), "UNII"),
    **dict.fromkeys(("INDIC", "TDIGRP"), "SNOMED"),
    **dict.fromkeys(PARAMETER_CODELISTS, "CDISC"),
    "FCNTRY": "ISO 3166-1 alpha-3",
    "PCLAS": "MED-RT",
}
LATER_PARAMETERS = {"SDTIGVER": "SDTM IG Version", "SDTMVER": "SDTM Version"}  # Than the edition of the terms.


class _Value(NamedTuple):
    text: str
    code: str = ""
    null: str = "NI"  # If there is no text.


_Values = Sequence[_Value | str]


def trial_summary(study_type: AnyStudy, subjects: Sequence[SdtmSubject], arms: int) -> Table:
    """TS. A parameter with no known value has a row with a null flavor."""
    table, names = Table(_TS), {**TERMINOLOGY["TSPARMCD"].names, **LATER_PARAMETERS}
    parameters = {**_from_protocol(study_type), **_from_subjects(subjects), "NARMS": [str(arms or "")]}
    for code, values in sorted(parameters.items()):
        rows = [{"TSSEQ": number, **_row(code, value)} for number, value in enumerate(values or [""], 1)]
        shared = {"STUDYID": study_type.protocol.study, "DOMAIN": "TS", "TSPARMCD": code, "TSPARM": names[code]}
        table.extend(rows, shared)
    return table


def _row(parameter: str, given: _Value | str) -> Row:
    text, code, null = _Value(given) if isinstance(given, str) else given
    codes = TERMINOLOGY[PARAMETER_CODELISTS[parameter]].codes if parameter in PARAMETER_CODELISTS else {}
    if not text or (text.upper() in NULL_FLAVORS and parameter != "TPHASE"):
        return {"TSVALNF": NULL_FLAVORS.get(text.upper(), null)}
    registered = parameter == "REGID" and text.startswith("NCT")
    return {
        "TSVAL": text,
        "TSVALCD": text if registered else codes.get(text, code),
        "TSVCDREF": "ClinicalTrials.gov" if registered else _REFERENCES.get(parameter),
        "TSVCDVER": SDTM_EDITION if codes else "",
    }


def _from_protocol(study_type: AnyStudy) -> dict[str, _Values]:
    protocol, course = study_type.protocol, study_type.course
    facts, (youngest, oldest) = protocol.tabulation, _ages(protocol)
    healthy = bool(study_type.patches) and facts.indication.upper() in ("", *NULL_FLAVORS)
    days = facts.length_days or course.days
    substances = [_Value(name, "" if unii == "NA" else unii) for name, unii in facts.substances]
    return {
        "ADAPT": [facts.adaptive],
        "ADDON": [facts.add_on],
        "AGEMAX": [oldest],
        "AGEMIN": [youngest],
        "COMPTRT": substances or [product_name(protocol, REFERENCE)],
        **({"CURTRT": [facts.current_therapy]} if facts.add_on == "Y" else {}),
        "FCNTRY": [_Value(each, each) for each in sorted(set(map(facts.country_of, protocol.sites)) - {""})],
        "HLTSUBJI": [yes_no(healthy)],
        "INDIC": [_Value("", null="NA") if healthy else facts.indication],
        "INTMODEL": [course.model],
        "INTTYPE": ["DRUG"],
        "LENGTH": [f"P{days}D" if days else ""],
        "OBJPRIM": [facts.objective or course.objective],
        "OUTMSPRI": course.outcomes,
        "PCLAS": [facts.drug_class],
        "PLANSUB": [str(facts.planned_subjects or protocol.target_subjects or "")],
        "RANDOM": ["Y"],
        "REGID": [facts.registry_id],
        **({"ROUTE": [facts.route]} if facts.route else {}),
        "SDTIGVER": ["3.3"],
        "SDTMVER": ["1.7"],
        "SEXPOP": [facts.sexes],
        "SPONSOR": [facts.sponsor],
        "STOPRULE": [facts.stop_rules],
        "STYPE": ["INTERVENTIONAL"],
        "TBLIND": [facts.blinding],
        "TCNTRL": ["ACTIVE", "PLACEBO"] if PLACEBO in study_type.treatments else ["ACTIVE"],
        "TDIGRP": ["HEALTHY SUBJECTS" if healthy else facts.indication],
        "TITLE": [protocol.title],
        "TPHASE": [facts.phase],
        "TRT": substances or [product_name(protocol, TEST)],
        "TTYPE": ["BIO-EQUIVALENCE"],
    }


def _ages(protocol: Protocol) -> tuple[_Value, _Value]:
    """AGEMIN and AGEMAX: as [tabulation] has them, else by the inclusion criteria that measure age."""
    on_age = [each for each in protocol.criteria if each.measure == "age"]
    including = on_age if all(each.kind == "inclusion" for each in on_age) else []
    youngest = max((math.ceil(each.min) for each in including if each.min is not None), default=None)
    oldest = min((math.floor(each.max) for each in including if each.max is not None), default=None)
    facts = protocol.tabulation
    youngest, oldest = youngest if facts.min_age is None else facts.min_age, facts.max_age or oldest
    lower = _Value("" if youngest is None else f"P{youngest}Y")
    unlimited = including or facts.min_age is not None
    return lower, _Value(f"P{oldest}Y" if oldest else "", null="PINF" if unlimited else "NI")


def _from_subjects(subjects: Sequence[SdtmSubject]) -> dict[str, _Values]:
    casebooks = [each.casebook for each in subjects]
    finished = all(stage(casebook) != ONGOING for casebook in casebooks)
    end = max((book.record(DISPOSITION.name).text("date") for book in casebooks), default="") if finished else ""
    on_test = [any(given.planned == TEST for given in code.values()) for s in subjects if (code := s.subject.code)]
    return {
        "ACTSUB": [str(sum(bool(casebook.subject.text("randomized")) for casebook in casebooks))],
        "DCUTDESC": ["LAST SUBJECT'S END OF STUDY" if end else ""],
        "DCUTDTC": [end],
        "RANDQT": [plain(round(Fraction(sum(on_test), len(on_test)), 2)) if on_test else ""],
        "SENDTC": [end],
        "SSTDTC": [_start_date(subjects)],
    }


def _start_date(subjects: Sequence[SdtmSubject]) -> str:
    """SSTDTC: the first consent, else the first enrolment, randomization or exposure. FDA needs a whole date."""
    enrolments = [each.casebook.subject for each in subjects]
    consents = [record.text("consented") for record in enrolments]
    others = [record.text(field) for record in enrolments for field in ("enrolled", "randomized")]
    others += [exposure.start for each in subjects for exposure in each.exposures]
    days = list(filter(None, map(whole_day, consents))) or list(filter(None, map(whole_day, others)))
    return min(days).isoformat() if days else ""


_ASKED_FOR = {  # The key of [tabulation] that supplies each parameter.
    "SPONSOR": "sponsor",
    "PCLAS": "drug_class",
    "INDIC": "indication",
    "REGID": "registry_id",
    "TPHASE": "phase",
    "TBLIND": "blinding",
    "SEXPOP": "sexes",
    "AGEMIN": "min_age",
    "PLANSUB": "planned_subjects",
    "LENGTH": "length_days",
    "ADAPT": "adaptive",
    "ADDON": "add_on",
    "CURTRT": "current_therapy",
    "STOPRULE": "stop_rules",
}


def unsupplied(study_type: AnyStudy) -> list[str]:
    """The title of each setting that SDTM needs, that only the sponsor knows, and that the protocol lacks."""
    return [str(SdtmSettings.model_fields[key].title) for key in _unsupplied_keys(study_type)]


def _unsupplied_keys(study_type: AnyStudy) -> Iterator[str]:
    facts, parameters = study_type.protocol.tabulation, _from_protocol(study_type)
    if not all(map(facts.country_of, study_type.protocol.sites)):
        yield "country"
    dosing = () if study_type.patches else ("dose", "dose_unit")
    needed = ("test_product", "reference_product", "substance", "unii", *dosing, "meddra", "whodrug")
    yield from (key for key in needed if not getattr(facts, key))
    for code, key in _ASKED_FOR.items():
        if any(_row(code, value).get("TSVALNF") == "NI" for value in parameters.get(code, ())):
            yield key
