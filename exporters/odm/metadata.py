"""What the archive says before its data: each version of the protocol with its forms, and the users and sites."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum

from exporters.odm.markup import EVENT, NOTE_KINDS, QUERY_STATES, in_words, leaf, node
from scoring.casebook import SUBJECTS
from scoring.forms import Field, Form
from scoring.kinds import NOT_DONE, Choice, Kind, Number, Option, Scale, Several, Text
from scoring.times import Day, Moment, TimeOfDay
from scoring.wording import wall_clock
from storage.audit.formatting import NAMES_A_PERSON
from storage.policy.study_records import ProtocolVersion
from storage.policy.study_state import StudyState
from storage.records.photograph_records import PHOTOGRAPHS
from storage.review.queries import QueryState
from studies.amendments.effective_dates import START
from studies.crf.coding import CODING
from studies.overrides.rulings import OVERRIDE_FORM

_LEGAL_REASON = "An electronic signature, given with the signer's own account and password."


class NoteKind(StrEnum):
    """What an annotation is about."""

    AUDIT = "Audit trail"
    CONFLICT = "In conflict"
    HIDDEN = "Hidden"
    NOT_DONE = "Not done"
    QUERY = "Query"
    SIGNATURE = "Signature"


def forms_of(study_state: StudyState, version: ProtocolVersion) -> dict[str, Form]:
    apart = {form.name: form for form in (CODING, OVERRIDE_FORM, PHOTOGRAPHS)}
    return {**study_state.study_type_at(version).forms, **apart}


def study_oid(study_state: StudyState) -> str:
    return f"STUDY.{study_state.study_type.protocol.study}"


def study_element(study_state: StudyState) -> str:
    protocol = study_state.study_type.protocol
    names = node(
        "GlobalVariables",
        leaf("StudyName", protocol.study),
        leaf("StudyDescription", protocol.title),
        leaf("ProtocolName", protocol.study),
    )
    versions = (_version(each, list(forms_of(study_state, each).values())) for each in study_state.versions)
    return node("Study", names, *versions, OID=study_oid(study_state))


def admin_element(study_state: StudyState, sites: Sequence[str], signature_oids: Mapping[str, str]) -> str:
    """`signature_oids` are by meaning."""
    users = (
        node("User", leaf("LoginName", user), leaf("FullName", account.name or user), OID=f"USER.{user}")
        for user, account in study_state.accounts.items()
    )
    locations = (
        node("Location", *_versions_at(study_state, site), OID=f"SITE.{site}", Name=site, LocationType="Site")
        for site in sites
    )
    signatures = (
        node(
            "SignatureDef",
            leaf("Meaning", meaning),
            leaf("LegalReason", _LEGAL_REASON),
            OID=oid,
            Methodology="Electronic",
        )
        for meaning, oid in signature_oids.items()
    )
    return node("AdminData", *users, *locations, *signatures, StudyOID=study_oid(study_state))


def _versions_at(study_state: StudyState, site: str) -> Iterator[str]:
    """ODM needs a date, so a version that applies from the start has the day on which it was saved."""
    for version in study_state.versions:
        if site in study_state.study_type_at(version).protocol.sites:
            day = version.dates.at(site)
            yield node(
                "MetaDataVersionRef",
                StudyOID=study_oid(study_state),
                MetaDataVersionOID=f"MDV.{version.number}",
                EffectiveDate=(version.at.date() if day == START else day).isoformat(),
            )


def _version(version: ProtocolVersion, forms: Sequence[Form]) -> str:
    fields = [(f"{form.name}.{field.name}", field) for form in forms for field in _archived_fields(form)]
    references = (node("FormRef", FormOID=f"F.{form.name}", Mandatory=_yes(form.name == SUBJECTS)) for form in forms)
    definitions = [
        node(
            "Protocol",
            in_words("Description", version.text),
            node("StudyEventRef", StudyEventOID=EVENT, Mandatory="Yes"),
        ),
        node("StudyEventDef", *references, OID=EVENT, Name="Whole study", Repeating="No", Type="Common"),
        *map(_form, forms),
        *map(_item_group, forms),
        *(_item(place, field) for place, field in fields),
        *(_code_list(f"CL.{place}", field.label, codes) for place, field in fields if (codes := _codes(field.kind))),
        _code_list(NOTE_KINDS, "Kind of annotation", map(Option, NoteKind)),
        _code_list(QUERY_STATES, "State of a query", map(Option, QueryState)),
    ]
    return node(
        "MetaDataVersion",
        *(f"\n{each}" for each in definitions),
        OID=f"MDV.{version.number}",
        Name=f"Protocol version {version.number}",
        Description=f"Saved by {version.by} on {wall_clock(version.at)}. {version.reason}".strip(),
    )


def _archived_fields(form: Form) -> list[Field]:
    return [field for field in form.fields if (form.name, field.name) not in NAMES_A_PERSON]


def _form(form: Form) -> str:
    group = node("ItemGroupRef", ItemGroupOID=f"IG.{form.name}", Mandatory="Yes")
    title = in_words("Description", form.title)
    return node("FormDef", title, group, OID=f"F.{form.name}", Name=form.name, Repeating="No")


def _item_group(form: Form) -> str:
    keys = {field.name: number for number, field in enumerate(form.row_fields, 1)}
    items = (
        node(
            "ItemRef",
            ItemOID=f"IT.{form.name}.{field.name}",
            OrderNumber=number,
            Mandatory=_yes(field.required),
            KeySequence=keys.get(field.name),
        )
        for number, field in enumerate(_archived_fields(form), 1)
    )
    repeats = _yes(form.log or bool(form.key))
    return node("ItemGroupDef", *items, OID=f"IG.{form.name}", Name=form.title, Repeating=repeats)


def _item(place: str, field: Field) -> str:
    kind, parts = field.kind, [in_words("Description", field.kind.hint), in_words("Question", field.label)]
    data_type = _data_type(kind)
    if isinstance(kind, Number) and not kind.may_be_not_done:
        for comparator, limit in (("GE", kind.lowest), ("LE", kind.highest)):
            parts.append(node("RangeCheck", leaf("CheckValue", str(limit)), Comparator=comparator, SoftHard="Hard"))
    if _codes(kind):
        parts.append(node("CodeListRef", CodeListOID=f"CL.{place}"))
    length = _length(kind) if data_type == "text" else None
    return node("ItemDef", *parts, OID=f"IT.{place}", Name=field.name, DataType=data_type, Length=length)


def _data_type(kind: Kind) -> str:
    """Times are partial ones, since ODM's whole ones need seconds."""
    match kind:
        case Number(may_be_not_done=False):
            return "float" if kind.decimals else "integer"
        case Day():
            return "partialDate" if kind.partial else "date"
        case Moment():
            return "partialDatetime"
        case TimeOfDay():
            return "partialTime"
    return "text"


def _length(kind: Kind) -> int:
    if isinstance(kind, Several):
        return len("; ".join(kind.codes))
    longest_other = kind.longest if isinstance(kind, Text) else Text().longest
    return max((len(option.code) for option in _codes(kind)), default=longest_other)


def _codes(kind: Kind) -> Sequence[Option]:
    if isinstance(kind, Scale):
        return (*kind.options, Option(NOT_DONE, "Not done"))
    return kind.options if isinstance(kind, Choice) else ()


def _code_list(oid: str, name: str, options: Iterable[Option]) -> str:
    items = (node("CodeListItem", in_words("Decode", meaning or code), CodedValue=code) for code, meaning in options)
    return node("CodeList", *items, OID=oid, Name=name, DataType="text")


def _yes(truth: bool) -> str:
    return "Yes" if truth else "No"
