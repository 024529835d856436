"""Saving observations. The screen and the importer both come through here."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import filterfalse, groupby
from operator import attrgetter
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scoring.casebook import SUBJECTS, Address, Edit
from scoring.errors import Problem, UserError
from scoring.forms import WITHDRAWN, Field, Form
from scoring.kinds import Choice, Unreadable
from storage.entry import coding
from storage.entry.subject_views import HIDDEN_VALUE, reveals_score
from storage.errors import ReasonNeeded
from storage.ledger import projection
from storage.ledger.projection import CurrentValue
from storage.policy.change_types import CHANGE_RULES, ChangeType
from storage.policy.protocol_check import is_row
from storage.records import lock_records
from storage.records.changes import Entry, Source, site_scope
from storage.review import review_records
from storage.session.user_session import Session
from system.gc_pause import gc_paused

WITHDRAWN_FIELD = Field(WITHDRAWN, "Struck out", Choice.of("Y"))
_NOTHING = CurrentValue()
_address = lru_cache(maxsize=4096)(Address)  # Every subject has the same ones.


class ValueChange(NamedTuple):
    """Of a term's code, it has no subject or site, and the term in place of a number."""

    subject: str
    site: str
    number: str
    address: Address
    before: CurrentValue
    value: str

    @property
    def is_correction(self) -> bool:
        return bool(self.before.value) or self.address.field == WITHDRAWN


@dataclass
class SaveEffect:
    """What a save changes, or would."""

    differences: list[ValueChange] = field(default_factory=list)
    unchanged: int = 0
    voided: list[str] = field(default_factory=list)  # The signatures and verifications lost, a sentence a subject.
    recodings: list[coding.Recoding] = field(default_factory=list)

    @property
    def corrections(self) -> list[ValueChange]:
        return [difference for difference in self.differences if difference.is_correction]


@gc_paused()
def preview(session: Session, edits: Sequence[Edit], importing: bool = False) -> SaveEffect:
    """What saving would change. Refuses whatever `save` would, short of asking for a reason."""
    return _effect(session, edits, ChangeType.IMPORT if importing else ChangeType.ENTER)


def _effect(session: Session, edits: Sequence[Edit], kind: ChangeType) -> SaveEffect:
    if why_not_now := session.study_state.why_not_now(ChangeType.ENTER):
        raise UserError(why_not_now)
    by_subject: dict[str, list[Edit]] = defaultdict(list)
    for edit in filterfalse(coding.is_code, edits):
        by_subject[edit.subject].append(edit)
    effect, problems, reader = SaveEffect(), list[Problem](), _Reader()
    for subject, own in by_subject.items():
        before = len(effect.differences)
        _SubjectEdits(session, subject, own, kind, reader).compare(effect, problems)
        if changing := effect.differences[before:]:
            if freeze := lock_records.freeze_covering(session.study_state.freezes, changing[0].site, subject):
                problems.append(Problem(f"Subject {changing[0].number}", str(freeze).removesuffix(".")))
            addresses = (each.address for each in changing)
            effect.voided += review_records.voiding_warnings(session.database, subject, changing[0].number, addresses)
    problems += _unfit_numbers(session, effect.differences)
    if problems:
        raise UserError(f"{problems[0]}.") if len(problems) == 1 else UserError.listing("Nothing was saved.", problems)
    _compare_codes(session, list(filter(coding.is_code, edits)), effect)
    return effect


def _compare_codes(session: Session, edits: Sequence[Edit], effect: SaveEffect) -> None:
    effect.recodings = coding.recodings(session, edits)
    for each in effect.recodings:
        for name in each.term.dictionary.by_name:
            if each.changes(name):
                address = Address(each.term.dictionary.name, each.term.text.casefold(), name)
                before = CurrentValue(values=(each.before(name),))
                effect.differences.append(ValueChange("", "", each.term.text, address, before, each.code.get(name, "")))
            elif name in each.code:
                effect.unchanged += 1


@gc_paused()
def save(
    session: Session,
    edits: Sequence[Edit],
    reason: str = "",
    sources: Sequence[Source] = (),
    kind: ChangeType = ChangeType.ENTER,
) -> SaveEffect:
    """Save the edits as one act, or none of them. With sources, the act is an import.

    A subject is enrolled by an edit of the subjects form under a new id, and a record is withdrawn by
    setting its WITHDRAWN field. Values that are already there make no entry.
    """
    kind = ChangeType.IMPORT if sources else kind
    with session.writing():
        effect = _effect(session, edits, kind)
        if not reason.strip() and (effect.voided or effect.corrections):
            what = "Changing a saved value" if effect.corrections else "Adding to a signed subject"
            raise ReasonNeeded(" ".join([f"{what} needs a reason.", *effect.voided]))
        by_scope: dict[str, list[Entry]] = defaultdict(list)
        for site, differences in groupby((each for each in effect.differences if each.subject), key=attrgetter("site")):
            by_scope[site_scope(site)] += [
                Entry(subject, form, row, name, value, before.changes)
                for subject, _, _, (form, row, name), before, value in differences
            ]
        session.commit(kind, by_scope, reason.strip(), sources)
        coding.write(session, effect.recodings, reason.strip(), sources)
    return effect


def field_of(form: Form, name: str) -> Field | None:
    """A form's field by name, including the mark that withdraws a record, which no form declares."""
    return WITHDRAWN_FIELD if name == WITHDRAWN else form.by_name.get(name)


class _Reader:
    """Parses rows and values, and remembers each: an import repeats them many thousands of times."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], bool] = {}
        self._values: dict[tuple[str, str, str, ZoneInfo], str] = {}

    def is_row(self, form: Form, row: str, zone: ZoneInfo) -> bool:
        if (form.name, row) not in self._rows:
            self._rows[form.name, row] = is_row(form, row, zone)
        return self._rows[form.name, row]

    def value(self, form: Form, name: str, text: str, zone: ZoneInfo) -> str:
        """Raises Unreadable, or LookupError for a field that the form does not have to enter."""
        if (value := self._values.get(key := (form.name, name, text, zone))) is None:
            declared = field_of(form, name)
            if declared is None or declared in form.row_fields:
                raise LookupError(name)
            value = self._values[key] = declared.parse(text, zone)
        return value


class _SubjectEdits:
    """One subject's edits, compared with what the file has for that subject."""

    def __init__(
        self, session: Session, subject: str, edits: Sequence[Edit], kind: ChangeType, reader: _Reader
    ) -> None:
        study_type = session.study_type
        self.subject, self.forms, self.reader = subject, study_type.forms, reader
        self.records: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
        for edit in edits:
            self.records[edit.form, edit.row].update(edit.values)
        enrolled, typed = projection.subject_by_id(session.database, subject), self.records.get((SUBJECTS, ""), {})
        self.site = enrolled.site if enrolled else typed.get("site", "").strip()
        self.number = enrolled.number if enrolled else typed.get("subject", "").strip()
        if not subject or self.site not in study_type.protocol.sites:
            raise UserError(f"Subject {self.number or '(no number)'} is not enrolled at any of the protocol's sites.")
        session.require(CHANGE_RULES[kind].permission, self.site)
        self.zone = study_type.protocol.zone(self.site)
        self.current = projection.current_values_in(
            session.database, subject, [(SUBJECTS, ""), *self.records] if enrolled else []
        )
        self.session, self.hiding = session, session.hides_scores(self.site)

    def compare(self, effect: SaveEffect, problems: list[Problem]) -> None:
        withdrawn = self.current.get((SUBJECTS, "", WITHDRAWN), CurrentValue()).value
        if withdrawn and WITHDRAWN not in self.records.get((SUBJECTS, ""), {}):
            problems.append(Problem(f"Subject {self.number}", "the subject has been struck out; restore them first"))
            return
        for (name, row), typed in self.records.items():
            form = self.forms.get(name)
            if form is None or not self.reader.is_row(form, row, self.zone):
                problems.append(Problem(f"Subject {self.number}", f"the protocol has no record “{name} {row}”"))
                continue
            values, faults = self._parsed(form, row, typed)
            problems += [Problem(f"Subject {self.number}, {form.describe(row)}, {label}", why) for label, why in faults]
            for field_name, value in values.items():
                before = self.current.get((name, row, field_name), _NOTHING)
                if value != before.value:
                    address = _address(name, row, field_name)
                    if self.hiding and before.value and reveals_score(self.session, name, field_name):
                        before = before._replace(values=(HIDDEN_VALUE,))
                    effect.differences.append(ValueChange(self.subject, self.site, self.number, address, before, value))
                elif value:
                    effect.unchanged += 1

    def _current(self, form: Form, row: str, name: str) -> CurrentValue:
        return self.current.get((form.name, row, name), _NOTHING)

    def _parsed(self, form: Form, row: str, typed: Mapping[str, str]) -> tuple[dict[str, str], list[tuple[str, str]]]:
        values, faults = {}, []
        for name, text in typed.items():
            try:
                values[name] = self.reader.value(form, name, text, self.zone)
                if values[name] and (why := form.why_no_place(row, name)):
                    raise Unreadable(why)
            except Unreadable as error:
                faults.append(((field_of(form, name) or WITHDRAWN_FIELD).label.lower(), str(error)))
            except LookupError:
                faults.append((name, "the form has no such field to enter"))
        for each in form.entered_fields:
            if each.required and not typed.get(each.name, self._current(form, row, each.name).value).strip():
                faults.append((each.label.lower(), "a value is required"))
        if form.name == SUBJECTS and values.get("site", self.site) != self.site:
            faults.append(("site", f"a subject stays at site {self.site}; strike this one out and enrol them anew"))
        if self._current(form, row, WITHDRAWN).value and WITHDRAWN not in typed:
            faults.append(("struck out", "the record has been struck out; restore it first"))
        return values, faults


def _unfit_numbers(session: Session, differences: Sequence[ValueChange]) -> Iterator[Problem]:
    claims, own = {}, session.copy.numbers
    for each in (each for each in differences if each.address.form == SUBJECTS):
        if each.address.field == "subject":
            claims[each.subject] = each.value
            if own and not own.contains(each.value):
                yield Problem(f"Subject {each.value}", f"this copy gives the numbers from {own.first} to {own.last}")
        elif each.address.field == WITHDRAWN and not each.value:
            claims.setdefault(each.subject, each.number)
    if not claims:
        return
    taken = {each.number.casefold() for each in projection.enrolled(session.database) if each.id not in claims}
    for number in claims.values():
        if number.casefold() in taken:
            yield Problem(f"Subject {number}", "another subject already has this number")
        taken.add(number.casefold())
