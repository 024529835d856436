"""TA and TS: the study itself."""

from collections.abc import Iterator, Sequence

from scoring.datasets import Dataset, DatasetClass, DataType, Origin, Row, Table, Variable, assigned, derived
from studies.adam.adsl import STUDYID
from studies.crf.exposure import RUN_IN, Arm
from studies.crf.forms import DISPOSITION, ONGOING, stage
from studies.crf.treatments import REFERENCE, TEST, treatment_names
from studies.sdtm.domain import DOMAIN
from studies.sdtm.interventions import product_name
from studies.sdtm.subject import SdtmSubject, whole_day
from studies.study_type import AnyStudy

TEXT, INTEGER = DataType.TEXT, DataType.INTEGER


def _stated(name: str, label: str, rule: str, type: DataType = TEXT) -> Variable:
    return Variable(name, label, type, Origin.PROTOCOL, rule)


_TA = Dataset(
    "TA",
    "Trial Arms",
    "One record per planned element per arm",
    ("STUDYID", "ARMCD", "TAETORD"),
    (
        STUDYID,
        DOMAIN,
        assigned("ARMCD", "Planned Arm Code", TEXT, "As in DM."),
        _stated("ARM", "Description of Planned Arm", "In a patch study, each order of patches that was given out."),
        _stated("TAETORD", "Planned Order of Element within Arm", "From 1.", INTEGER),
        assigned("ETCD", "Element Code", TEXT, "SCRN, or the letters of the treatments given."),
        _stated("ELEMENT", "Description of Element", "ETCD in words."),
        _stated("TABRANCH", "Branch", "On the last element that all arms share."),
        _stated("TATRANS", "Transition Rule", "Blank."),
        _stated("EPOCH", "Epoch", "The period or phase of the study."),
    ),
    kind=DatasetClass.TRIAL_DESIGN,
)
_VALUE = (
    "From the protocol, but for these. SSTDTC: the first whole date of consent; with none, of enrolment, "
    "randomization or exposure. SENDTC: the last end of study, once nobody is ongoing. ACTSUB: the subjects randomized."
)
_TS = Dataset(
    "TS",
    "Trial Summary",
    "One record per trial summary parameter value",
    ("STUDYID", "TSPARMCD", "TSSEQ"),
    (
        STUDYID,
        DOMAIN,
        derived("TSSEQ", "Sequence Number", INTEGER, "Counts a parameter's values, from 1."),
        assigned("TSPARMCD", "Trial Summary Parameter Short Name", TEXT, "CDISC's code for the parameter."),
        assigned("TSPARM", "Trial Summary Parameter", TEXT, "TSPARMCD in words."),
        derived("TSVAL", "Parameter Value", TEXT, _VALUE),
        assigned("TSVALNF", "Parameter Null Flavor", TEXT, "NI, for no information, where TSVAL is blank."),
        assigned("TSVALCD", "Parameter Value Code", TEXT, "Blank."),
        assigned("TSVCDREF", "Name of the Reference Terminology", TEXT, "For dates and countries."),
        assigned("TSVCDVER", "Version of the Reference Terminology", TEXT, "Blank."),
    ),
    kind=DatasetClass.TRIAL_DESIGN,
)
_TERMINOLOGIES = {"SSTDTC": "ISO 8601", "SENDTC": "ISO 8601", "FCNTRY": "ISO 3166-1 Alpha-3"}


def trial_arms(study_type: AnyStudy, subjects: Sequence[SdtmSubject]) -> Table:
    """TA, with a row for each element of each arm. It is empty for a patch study that is still blind."""
    table = Table(_TA)
    for arm in _arms(study_type, subjects):
        elements = [("SCREENING", "SCRN", "Screening")]
        elements += [(epoch, letters, treatment_names(letters.split("+"))) for epoch, letters in arm.epochs.items()]
        branches = {2 if RUN_IN in arm.epochs else 1: f"Randomized to {arm.name}"}
        rows: list[Row] = [
            {"TAETORD": order, "ETCD": code, "ELEMENT": name, "TABRANCH": branches.get(order), "EPOCH": epoch}
            for order, (epoch, code, name) in enumerate(elements, 1)
        ]
        table.extend(rows, {"STUDYID": study_type.protocol.study, "DOMAIN": "TA", "ARMCD": arm.code, "ARM": arm.name})
    return table


def trial_summary(study_type: AnyStudy, subjects: Sequence[SdtmSubject]) -> Table:
    """TS. A parameter with no known value has a row with the null flavor NI."""
    table = Table(_TS)
    for code, name, values in sorted(_parameters(study_type, subjects)):
        terminology = _TERMINOLOGIES.get(code)
        rows: list[Row] = [
            {"TSSEQ": number, "TSVAL": value, "TSVALNF": "" if value else "NI", "TSVCDREF": value and terminology}
            for number, value in enumerate(values or [""], 1)
        ]
        table.extend(rows, {"STUDYID": study_type.protocol.study, "DOMAIN": "TS", "TSPARMCD": code, "TSPARM": name})
    return table


def _arms(study_type: AnyStudy, subjects: Sequence[SdtmSubject]) -> list[Arm]:
    """Only the randomization says in which orders patches go on, so a blind patch study has no arms."""
    if not study_type.patches:
        return [study_type.arm({"": letter}) for letter in study_type.treatments]
    arms = {each.planned_arm.code: each.planned_arm for each in subjects if each.planned_arm.code}
    return [arms[code] for code in sorted(arms)]


def _parameters(study_type: AnyStudy, subjects: Sequence[SdtmSubject]) -> Iterator[tuple[str, str, list[str]]]:
    protocol, casebooks = study_type.protocol, [each.casebook for each in subjects]
    settings, arms = protocol.tabulation, _arms(study_type, subjects)
    ends = [casebook.record(DISPOSITION.name).text("date") for casebook in casebooks]
    finished = all(stage(casebook) != ONGOING for casebook in casebooks)
    yield (
        "ACTSUB",
        "Actual Number of Subjects",
        [str(sum(bool(casebook.subject.text("randomized")) for casebook in casebooks))],
    )
    yield "COMPTRT", "Comparative Treatment Name", [product_name(protocol, REFERENCE)]
    countries = sorted(set(map(settings.country_of, protocol.sites)) - {""})
    yield "FCNTRY", "Planned Country of Investigational Sites", countries
    yield "INTTYPE", "Intervention Type", ["DRUG"]
    yield "NARMS", "Planned Number of Arms", [str(len(arms))] if arms else []
    yield "RANDOM", "Trial is Randomized", ["Y"]
    yield "SDTIGVER", "SDTM IG Version", ["3.3"]
    yield "SDTMVER", "SDTM Version", ["1.7"]
    yield "SENDTC", "Study End Date", [max(ends, default="")] if finished else []
    yield "SPONSOR", "Clinical Study Sponsor", [settings.sponsor]
    yield "SSTDTC", "Study Start Date", [_start_date(subjects)]
    yield "STYPE", "Study Type", ["INTERVENTIONAL"]
    yield "TITLE", "Trial Title", [protocol.title]
    yield "TRT", "Investigational Therapy or Treatment", [product_name(protocol, TEST)]
    yield "TTYPE", "Trial Type", ["BIO-EQUIVALENCE"]


def _start_date(subjects: Sequence[SdtmSubject]) -> str:
    """SSTDTC: the first consent, else the first enrolment, randomization or exposure. FDA needs a whole date."""
    enrolments = [each.casebook.subject for each in subjects]
    consents = [record.text("consented") for record in enrolments]
    others = [record.text(field) for record in enrolments for field in ("enrolled", "randomized")]
    others += [exposure.start for each in subjects for exposure in each.exposures]
    days = list(filter(None, map(whole_day, consents))) or list(filter(None, map(whole_day, others)))
    return min(days).isoformat() if days else ""
