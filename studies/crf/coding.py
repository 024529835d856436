"""Dictionary codes for verbatim terms. A term is coded once, and the code applies wherever the study has that term.

The code is kept with each subject who had the term at the time, so a site's copy holds no other site's terms. In
format 1, sites entered codes subject by subject on a dictionary's own form. Those apply until the term is coded anew.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from scoring.casebook import Casebook, Record
from scoring.forms import Field, Form, row_key
from scoring.kinds import Choice, Number, Text
from studies.crf.forms import ADVERSE_EVENTS, MEDICATIONS
from studies.crf.logs import HISTORY
from studies.protocol import Protocol

TermCode = Mapping[str, str]
"""The values of a dictionary's fields for one term, without the term itself."""

TERM = Field("term", "Term as reported", Text(), required=True)
_CODE = Number(10_000_000, 99_999_999)
LEVELS = {
    "llt": "Lowest level term",
    "pt": "Preferred term",
    "hlt": "High level term",
    "hlgt": "High level group term",
    "soc": "System organ class",
}
MEDDRA = Form(
    "meddra",
    "MedDRA",
    (
        TERM,
        *(
            field
            for name, label in LEVELS.items()
            for field in (Field(name, label, Text()), Field(f"{name}_code", f"{label} code", _CODE))
        ),
    ),
    key=("term",),
    log=True,
)
WHODRUG = Form(
    "whodrug",
    "WHODrug",
    (
        TERM,
        Field("preferred", "Preferred name", Text()),
        Field("atc", "ATC class", Text()),
        Field("atc_code", "ATC code", Text(7)),
    ),
    key=("term",),
    log=True,
)
DICTIONARIES = {form.name: form for form in (MEDDRA, WHODRUG)}
PREFERRED = {MEDDRA.name: "pt", WHODRUG.name: "preferred"}  # The field without which a term is not coded.
REPORTED_IN = {
    MEDDRA.name: ((ADVERSE_EVENTS.name, "term"), (HISTORY.name, "term")),
    WHODRUG.name: ((MEDICATIONS.name, "drug"),),
}


def code_fields(dictionary: Form) -> list[Field]:
    return [field for field in dictionary.fields if field != TERM]


CODING = Form(
    "coding",
    "Coding",
    (
        TERM,
        Field("dictionary", "Dictionary", Choice.of(*DICTIONARIES), required=True),
        *code_fields(MEDDRA),
        *code_fields(WHODRUG),
    ),
    key=("term", "dictionary"),
)
"""The data manager's choices. It is in a casebook, but is none of the site's forms."""


def coding_row(dictionary: Form, term: str) -> str:
    return row_key(term.casefold(), dictionary.name)


def coding_forms(protocol: Protocol) -> list[Form]:
    """The form of each dictionary whose version the protocol gives. A code means nothing without one."""
    versions = protocol.tabulation
    return [form for form, version in ((MEDDRA, versions.meddra), (WHODRUG, versions.whodrug)) if version]


def reported_terms(casebook: Casebook, dictionary: Form) -> Iterator[tuple[Record, str]]:
    """Each record that has a term for this dictionary, with the term's field."""
    for log, field in REPORTED_IN[dictionary.name]:
        yield from ((record, field) for record in casebook.records(log) if record.text(field))


def with_codes(protocol: Protocol, casebooks: Sequence[Casebook]) -> list[Casebook]:
    """The casebooks, with the study's code for each of their terms on its dictionary's form, for `coding_of`."""
    chosen: dict[str, list[TermCode]] = defaultdict(list)
    for record in (record for casebook in casebooks for record in casebook.records(CODING.name)):
        if record.values not in chosen[record.row]:
            chosen[record.row].append(record.values)
    agreed = {row: codes[0] for row, codes in chosen.items() if len(codes) == 1}
    return [_coded(protocol, casebook, agreed) for casebook in casebooks] if chosen else list(casebooks)


def _coded(protocol: Protocol, casebook: Casebook, agreed: Mapping[str, TermCode]) -> Casebook:
    forms = dict(casebook.forms)
    for dictionary in coding_forms(protocol):
        rows = {}
        for record, field in reported_terms(casebook, dictionary):
            row = coding_row(dictionary, record.text(field))
            if code := agreed.get(row) or casebook.record(CODING.name, row).values:
                rows[row] = {TERM.name: record.text(field), **code}
        for earlier in casebook.records(dictionary.name):
            if coding_row(dictionary, earlier.text(TERM.name)) not in rows:
                rows[earlier.row] = dict(earlier.values)
        forms[dictionary.name] = rows
    return replace(casebook, forms=forms)


def coding_of(casebook: Casebook, dictionary: Form, term: str) -> Record:
    """The dictionary's record for a term, ignoring case. It is empty if the term is uncoded, or was since corrected."""
    coded = (each for each in casebook.records(dictionary.name) if each.text("term").casefold() == term.casefold())
    return min(coded, key=lambda each: sorted(each.values.items()), default=Record(dictionary.name, ""))
