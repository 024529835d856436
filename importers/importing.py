"""From sheets to edits. It knows a study type only by its forms, and writes nothing."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from importers.columns import Row, read_rows
from importers.demographics import is_demographics, read_demographics
from importers.records import Line, Records
from importers.roster import Roster
from importers.sheet_dates import settle_dates
from importers.sheets import Place, Remarks, Sheet, by_heading, folded
from importers.table_files import read_sheet
from importers.tables import header_of
from importers.values import SUBJECT, has_all, read_values
from scoring.casebook import SUBJECTS, Edit, new_id
from scoring.forms import Field, Form
from scoring.kinds import Unreadable
from scoring.refusal import Refusal
from scoring.wording import counted, listed
from storage import roles
from storage.changes import Source
from storage.governance import Act
from storage.projection import Enrolled
from storage.session import Session

_USE_UNBLIND = "a randomization list is not imported: load it with `trialscore unblind`, or Unblind in the window"


class Prepared(NamedTuple):
    edits: list[Edit]
    sources: list[Source]
    notices: list[str]


def prepare(session: Session, files: Sequence[Path], form: str | None = None) -> Prepared:
    """The edits that the files make, in any order. One refusal lists every error, with its file, row and column.

    Each file is named after its form, unless `form` names the form of them all.
    """
    if not session.sites(roles.IMPORT):
        session.require(roles.IMPORT)
    if untimely := session.governance.untimely(Act.IMPORT):
        raise Refusal(untimely)
    if not files:
        raise Refusal("There is no file to import.")
    remarks = Remarks()
    sheets = list(_read_sheets(session, list(dict.fromkeys(files)), form, remarks))
    reader = _Reader(session, remarks)
    for its_form, sheet in sorted(sheets, key=lambda each: each[0].name != SUBJECTS):
        reader.read(its_form, sheet)
    remarks.require_faultless("Nothing was imported")
    return Prepared(reader.records.edits(), [sheet.source for _, sheet in sheets], remarks.notices)


def _read_sheets(
    session: Session, files: Sequence[Path], form_name: str | None, remarks: Remarks
) -> Iterator[tuple[Form, Sheet]]:
    forms, randomization = session.study_type.forms, session.study_type.randomization
    names = listed(list(forms), "or")
    if form_name is not None and not _forms_named(form_name, forms):
        raise Refusal(f"This study has no form “{form_name}”: use {names}. A randomization list is loaded by unblind.")
    namesakes = Counter(path.name for path in files)
    for path in files:
        place = Place(path.name if namesakes[path.name] == 1 else str(path))
        named = _forms_named(form_name or path.stem, forms)
        if not named and folded(path.stem).replace("randomis", "randomiz").count(randomization.name):
            remarks.fault(place, _USE_UNBLIND)
            continue
        if is_demographics(path, named[0].name if named else None):
            try:
                yield forms[SUBJECTS], read_demographics(path, place.sheet, session.study_type.protocol.study, remarks)
            except Refusal as refusal:
                remarks.fault(Place(""), str(refusal))
            continue
        fields = _columns(named[0]) if named else ()
        treatment = randomization.by_name["treatment"]
        try:
            sheet = read_sheet(path, place.sheet, by_heading((SUBJECT, treatment, *fields)))
        except Refusal as refusal:
            remarks.fault(Place(""), str(refusal))
            continue
        header = header_of(sheet, by_heading((SUBJECT, treatment, *fields)))
        if header and treatment.name in {folded(cell) for cell in header.cells} - by_heading(fields).keys():
            remarks.fault(place, _USE_UNBLIND)
        elif len(named) == 1:
            yield named[0], sheet
        else:
            remarks.fault(place, f"its name does not say which form it holds: name it {names}, or give --form")


def _forms_named(name: str, forms: Mapping[str, Form]) -> list[Form]:
    """The form of that name or title; failing that, those that the name mentions, as “adhesion (week 2)” does."""
    words = folded(name)
    exact = [form for form in forms.values() if words in (folded(form.name), folded(form.title))]
    return exact[:1] or [form for form in forms.values() if f"_{folded(form.name)}_" in f"_{words}_"]


def _columns(form: Form) -> tuple[Field, ...]:
    return form.fields if form.name == SUBJECTS else (SUBJECT, *form.fields)


class _Reader:
    def __init__(self, session: Session, remarks: Remarks) -> None:
        self.records = Records(session, remarks)
        self._account, self._protocol = session.account, session.study_type.protocol
        self._roster, self._remarks = Roster(session), remarks
        self._faulty: set[str] = set()  # Subjects that failed to enrol. Saying so for their every row would bury it.

    def read(self, form: Form, sheet: Sheet) -> None:
        keys = [form.by_name[name] for name in form.key]
        needed = [[each.name] for each in (SUBJECT, *keys) if each.required]
        rows = read_rows(sheet, _columns(form), needed, self._remarks)
        settle_dates(rows, form.fields, self._remarks)
        # The number and site say whose row it is. They are values only where they enrol a subject.
        fields = [each for each in form.fields if form.name != SUBJECTS or each.name not in ("subject", "site")]
        lines, withdrawn = [], Counter[str]()
        for row in rows:
            subject = self._subject(form, row, withdrawn)
            values = read_values(row, fields, self._protocol.zone(subject.site if subject else ""), self._remarks)
            if has_all(row, values, keys, self._remarks) and subject:
                if form.name == SUBJECTS:
                    values = {"subject": subject.number, "site": subject.site, **values}
                if values:
                    lines.append(Line(row.place, subject.id, values))
        self.records.add_sheet(form, lines)
        for number, count in withdrawn.items():
            left_out = counted(count, "row was", "rows were")
            self._remarks.notice(Place(sheet.name), f"subject {number} has been withdrawn, so {left_out} left out")

    def _subject(self, form: Form, row: Row, withdrawn: Counter[str]) -> Enrolled | None:
        """The row's subject. With none, a fault or a count in `withdrawn` says why."""
        naming = (SUBJECT, form.by_name["site"]) if form.name == SUBJECTS else (SUBJECT,)
        values = read_values(row, naming, self._protocol.zone(), self._remarks)
        if not has_all(row, values, [SUBJECT], self._remarks):
            return None
        number, site = values["subject"], values.get("site", "")
        try:
            subject = self._roster.find(number)
        except Unreadable as error:
            self._remarks.fault(row.place.at("subject"), str(error))
            return None
        if subject is None and self._roster.was_withdrawn(number, site):
            withdrawn[number] += 1
            return None
        if subject is None and form.name == SUBJECTS:
            subject = self._enrol(row, number, site)
        elif subject is None and number not in self._faulty:
            cause = f"subject {number} is not enrolled, and no subjects sheet of this import has them"
            self._remarks.fault(row.place.at("subject"), cause)
        if subject and (objection := self._account.objection(roles.IMPORT, subject.site)):
            self._remarks.fault(row.place.at("subject"), objection)
            return None
        if subject and site not in ("", subject.site):
            self._remarks.fault(row.place.at("site"), f"subject {number} is at site {subject.site}, and stays there")
        return subject

    def _enrol(self, row: Row, number: str, site: str) -> Enrolled | None:
        if self._roster.is_out_of_place(number):
            cause = f"“{number}” has no digit, unlike every other subject's number: remove a row that is no subject"
            self._remarks.fault(row.place.at("subject"), cause)
            return None
        sites = self._protocol.sites
        if "site" not in row.texts and len(sites) == 1:
            site = sites[0]
        elif "site" not in row.texts:
            self._remarks.fault(row.place.at("site"), f"a new subject needs a site: {listed(sites, 'or')}")
        if not site:
            self._faulty.add(number)
            return None
        subject = Enrolled(new_id(), site, number, 0)
        self._roster.add(subject)
        return subject
