"""Coding terms: the data manager's act, which leaves the site's data, signatures and verification alone.

A code is an edit of a dictionary's form with no subject, and is saved by `saving.save` like any other.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scoring.casebook import SUBJECTS, Casebook, Edit
from scoring.errors import Problem, UserError
from scoring.forms import Form
from scoring.kinds import Unreadable
from storage.ledger import casebook_reader
from storage.ledger.entry_builder import replacement_entries
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.records.changes import Entry, Source, site_scope
from storage.session.user_session import Session
from studies.crf.coding import CODING, DICTIONARIES, REPORTED_IN, TermCode, code_fields, coding_forms, coding_row
from studies.crf.terms import Term, distinct_terms, new_clashes

_FORMS_READ = (SUBJECTS, CODING.name, *DICTIONARIES, *(log for logs in REPORTED_IN.values() for log, _ in logs))


class Recoding(NamedTuple):
    """What a term's code is to become."""

    term: Term
    code: TermCode

    def before(self, field: str) -> str:
        """The value that the field loses, if any subject has another."""
        return min({code.get(field, "") for code in self.term.codes} - {"", self.code.get(field, "")}, default="")

    def changes(self, field: str) -> bool:
        return any(code.get(field) != self.code.get(field) for code in self.term.codes)


def code_edit(dictionary: Form, term: str, values: Mapping[str, str]) -> Edit:
    """As in any edit, a blank clears its field, and fields not named stay as they are."""
    return Edit("", dictionary.name, term.casefold(), values)


def is_code(edit: Edit) -> bool:
    return not edit.subject and edit.form in DICTIONARIES


def why_not(session: Session) -> str:
    """Why this user cannot code terms here and now, or ""."""
    if session.file.read_only:
        return f"The study cannot be changed. {session.file.read_only}"
    return (
        session.account.why_not(roles.CODE_TERMS)
        or session.why_not_here(ChangeType.CODING)
        or session.study_state.why_not_now(ChangeType.CODING)
    )


def terms(session: Session) -> list[Term]:
    """The distinct terms of the user's sites."""
    sites = session.sites(roles.READ)
    casebooks = _casebooks(session)
    own = {casebook.id for casebook in casebooks if casebook.site in sites}
    found = distinct_terms(session.study_type.protocol, casebooks)
    for term in found:
        term.uses = {subject: address for subject, address in term.uses.items() if subject in own}
    return [term for term in found if term.uses]


def recodings(session: Session, edits: Sequence[Edit]) -> list[Recoding]:
    """What the edits make of each term's code. Refuses a value that does not fit, and a code with two meanings."""
    if not edits:
        return []
    if why := why_not(session):
        raise UserError(why)
    known, wanted = {term.row: term for term in terms(session)}, dict[str, Recoding]()
    for edit in edits:
        dictionary = DICTIONARIES[edit.form]
        if dictionary not in coding_forms(session.study_type.protocol):
            raise UserError(f"The protocol names no version of {dictionary.title}.")
        row = coding_row(dictionary, edit.row)
        term = known.get(row) or Term(dictionary, edit.row, codes=[{}])  # The same import may bring the term.
        kept = wanted[row].code if row in wanted else term.codes[0] if len(term.codes) == 1 else {}
        code = {**kept, **_parsed(session, term, edit.values)}
        wanted[row] = Recoding(term, {name: value for name, value in code.items() if value})
    _require_one_meaning(list(known.values()), [each for each in wanted.values() if each.term.codes != [each.code]])
    return list(wanted.values())


def write(session: Session, planned: Sequence[Recoding], reason: str, sources: Sequence[Source]) -> None:
    """Store each changed code with the subjects who have its term, or an earlier code for it."""
    if not (changed := [each for each in planned if each.term.codes != [each.code]]):
        return
    casebooks = _casebooks(session)
    users = {term.row: term.uses for term in distinct_terms(session.study_type.protocol, casebooks)}
    by_scope: dict[str, list[Entry]] = defaultdict(list)
    for term, code in changed:
        if term.row not in users:
            raise UserError(f"Nothing was saved: no subject has the term “{term.text}”.")
        for casebook in casebooks:
            held = casebook.record(CODING.name, term.row).values
            if held or casebook.id in users[term.row]:
                values = {**dict.fromkeys(held, ""), **code}
                entries = replacement_entries(session.database, casebook.id, CODING.name, term.row, values)
                by_scope[site_scope(casebook.site)] += entries
    session.commit(ChangeType.CODING, {scope: own for scope, own in by_scope.items() if own}, reason, sources)


def _casebooks(session: Session) -> list[Casebook]:
    return casebook_reader.some_forms(session.database, _FORMS_READ)


def _parsed(session: Session, term: Term, typed: Mapping[str, str]) -> dict[str, str]:
    fields, values = {field.name: field for field in code_fields(term.dictionary)}, {}
    for name, text in typed.items():
        try:
            values[name] = fields[name].parse(text, session.study_type.protocol.zone())
        except Unreadable as error:
            raise UserError(f"“{term.text}”, {fields[name].label.lower()}: {error}.") from None
    return values


def _require_one_meaning(known: Sequence[Term], changed: Sequence[Recoding]) -> None:
    problems, rows = [], {each.term.row for each in changed}
    for dictionary in DICTIONARIES.values():
        own = [each for each in changed if each.term.dictionary is dictionary]
        others = (term for term in known if term.dictionary is dictionary and term.row not in rows)
        clashes = new_clashes(dictionary, [each.code for each in own], (code for term in others for code in term.codes))
        problems += [Problem(f"“{each.term.text}”", clash) for each, clash in zip(own, clashes, strict=True) if clash]
    if problems:
        raise UserError.listing("Nothing was saved: a code can have only one meaning in a study.", problems)
