"""TA, TE, TI and TV: the study as it was planned."""

from collections.abc import Sequence

from scoring.datasets import Dataset, DatasetClass, DataType, Origin, Row, Table, Variable, assigned, conditional
from studies.adam.adsl import STUDYID
from studies.crf.exposure import RUN_IN, Arm
from studies.crf.short_names import short_names
from studies.crf.timeline import SCREENING, SCREENING_CODE, UNKNOWN_CODE
from studies.crf.visit_log import SCREENING_VISIT
from studies.sdtm.domain import DOMAIN
from studies.sdtm.long_text import pieces
from studies.sdtm.subject import SdtmSubject
from studies.sdtm.subject_domains import element_name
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
_TE = Dataset(
    "TE",
    "Trial Elements",
    "One record per planned element",
    ("STUDYID", "ETCD"),
    (
        STUDYID,
        DOMAIN,
        assigned("ETCD", "Element Code", TEXT, "As in TA; UNKNOWN for a treatment that is still blind."),
        _stated("ELEMENT", "Description of Element", "ETCD in words."),
        _stated("TESTRL", "Rule for Start of Element", "Consent, or the first exposure."),
        _stated("TEENRL", "Rule for End of Element", "A washout, rest or follow-up is part of the element before it."),
    ),
    kind=DatasetClass.TRIAL_DESIGN,
)
_TI = Dataset(
    "TI",
    "Trial Inclusion/Exclusion Criteria",
    "One record per inclusion or exclusion criterion",
    ("STUDYID", "IETESTCD"),
    (
        STUDYID,
        DOMAIN,
        assigned("IETESTCD", "Incl/Excl Criterion Short Name", TEXT, "The criterion's id, as a SAS name."),
        _stated("IETEST", "Inclusion/Exclusion Criterion", "Its text in the protocol's last version, up to 200 bytes."),
        _stated("IECAT", "Inclusion/Exclusion Category", "INCLUSION or EXCLUSION."),
    ),
    kind=DatasetClass.TRIAL_DESIGN,
)
_TV = Dataset(
    "TV",
    "Trial Visits",
    "One record per planned visit",
    ("STUDYID", "VISITNUM"),
    (
        STUDYID,
        DOMAIN,
        _stated("VISITNUM", "Visit Number", "The visit's place in the design; 0 for screening.", DataType.FLOAT),
        _stated("VISIT", "Visit Name", "The visit's name in the design."),
        conditional(_stated("VISITDY", "Planned Study Day of Visit", "Where the design gives one.", INTEGER)),
        assigned("ARMCD", "Planned Arm Code", TEXT, "Blank: all arms have the same visits."),
        _stated("TVSTRL", "Visit Start Rule", "From the design."),
    ),
    kind=DatasetClass.TRIAL_DESIGN,
)


def trial_arms(study_type: AnyStudy, arms: Sequence[Arm]) -> Table:
    """TA, with a row for each element of each arm. It is empty for a patch study that is still blind."""
    table = Table(_TA)
    for arm in arms:
        elements = [
            (epoch, code, element_name(code)) for epoch, code in {SCREENING: SCREENING_CODE, **arm.epochs}.items()
        ]
        branches = {2 if RUN_IN in arm.epochs else 1: f"Randomized to {arm.name}"}
        rows: list[Row] = [
            {"TAETORD": order, "ETCD": code, "ELEMENT": name, "TABRANCH": branches.get(order), "EPOCH": epoch}
            for order, (epoch, code, name) in enumerate(elements, 1)
        ]
        table.extend(rows, {"STUDYID": study_type.protocol.study, "DOMAIN": "TA", "ARMCD": arm.code, "ARM": arm.name})
    return table


def trial_elements(study_type: AnyStudy, arms: Sequence[Arm], subjects: Sequence[SdtmSubject]) -> Table:
    codes = {code for arm in arms for code in arm.epochs.values()}
    codes |= {element.code for each in subjects for element in each.elements} & {UNKNOWN_CODE}
    starts = {SCREENING_CODE: "Informed consent"}
    starts |= {code: f"First dose or application in the epoch: {element_name(code)}" for code in sorted(codes)}
    end = "The start of the next element, or the end of study"
    rows = [
        {"ETCD": code, "ELEMENT": element_name(code), "TESTRL": rule, "TEENRL": end} for code, rule in starts.items()
    ]
    return _table(_TE, study_type, rows)


def trial_criteria(study_type: AnyStudy) -> Table:
    criteria = study_type.protocol.criteria
    codes = short_names(each.id for each in criteria)
    rows = [
        {"IETESTCD": codes[each.id], "IETEST": pieces(each.text)[0], "IECAT": each.kind.upper()} for each in criteria
    ]
    return _table(_TI, study_type, rows)


def trial_visits(study_type: AnyStudy, subjects: Sequence[SdtmSubject]) -> Table:
    screened = any(SCREENING_VISIT.number in each.visits for each in subjects)
    visits = [SCREENING_VISIT, *study_type.course.visits] if screened else study_type.course.visits
    names = ("VISITNUM", "VISIT", "VISITDY", "TVSTRL")
    return _table(_TV, study_type, [dict(zip(names, visit, strict=True)) for visit in visits])


def _table(dataset: Dataset, study_type: AnyStudy, rows: Sequence[Row]) -> Table:
    table = Table(dataset)
    table.extend(rows, {"STUDYID": study_type.protocol.study, "DOMAIN": dataset.name})
    return table.trimmed()


def arms_of(study_type: AnyStudy, subjects: Sequence[SdtmSubject]) -> list[Arm]:
    """Only the randomization says in which orders patches go on, so a blind patch study has no arms."""
    if not study_type.patches:
        return [study_type.arm({"": letter}) for letter in study_type.treatments]
    arms = {each.planned_arm.code: each.planned_arm for each in subjects if each.planned_arm.code}
    return [arms[code] for code in sorted(arms)]
