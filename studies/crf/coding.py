"""Dictionary codes for verbatim terms. The dictionaries are licensed, so a coder's sheet supplies them."""

from collections.abc import Iterator

from scoring.casebook import Casebook, Record
from scoring.forms import Field, Form
from scoring.kinds import Number, Text
from scoring.status import Finding
from studies.crf.forms import ADVERSE_EVENTS, MEDICATIONS
from studies.crf.logs import HISTORY
from studies.protocol import Protocol

_TERM = Field("term", "Term as reported", Text(), required=True)
_CODE = Number(10_000_000, 99_999_999)
_LEVELS = {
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
        _TERM,
        *(
            field
            for name, label in _LEVELS.items()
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
        _TERM,
        Field("preferred", "Preferred name", Text()),
        Field("atc", "ATC class", Text()),
        Field("atc_code", "ATC code", Text(7)),
    ),
    key=("term",),
    log=True,
)
_CODED = ((MEDDRA, ((ADVERSE_EVENTS, "term"), (HISTORY, "term"))), (WHODRUG, ((MEDICATIONS, "drug"),)))


def coding_forms(protocol: Protocol) -> list[Form]:
    """The coding form of each dictionary whose version the protocol gives. A code means nothing without one."""
    versions = protocol.tabulation
    return [form for form, version in ((MEDDRA, versions.meddra), (WHODRUG, versions.whodrug)) if version]


def coding_of(casebook: Casebook, dictionary: Form, term: str) -> Record:
    """The dictionary's record for a term, ignoring case. It is empty if the term is uncoded, or was since corrected."""
    coded = (each for each in casebook.records(dictionary.name) if each.text("term").casefold() == term.casefold())
    return min(coded, key=lambda each: sorted(each.values.items()), default=Record(dictionary.name, ""))


def coding_findings(casebook: Casebook) -> Iterator[Finding]:
    """A finding for each code whose term is no longer in the subject's logs."""
    for dictionary, logs in _CODED:
        for code in casebook.records(dictionary.name):
            reported = (each.text(field) for log, field in logs for each in casebook.records(log.name))
            if code.text("term").casefold() not in map(str.casefold, reported):
                message = f"“{code.text('term')}” has a {dictionary.title} code, but the subject has no such term."
                yield Finding("contradiction", code.at("term"), message)
