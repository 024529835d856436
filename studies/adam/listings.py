"""A listing of each form that every study has or that its protocol adds to, made from the form's own declaration."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from scoring.casebook import SUBJECTS, Record
from scoring.datasets import (
    IMPUTED_VALUES,
    NO_YES,
    Codelist,
    Dataset,
    DataType,
    Datum,
    Table,
    Variable,
    collected,
    conditional,
    derived,
)
from scoring.forms import Field, Form
from scoring.kinds import YES_NO, Choice, Number
from scoring.times import Day, Moment, TimeOfDay, imputed_day
from studies.adam.bds import TIMINGS, medication_timing
from studies.adam.imputation import EARLIEST, LATEST, date_flag
from studies.amendments.reconsent import RECONSENT
from studies.crf.criteria import CHECKLIST
from studies.crf.forms import ADVERSE_EVENTS, DEVIATIONS, DISPOSITION, MEDICATIONS
from studies.crf.logs import COMMENTS, HISTORY, LABORATORY, VITAL_SIGNS
from studies.crf.treatments import treatment_codelists
from studies.custom.export_names import domain_codes, exported, in_order, short_label
from studies.study_type import AnyStudy, Subject

TEXT = DataType.TEXT
_ENDS = ("end", "treatment_ended")
_ONLY_IF_USED = ("start_time", "end_time", "time", "criteria", "aware", "reported", "ethnicity", "no_adverse_events")
_TREATMENT_RULE = "The randomization's actual treatment, dosed or not, where a subject has just one."


class _Listing(NamedTuple):
    name: str
    label: str
    variables: Mapping[str, str]  # By field. A date's name ends in DT, and leaves room for one more letter.


def _listing(name: str, label: str, **variables: str) -> _Listing:
    return _Listing(name, label, variables)


# fmt: off
_LISTINGS = {
    SUBJECTS: _listing(
        "DMLIST", "Demographics", age="AGE", sex="SEX", race="RACES", consented="RFICDT", enrolled="ENRLDT",
        eligible="INEXFL", randomized="RANDDT", number="RANDNUM", kit="KIT", ethnicity="ETHNIC",
    ),
    CHECKLIST: _listing("IELIST", "Inclusion and Exclusion Criteria", criterion="IETESTCD", answer="IEORRES"),
    RECONSENT: _listing("ICLIST", "Consent to Amendments", version="PROTVER", date="ICDT"),
    ADVERSE_EVENTS.name: _listing(
        "AELIST", "Adverse Events", term="AETERM", start="AESTDT", end="AEENDT", severity="AESEV", serious="AESER",
        relation="AEREL", action="AEACN", outcome="AEOUT", application_site="AESITEFL", start_time="AESTTIM",
        end_time="AEENTIM", criteria="AESCRIT", aware="AEAWARE", reported="AEREPORT",
    ),
    MEDICATIONS.name: _listing(
        "CMLIST", "Prior and Concomitant Medications", drug="CMTRT", indication="CMINDC", start="CMSTDT",
        end="CMENDT", rescue="CMRESCFL", dose="CMDOSTXT", frequency="CMDOSFRQ", route="CMROUTE",
        start_time="CMSTTIM", end_time="CMENTIM",
    ),
    HISTORY.name: _listing(
        "MHLIST", "Medical History", term="MHTERM", body_system="MHBODSYS", start="MHSTDT", end="MHENDT",
        ongoing="MHONGO",
    ),
    VITAL_SIGNS.name: _listing(
        "VSLIST", "Vital Signs", date="VSDT", visit="VSTPT", systolic="SYSBP", diastolic="DIABP", pulse="PULSE",
        respiration="RESP", temperature="TEMP", height="HEIGHT", weight="WEIGHT", time="VSTIM",
    ),
    LABORATORY.name: _listing(
        "LBLIST", "Laboratory Results", test="LBTEST", date="LBDT", result="LBORRES", unit="LBORRESU",
        range="LBNRIND", significant="LBCLSIG",
    ),
    DEVIATIONS: _listing(
        "DVLIST", "Protocol Deviations", description="DVTERM", date="DVDT", patch="DVPATCH", major="DVMAJFL",
    ),
    COMMENTS.name: _listing("COLIST", "Comments", comment="COVAL", date="CODT", about="COREF"),
    DISPOSITION.name: _listing(
        "DSLIST", "Disposition", status="DSSTAT", date="DSDT", reason="DSREAS", detail="DSREASP",
        treatment_status="DSTSTAT", treatment_ended="DSTDT", treatment_reason="DSTREAS", treatment_detail="DSTREASP",
        no_adverse_events="DSNOAE",
    ),
}
# fmt: on
_DERIVED = {
    CHECKLIST: (
        derived("IECAT", "Kind of criterion", TEXT, "INCLUSION or EXCLUSION, from the protocol."),
        derived("IETEST", "Text of the criterion", TEXT, "From the protocol."),
    ),
    MEDICATIONS.name: (
        derived(
            "CMTIMING",
            "Prior, during or both",
            TEXT,
            "PRIOR if it ended before the day of the first dose or application, DURING if it started on that day or "
            "later, else BOTH; blank with no such day. One with no start had already begun, and one with no end is "
            "still taken.",
            Codelist.of("CMTIMING", "Timing of a Medication", TIMINGS),
        ),
    ),
}


def common_listings(study_type: AnyStudy, subjects: Sequence[Subject[Any]]) -> list[Table]:
    """A listing of each shared form and each of the protocol's own, even if the form has no records.

    The study type lays out the listings of its own forms, so the fields added to one of those are listed apart.
    """
    forms, codes = study_type.forms, domain_codes(study_type.protocol)
    listings = {name: _LISTINGS[name] for name in forms if name in _LISTINGS}
    listings |= {name: _listing(f"{code}LIST", short_label(forms[name].title)) for name, code in codes.items()}
    for number, name in enumerate([each for each in study_type.own_rules.declared if each not in listings], 1):
        listings[name] = _listing(f"X{number}LIST", short_label(f"{forms[name].title}: Added Fields"))
    return [_table(study_type, forms[name], listing, subjects) for name, listing in listings.items()]


def _table(study_type: AnyStudy, form: Form, listing: _Listing, subjects: Sequence[Subject[Any]]) -> Table:
    fields = {listing.variables[field.name]: field for field in form.fields if field.name in listing.variables}
    letters, _ = treatment_codelists(study_type.treatments)
    variables = (
        collected("SITEID", "Site", TEXT, "Demographics: site."),
        collected("SUBJID", "Subject", TEXT, "Demographics: subject."),
        conditional(derived("TRTA", "Actual Treatment", TEXT, _TREATMENT_RULE, letters)),
        *([derived("SEQ", "Entry", DataType.INTEGER, "Counts the subject's records, from 1.")] if form.key else []),
        *(
            conditional(variable) if field.name in _ONLY_IF_USED else variable
            for name, field in fields.items()
            for variable in _variables(form, field, name)
        ),
        *_DERIVED.get(form.name, ()),
    )
    names = dict.fromkeys((*(() if fields else form.key), *study_type.own_rules.declared.get(form.name, ())))
    own = [(form, field) for field in form.fields if field.name in names]
    added = exported(own, [each.name for each in variables])
    variables += tuple(each.variable for each in added)
    keys = ("SITEID", "SUBJID", *(["SEQ"] if form.key else []))
    structure = "One record per subject" + (" and entry" if form.key else "")
    table = Table(Dataset(listing.name, listing.label, structure, keys, variables))
    for subject in subjects:
        rows = []
        records = (_in_order if fields else in_order)(form, subject.casebook.records(form.name))
        for number, record in enumerate(records, 1):
            row = dict(pair for name, field in fields.items() for pair in _values(record, field, name))
            row[IMPUTED_VALUES] = " ".join(name for name in fields if f"{name}F" in row)
            row |= {each.variable.name: each.listed(record) for each in added}
            rows.append(row | _derived(study_type, subject, record) | ({"SEQ": number} if form.key else {}))
        treatment = subject.code[""].actual if "" in subject.code else ""
        table.extend(rows, {"SITEID": subject.casebook.site, "SUBJID": subject.casebook.number, "TRTA": treatment})
    return table


def _in_order(form: Form, records: Sequence[Record]) -> list[Record]:
    """The records by date, or in the protocol's order if the form has a key. The key is added to their values."""
    if form.row_fields:
        (key,) = form.row_fields
        by_row = {record.row: record.values for record in records}
        codes = key.kind.codes if isinstance(key.kind, Choice) else sorted(by_row)
        return [Record(form.name, code, {key.name: code, **by_row[code]}) for code in codes if code in by_row]
    dates_first = sorted(form.fields, key=lambda field: not isinstance(field.kind, Day | TimeOfDay))
    return sorted(records, key=lambda record: [record.text(field.name) for field in dates_first])


def _variables(form: Form, field: Field, name: str) -> Iterator[Variable]:
    source = f"{form.title}: {field.name}."
    match field.kind:
        case Day(partial=True):
            yield collected(name, field.label, DataType.DATE, f"{source} {LATEST if field.name in _ENDS else EARLIEST}")
            yield date_flag(f"{name}F", f"{field.label}: part imputed", name)
            yield conditional(collected(f"{name}C", f"{field.label} as typed", TEXT, f"{source} Only if partial."))
        case Day():
            yield collected(name, field.label, DataType.DATE, source)
        case Number(decimals=decimals):
            yield collected(name, field.label, DataType.FLOAT if decimals else DataType.INTEGER, source)
        case Choice() as choice:
            codelist = NO_YES if choice is YES_NO else Codelist.of(name, field.label, choice)
            yield collected(name, field.label, TEXT, source, codelist)
        case _:
            yield collected(name, field.label, TEXT, source)


def _values(record: Record, field: Field, name: str) -> Iterator[tuple[str, Datum]]:
    text = record.text(field.name)
    match field.kind:
        case Day():
            day, flag, _ = imputed_day(text, latest=field.name in _ENDS)
            yield name, day
            if flag:
                yield from ((f"{name}F", flag), (f"{name}C", text))
        case Number(decimals=decimals):
            yield name, record.number(field.name) if decimals else record.whole(field.name)
        case Moment():
            yield name, field.show(text)
        case _:
            yield name, text


def _derived(study_type: AnyStudy, subject: Subject[Any], record: Record) -> dict[str, Datum]:
    if record.form == MEDICATIONS.name:
        return {"CMTIMING": medication_timing(record, study_type.first_exposure(subject.result))}
    if record.form == CHECKLIST:
        criterion = next(each for each in study_type.protocol.criteria if each.id == record.row)
        return {"IECAT": criterion.kind.upper(), "IETEST": criterion.text}
    return {}
