"""AE, MH, DV, IE and CO: adverse events, history, deviations, unmet criteria and comments."""

from collections.abc import Iterator
from dataclasses import replace

from scoring.casebook import Record
from scoring.datasets import (
    NO_YES,
    Codelist,
    DatasetClass,
    DataType,
    Origin,
    Row,
    Variable,
    assigned,
    collected,
    conditional,
    derived,
)
from scoring.kinds import Choice, Several
from scoring.wording import yes_no
from studies.crf.coding import MEDDRA, coding_of
from studies.crf.criteria import CHECKLIST
from studies.crf.forms import ADVERSE_EVENTS, DEVIATIONS
from studies.crf.logs import COMMENTS, HISTORY, dated
from studies.crf.short_names import short_names
from studies.crf.timeline import SCREENING
from studies.sdtm.domain import EPOCH, Domain, entered, study_day_variable
from studies.sdtm.subject import SdtmSubject

TEXT, INTEGER = DataType.TEXT, DataType.INTEGER
# Each log, and the fields that order its records.
_EVENTS = (ADVERSE_EVENTS.name, "start", "start_time", "term")
_CONDITIONS = (HISTORY.name, "start", "term")
_DEVIATIONS = (DEVIATIONS, "date", "description")
_CODED = {
    "AELLT": ("Lowest Level Term", "llt"),
    "AELLTCD": ("Lowest Level Term Code", "llt_code"),
    "AEDECOD": ("Dictionary-Derived Term", "pt"),
    "AEPTCD": ("Preferred Term Code", "pt_code"),
    "AEHLT": ("High Level Term", "hlt"),
    "AEHLTCD": ("High Level Term Code", "hlt_code"),
    "AEHLGT": ("High Level Group Term", "hlgt"),
    "AEHLGTCD": ("High Level Group Term Code", "hlgt_code"),
    "AEBODSYS": ("Body System or Organ Class", "soc"),
    "AEBDSYCD": ("Body System or Organ Class Code", "soc_code"),
    "AESOC": ("Primary System Organ Class", "soc"),
    "AESOCCD": ("Primary System Organ Class Code", "soc_code"),
}
_CHOSEN = {
    "AESEV": ("Severity/Intensity", "severity"),
    "AESER": ("Serious Event", "serious"),
    "AEACN": ("Action Taken with Study Treatment", "action"),
    "AEREL": ("Causality", "relation"),
    "AEOUT": ("Outcome of Adverse Event", "outcome"),
}
_CRITERIA = {
    "AESCONG": ("Congenital Anomaly or Birth Defect", "CONGENITAL ANOMALY"),
    "AESDISAB": ("Persist or Signif Disability/Incapacity", "DISABILITY"),
    "AESDTH": ("Results in Death", "DEATH"),
    "AESHOSP": ("Requires or Prolongs Hospitalization", "HOSPITALIZATION"),
    "AESLIFE": ("Is Life Threatening", "LIFE-THREATENING"),
    "AESMIE": ("Other Medically Important Serious Event", "MEDICALLY IMPORTANT"),
}


def _criterion(name: str, label: str, code: str) -> Variable:
    source = f"Adverse events: Y if the criteria include {code}, else N; blank with no criteria."
    return conditional(collected(name, label, TEXT, source, NO_YES))


def _meddra(name: str, label: str, field: str) -> Variable:
    type = INTEGER if field.endswith("_code") else TEXT
    return replace(assigned(name, label, type, f"MedDRA: {field}; blank until the term is coded."), dictionary="MedDRA")


def _chosen(name: str, label: str, field: str) -> Variable:
    declared = ADVERSE_EVENTS.by_name[field]
    codelist = Codelist.of(name, declared.label, declared.kind) if type(declared.kind) is Choice else NO_YES
    return collected(name, label, TEXT, f"Adverse events: {field}.", codelist)


def adverse_events(subject: SdtmSubject) -> Iterator[Row]:
    """The subject's rows of AE, in order of their start, with MedDRA's codes where the term is coded."""
    for number, event in enumerate(subject.log(*_EVENTS), 1):
        criteria = Several.split(event.text("criteria"))
        code = coding_of(subject.casebook, MEDDRA, event.text("term"))
        yield {
            "AESEQ": number,
            "AETERM": event.text("term"),
            **{name: _read(code, field) for name, (_, field) in _CODED.items()},
            **{name: event.text(field) for name, (_, field) in _CHOSEN.items()},
            **{name: yes_no(each in criteria) if criteria else "" for name, (_, each) in _CRITERIA.items()},
            "AESTDTC": dated(event, "start"),
            "AEENDTC": dated(event, "end"),
            "AESITEFL": event.text("application_site"),
        }


def _read(code: Record, field: str) -> str | int | None:
    return code.whole(field) if field.endswith("_code") else code.text(field)


AE = Domain(
    "AE",
    "Adverse Events",
    DatasetClass.EVENTS,
    "One record per adverse event per subject",
    (
        entered("AETERM", "Reported Term for the Adverse Event", "Adverse events: term."),
        *(_meddra(name, *each) for name, each in _CODED.items()),
        *(_chosen(name, *each) for name, each in _CHOSEN.items()),
        *(_criterion(name, *each) for name, each in _CRITERIA.items()),
        EPOCH,
        entered("AESTDTC", "Start Date/Time of Adverse Event", "Adverse events: start and its time."),
        entered("AEENDTC", "End Date/Time of Adverse Event", "Adverse events: end and its time."),
        study_day_variable("AESTDY", "Study Day of Start of Adverse Event"),
        study_day_variable("AEENDY", "Study Day of End of Adverse Event"),
    ),
    adverse_events,
    qualifiers=(_chosen("AESITEFL", "At the Application Site", "application_site"),),
    source=_EVENTS,
)


def _history(subject: SdtmSubject) -> Iterator[Row]:
    for condition in subject.log(*_CONDITIONS):
        code, ongoing = coding_of(subject.casebook, MEDDRA, condition.text("term")), condition.text("ongoing")
        yield {
            "MHTERM": condition.text("term"),
            "MHDECOD": code.text("pt"),
            "MHSYSTEM": condition.text("body_system"),
            "MHBODSYS": code.text("soc"),
            "MHSTDTC": condition.text("start"),
            "MHENDTC": condition.text("end"),
            "MHENRTPT": {"Y": "ONGOING", "N": "BEFORE"}.get(ongoing, ""),
            "MHENTPT": "SCREENING" if ongoing else "",
            "EPOCH": SCREENING,
        }


MH = Domain(
    "MH",
    "Medical History",
    DatasetClass.EVENTS,
    "One record per medical history event per subject",
    (
        entered("MHTERM", "Reported Term for the Medical History", "History: condition."),
        conditional(_meddra("MHDECOD", "Dictionary-Derived Term", "pt")),
        conditional(_meddra("MHBODSYS", "Body System or Organ Class", "soc")),
        EPOCH,
        entered("MHSTDTC", "Start Date/Time of Medical History Event", "History: start."),
        entered("MHENDTC", "End Date/Time of Medical History Event", "History: end."),
        study_day_variable("MHSTDY", "Study Day of Start of Observation"),
        study_day_variable("MHENDY", "Study Day of End of Observation"),
        conditional(entered("MHENRTPT", "End Relative to Reference Time Point", "History: ongoing; BEFORE if not.")),
        conditional(assigned("MHENTPT", "End Reference Time Point", TEXT, "SCREENING, with MHENRTPT.")),
    ),
    _history,
    qualifiers=(entered("MHSYSTEM", "Body System as Collected", "History: body system."),),
    source=_CONDITIONS,
)


def _deviations(subject: SdtmSubject) -> Iterator[Row]:
    for deviation in subject.log(*_DEVIATIONS):
        yield {
            "DVTERM": deviation.text("description"),
            "DVCAT": {"Y": "MAJOR", "N": "MINOR"}.get(deviation.text("major"), ""),
            "DVSTDTC": deviation.text("date"),
            "DVPATCH": deviation.text("patch"),
        }


DV = Domain(
    "DV",
    "Protocol Deviations",
    DatasetClass.EVENTS,
    "One record per protocol deviation per subject",
    (
        entered("DVTERM", "Protocol Deviation Term", "Deviations: description."),
        entered("DVCAT", "Category for Protocol Deviation", "Deviations: major, as MAJOR or MINOR."),
        EPOCH,
        entered("DVSTDTC", "Start Date/Time of Deviation", "Deviations: date."),
        study_day_variable("DVSTDY", "Study Day of Start of Deviation Event"),
    ),
    _deviations,
    qualifiers=(entered("DVPATCH", "Patch Concerned", "Deviations: patch. With none, it concerns all."),),
    source=_DEVIATIONS,
)


def _unmet_criteria(subject: SdtmSubject) -> Iterator[Row]:
    criteria = subject.study_type.protocol.criteria
    for criterion in criteria:
        answer = subject.casebook.record(CHECKLIST, criterion.id).text("answer")
        if answer and answer != criterion.admitting_answer:
            yield {
                "IETESTCD": short_names(each.id for each in criteria)[criterion.id],
                "IETEST": criterion.text,
                "IECAT": criterion.kind.upper(),
                "IEORRES": answer,
                "IESTRESC": answer,
                "EPOCH": SCREENING,
            }


IE = Domain(
    "IE",
    "Inclusion/Exclusion Criteria Not Met",
    DatasetClass.FINDINGS,
    "One record per inclusion/exclusion criterion not met per subject",
    (
        assigned("IETESTCD", "Inclusion/Exclusion Criterion Short Name", TEXT, "The criterion's id, as a SAS name."),
        Variable("IETEST", "Inclusion/Exclusion Criterion", TEXT, Origin.PROTOCOL, "The criterion's text."),
        Variable("IECAT", "Inclusion/Exclusion Category", TEXT, Origin.PROTOCOL, "INCLUSION or EXCLUSION."),
        collected("IEORRES", "I/E Criterion Original Result", TEXT, "Criteria: true of the subject.", NO_YES),
        derived("IESTRESC", "I/E Criterion Result in Std Format", TEXT, "IEORRES.", NO_YES),
        EPOCH,
    ),
    _unmet_criteria,
)


def _comments(subject: SdtmSubject) -> Iterator[Row]:
    for comment in subject.log(COMMENTS.name, "date", "comment"):
        yield {"COREF": comment.text("about"), "COVAL": comment.text("comment"), "CODTC": comment.text("date")}


CO = Domain(
    "CO",
    "Comments",
    DatasetClass.SPECIAL_PURPOSE,
    "One record per comment per subject",
    (
        conditional(entered("COREF", "Comment Reference", "Comments: about.")),
        entered("COVAL", "Comment", "Comments: comment."),
        entered("CODTC", "Date/Time of Comment", "Comments: date."),
        study_day_variable("CODY", "Study Day of Comment"),
    ),
    _comments,
)
