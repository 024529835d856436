"""One subject's history as ODM transactions. Applied in order, they leave exactly the values of the casebook.

Each SubjectData has one AuditRecord, which ODM has everything inside it inherit.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import count, groupby

from exporters.odm.markup import EVENT, annotation, audit_record, node, signature
from exporters.odm.metadata import NoteKind
from scoring.casebook import SUBJECTS, Address, Casebook
from scoring.forms import WITHDRAWN, Form
from scoring.kinds import NOT_DONE, Number, Scale, is_not_done
from storage.audit.audit_trail import AuditLine
from storage.audit.formatting import NAMES_A_PERSON, EntryFormatter, FormattedEntry, StoredEntry
from storage.audit.subject_history import SubjectChange, changes_to
from storage.entry import subject_views
from storage.policy.change_types import SIGNATURE
from storage.records.changes import site_scope
from storage.records.enrolment import EnrolledSubject
from storage.review.queries import Query

RecordPlace = tuple[str, str]  # A form and a row.
_SUBJECT_STRUCK_OUT = Address(SUBJECTS, "", WITHDRAWN)
_ARCHIVING = "Not a change: this is how things stood when the archive was saved."
_HIDDEN = "The protocol hides saved scores from the user who saved this archive."


def line_in_words(line: FormattedEntry | AuditLine) -> str:
    place = ", ".join(filter(None, (line.record, line.field)))
    was = f" (was “{line.before}”)" if line.before else ""
    return f"{line.action}: {place}" + (f": “{line.value}”" if line.value else "") + was


class SubjectTransactions:
    def __init__(
        self,
        subject: EnrolledSubject,
        key: str,
        formatter: EntryFormatter,
        versions: Mapping[int, Mapping[str, Form]],
        signature_oids: Mapping[str, str],
        saved_at: datetime,
    ) -> None:
        """`versions` has the forms of each version of the protocol."""
        self._subject, self._key, self._formatter = subject, key, formatter
        # ODM requires an AuditRecord even of what is no one's change: a conflict, or the state of a query.
        self._archiving = audit_record(formatter.session.user, subject.site, saved_at, _ARCHIVING, ())
        self._versions, self._signature_oids = versions, signature_oids
        self._stored: dict[RecordPlace, dict[str, str]] = defaultdict(dict)  # Struck-out records too.
        self._written: dict[RecordPlace, dict[str, str]] = {}  # What a reader of the file has by now.
        self._inserted: set[str] = set()  # The event and the forms by OID, and the subject as "".
        self._note_numbers = count(1)
        self._striking_out = ""  # The AuditRecord of the last time that the subject was struck out.

    def __iter__(self) -> Iterator[tuple[int, str]]:
        """Each SubjectData, with the number of the protocol's version that defines its items."""
        session, latest = self._formatter.session, max(self._versions)
        for change in changes_to(session, self._subject):
            yield from self._change(change)
        casebook = session.casebook(self._subject.id)
        if casebook.conflicts:
            yield latest, self._blank_conflicts(casebook)
        review = subject_views.view(session, self._subject.id).review
        for query in review.queries:
            yield latest, self._query(query)
        for each in review.signatures:
            state = "holds for the data in this archive" if each in review.in_force else "is void: the data has changed"
            yield latest, self._subject_data([self._note(f"{each} {state}.", NoteKind.SIGNATURE)])
        if casebook.value(_SUBJECT_STRUCK_OUT):
            yield latest, node("SubjectData", self._striking_out, SubjectKey=self._key, TransactionType="Remove")

    def _change(self, change: SubjectChange) -> Iterator[tuple[int, str]]:
        files = (f"{name} (SHA-256 {sha256})" for name, sha256 in change.sources)
        site = self._subject.site
        audit = audit_record(change.author, site, change.at, change.reason, [change.workstation, *files])
        signed, notes = "", []
        touched: dict[int, dict[RecordPlace, list[str]]] = defaultdict(dict)  # The fields, by version and record.
        for entry in change.entries:
            address = Address(entry.form, entry.row, entry.field)
            if (entry.form, entry.field) in NAMES_A_PERSON:
                continue
            if (entry.form, entry.field) == (SIGNATURE, "meaning") and not change.held:
                signed = signature(change.author, site, change.at, self._signature_oids[entry.value])
            version = None if change.held else self._version_declaring(address, change.version)
            if address == _SUBJECT_STRUCK_OUT and not change.held:
                self._striking_out, version = audit, None
            if version:
                self._stored[entry.form, entry.row][entry.field] = entry.value
                touched[version].setdefault((entry.form, entry.row), []).append(entry.field)
            if not version or (entry.field != WITHDRAWN and self._stored[entry.form, entry.row].get(WITHDRAWN)):
                notes.append(self._audit_note(entry, change.held))
        if notes:
            yield change.version, self._subject_data(notes, audit=audit + signed)
        for version, places in touched.items():
            groups = [(place[0], self._record(version, place, fields)) for place, fields in places.items()]
            yield version, self._subject_data([], groups, audit)

    def _version_declaring(self, address: Address, preferred: int) -> int | None:
        """None for an entry that is about the data, such as a verification."""
        for number in (preferred, *reversed(list(self._versions))):
            form = self._versions[number].get(address.form)
            if form and (address.field in form.by_name or address.field == WITHDRAWN):
                return number
        return None

    def _audit_note(self, entry: StoredEntry, held: bool) -> str:
        words = line_in_words(self._formatter(entry))
        return self._note(f"Held, and not applied. {words}" if held else words, NoteKind.AUDIT)

    def _record(self, version: int, place: RecordPlace, fields: Sequence[str]) -> str:
        """The ItemGroupData that brings a reader's record up to date, or "" if there is nothing to say."""
        form, stored = self._versions[version][place[0]], self._stored[place]
        values = {name: value for name, value in stored.items() if value}
        if WITHDRAWN in values or not values:
            was_written = self._written.pop(place, None) is not None
            return _item_group(form, place[1], "Remove") if was_written else ""
        values = {name: value for name, value in form.key_of(place[1]).items() if value} | values
        before, self._written[place] = self._written.get(place), values
        if before is None:
            items = (self._item(form, place[1], name, value, "Insert") for name, value in values.items())
            return _item_group(form, place[1], "Insert", *items)
        # A value that is saved again unchanged, as when a conflict is settled, still has its audit record.
        names = [name for name in fields if name in before or name in values]
        items = (
            self._item(form, place[1], name, values.get(name, ""), "Update" if name in before else "Insert")
            for name in names
        )
        return _item_group(form, place[1], "Update", *items)

    def _item(self, form: Form, row: str, name: str, value: str, transaction: str) -> str:
        oid, field = f"IT.{form.name}.{name}", form.by_name.get(name)
        if not value:
            return node("ItemData", ItemOID=oid, TransactionType="Remove")
        is_key = field in form.row_fields
        if not is_key and self._formatter.hides(site_scope(self._subject.site), Address(form.name, row, name)):
            note = self._note(_HIDDEN, NoteKind.HIDDEN)
            return node("ItemData", note, ItemOID=oid, TransactionType=transaction, IsNull="Yes")
        note = ""
        if field and isinstance(field.kind, Scale | Number) and is_not_done(value) and value != NOT_DONE:
            value, note = NOT_DONE, self._note(value.partition(": ")[2], NoteKind.NOT_DONE)
        return node("ItemData", note, ItemOID=oid, TransactionType=transaction, Value=value)

    def _blank_conflicts(self, casebook: Casebook) -> str:
        """Neither side of a conflict is the value."""
        groups = []
        for (name, row), written in list(self._written.items()):
            form, present = self._formatter.forms[name], casebook.record(name, row).values
            if not present and form.log:
                del self._written[name, row]
                note = self._note(subject_views.IN_CONFLICT, NoteKind.CONFLICT)
                groups.append((name, _item_group(form, row, "Remove", note)))
                continue
            items = []
            for field in (each.name for each in form.entered_fields if (name, each.name) not in NAMES_A_PERSON):
                if field in present and present[field] != written.get(field):
                    transaction = "Update" if field in written else "Insert"
                    items.append(self._item(form, row, field, present[field], transaction))
                elif field in written and field not in present:
                    note, oid = self._note(subject_views.IN_CONFLICT, NoteKind.CONFLICT), f"IT.{name}.{field}"
                    items.append(node("ItemData", note, ItemOID=oid, TransactionType="Update", IsNull="Yes"))
            groups.append((name, _item_group(form, row, "Update", *items) if items else ""))
        return self._subject_data([], groups)

    def _query(self, query: Query) -> str:
        """On its value; failing that on its record; failing that on the subject."""
        name, row, field = query.address
        about = ", ".join(filter(None, self._formatter.place(query.address))) or "The whole subject"
        lines = [f"Query {query.id[-6:]}. {about}", *([f"Automatic: {query.text}"] if query.automatic else [])]
        lines += (f"{each.at.isoformat()} {each.author}, {each.state}: {each.text}" for each in query.thread)
        note = annotation(
            next(self._note_numbers), "\n".join(lines), NoteKind.QUERY, query.state, TransactionType="Insert"
        )
        form = self._versions[max(self._versions)].get(name)
        if not form or (name, row) not in self._written:
            return self._subject_data([note])
        if field in self._written[name, row]:
            note = node("ItemData", note, ItemOID=f"IT.{name}.{field}", TransactionType="Context")
        return self._subject_data([], [(name, _item_group(form, row, "Context", note))])

    def _note(self, comment: str, kind: NoteKind) -> str:
        return annotation(next(self._note_numbers), comment, kind, TransactionType="Insert")

    def _subject_data(self, notes: Sequence[str], groups: Sequence[tuple[str, str]] = (), audit: str = "") -> str:
        """`groups` are ItemGroupData, each after its form's name."""
        audit = audit or self._archiving
        forms = []
        for name, own in groupby((each for each in groups if each[1]), lambda each: each[0]):
            oid, records = f"F.{name}", (f"\n{markup}" for _, markup in own)
            forms.append(node("FormData", *records, FormOID=oid, TransactionType=self._transaction(oid)))
        if forms:
            forms = [node("StudyEventData", *forms, StudyEventOID=EVENT, TransactionType=self._transaction(EVENT))]
        site, transaction = node("SiteRef", LocationOID=f"SITE.{self._subject.site}"), self._transaction("")
        return node("SubjectData", audit, site, *notes, *forms, SubjectKey=self._key, TransactionType=transaction)

    def _transaction(self, oid: str) -> str:
        is_new = oid not in self._inserted
        self._inserted.add(oid)
        return "Insert" if is_new else "Update"


def _item_group(form: Form, row: str, transaction: str, *children: str) -> str:
    key = (row or "1") if form.log or form.key else None
    oid = f"IG.{form.name}"
    return node("ItemGroupData", *children, ItemGroupOID=oid, ItemGroupRepeatKey=key, TransactionType=transaction)
