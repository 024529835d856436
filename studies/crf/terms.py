"""The study's distinct terms, how far each is coded, and the rule that one code has one meaning."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from scoring.casebook import Address, Casebook
from scoring.forms import Form
from scoring.wording import listed
from studies.crf.coding import (
    LEVELS,
    MEDDRA,
    PREFERRED,
    TERM,
    WHODRUG,
    TermCode,
    coding_forms,
    coding_of,
    coding_row,
    reported_terms,
    with_codes,
)
from studies.protocol import Protocol

_DECIDES = {
    MEDDRA.name: (
        *((f"{level}_code", level) for level in LEVELS),
        *((level, f"{level}_code") for level in LEVELS),
        ("llt_code", "pt"),
    ),
    WHODRUG.name: (("atc_code", "atc"),),  # One name can have several ATC codes.
}
"""Pairs of fields, of which the first allows only one value of the second."""

_Meanings = dict[tuple[str, str, str], dict[str, str]]


class TermState(StrEnum):
    UNCODED = "Uncoded"
    INCONSISTENT = "Inconsistent"
    CODED = "Coded"


@dataclass
class Term:
    dictionary: Form
    text: str
    uses: dict[str, Address] = field(default_factory=dict)  # One place that has it, by the subject's id.
    codes: list[TermCode] = field(default_factory=list)  # Each that a subject has for it. Having none counts as one.
    clash: str = ""  # How its code has another meaning elsewhere in the study.

    @property
    def row(self) -> str:
        return coding_row(self.dictionary, self.text)

    @property
    def state(self) -> TermState:
        if not all(code.get(PREFERRED[self.dictionary.name]) for code in self.codes):
            return TermState.UNCODED
        return TermState.INCONSISTENT if self.clash or len(self.codes) > 1 else TermState.CODED

    @property
    def fault(self) -> str:
        """What keeps it from being coded, in a sentence; or ""."""
        if self.state == TermState.UNCODED:
            return f"“{self.text}” has no {self.dictionary.title} code."
        if len(self.codes) > 1:
            return f"“{self.text}” is coded in {len(self.codes)} ways."
        return f"“{self.text}”: {self.clash}." if self.clash else ""


def distinct_terms(protocol: Protocol, casebooks: Sequence[Casebook]) -> list[Term]:
    """Each term once, whatever its capitals, by dictionary and then alphabetically."""
    found: list[Term] = []
    coded = with_codes(protocol, casebooks)
    for dictionary in coding_forms(protocol):
        terms: dict[str, Term] = {}
        for casebook in coded:
            for record, name in reported_terms(casebook, dictionary):
                text = record.text(name)
                term = terms.setdefault(text.casefold(), Term(dictionary, text))
                term.text = min(term.text, text)
                term.uses.setdefault(casebook.id, record.at(name))
                values = coding_of(casebook, dictionary, text).values
                if (code := {key: value for key, value in values.items() if key != TERM.name}) not in term.codes:
                    term.codes.append(code)
        meanings = _meanings(dictionary, (code for term in terms.values() for code in term.codes))
        for _, term in sorted(terms.items()):
            clashes = (each for code in term.codes for each in _clashes(dictionary, code, meanings))
            term.clash = next(clashes, "")
            found.append(term)
    return found


def new_clashes(dictionary: Form, chosen: Sequence[TermCode], others: Iterable[TermCode]) -> list[str]:
    """For each chosen code, how it would add a second meaning, or "". It may take a side in a clash that exists."""
    existing, among_chosen = _meanings(dictionary, others), _meanings(dictionary, chosen)
    meanings = {}
    for key, own in among_chosen.items():
        theirs = existing.get(key, {})
        meanings[key] = own if own.keys() <= theirs.keys() else theirs | own
    return [next(_clashes(dictionary, code, meanings), "") for code in chosen]


def _pairs(dictionary: Form, code: TermCode) -> Iterator[tuple[tuple[str, str, str], str]]:
    for first, second in _DECIDES[dictionary.name]:
        if code.get(first) and code.get(second):
            yield (first, second, code[first].casefold()), code[second]


def _meanings(dictionary: Form, codes: Iterable[TermCode]) -> _Meanings:
    meanings: _Meanings = defaultdict(dict)
    for code in codes:
        for key, meaning in _pairs(dictionary, code):
            meanings[key][meaning.casefold()] = meaning
    return meanings


def _clashes(dictionary: Form, code: TermCode, meanings: _Meanings) -> Iterator[str]:
    for key, _ in _pairs(dictionary, code):
        if len(meanings[key]) > 1:
            each = listed([f"“{meaning}”" for meaning in sorted(meanings[key].values())])
            yield f"{dictionary.by_name[key[0]].label} “{code[key[0]]}” cannot stand for {each} at once"
