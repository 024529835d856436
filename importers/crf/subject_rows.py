"""Reading each row's subject and values. A row of the subjects form may enrol its subject."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

from importers.crf.headings import SITE, STUDY
from importers.crf.quantities import refuse_fractions
from importers.crf.records import EditCollector, ImportedRow
from importers.crf.subject_lookup import SubjectLookup
from importers.crf.times_of_day import clock_fields, join_times, split_times
from importers.parsing.columns import Row
from importers.parsing.dates import OrderProof, normalize_dates
from importers.parsing.identifiers import require_unmangled, without_decimal
from importers.parsing.options import SET_ZEROS, ImportOptions
from importers.parsing.values import SUBJECT, ValueReader, has_all
from importers.readers.sheets import ImportMessages
from scoring.casebook import SUBJECTS, new_id
from scoring.forms import Form
from scoring.kinds import Unreadable
from scoring.wording import counted, listed
from storage.policy import roles
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session


class RowReader:
    def __init__(
        self, session: Session, options: ImportOptions, proofs: Mapping[str, OrderProof], messages: ImportMessages
    ) -> None:
        """`proofs` are of the order of dates, in any sheet of the import."""
        self._proofs = proofs
        self.records = EditCollector(session, messages)
        self._protocol, site = session.study_type.protocol, session.study_type.forms[SUBJECTS].by_name[SITE.name]
        self._identity_reader = ValueReader((SUBJECT, site), self._protocol.zone(), messages, options)
        self._why_not = cache(lambda site: session.account.why_not(roles.IMPORT, site))
        self._subjects, self._options, self._messages = SubjectLookup(session, options.ignore_zeros), options, messages
        self._failed_to_enrol: set[str] = (
            set()
        )  # Subjects that failed to enrol. Saying so for their every row would bury it.

    def read(self, form: Form, rows: Sequence[Row]) -> None:
        keys = [form.by_name[name] for name in form.key]
        self.check_study(rows)
        clocks = clock_fields(form)
        dated = [*form.fields, *clocks.values()]
        normalize_dates(rows, dated, self._messages, self._options.date_order, self._proofs)
        refuse_fractions(form, rows, self._messages)
        # The number and site say whose row it is. They are values only where they enrol a subject.
        fields = [each for each in form.fields if form.name != SUBJECTS or each.name not in ("subject", "site")]
        reader_at = cache(lambda site: ValueReader(fields, self._protocol.zone(site), self._messages, self._options))
        lines, withdrawn = [], Counter[str]()
        for row in rows:
            split_times(form, row)
            join_times(clocks, row, self._messages)
            subject = self._subject(form, row, withdrawn)
            values = reader_at(subject.site if subject else "").read(row)
            if has_all(row, values, keys, self._messages) and subject:
                if form.name == SUBJECTS:
                    values = {"subject": subject.number, "site": subject.site, **values}
                if values:
                    lines.append(ImportedRow(row, subject, values))
        self.records.add_sheet(form, lines)
        for number, count in withdrawn.items():
            left_out = counted(count, "row was", "rows were")
            sheet = rows[0].place._replace(row=0)
            self._messages.notice(sheet, f"subject {number} has been struck out, so {left_out} left out")

    def check_study(self, rows: Sequence[Row]) -> None:
        study = self._protocol.study
        named = (row for row in rows if STUDY.name in row.texts)
        if other := next((row for row in named if row.texts[STUDY.name].casefold() != study.casefold()), None):
            self._messages.error(
                other.at(STUDY.name), f"this is of {other.texts[STUDY.name]}, and the study is {study}"
            )

    def _subject(self, form: Form, row: Row, withdrawn: Counter[str]) -> EnrolledSubject | None:
        """The row's subject. If there is none, an error or a count in `withdrawn` says why."""
        self._split_unique_id(row)
        if "subject" in row.texts and not self._subjects.has(text := row.texts["subject"]):
            try:
                require_unmangled(text)
            except Unreadable as error:
                self._messages.error(row.at("subject"), str(error))
                return None
            row.texts["subject"] = without_decimal(text)
        values = self._identity_reader.read(row)
        if not has_all(row, values, [SUBJECT], self._messages):
            return None
        number, site = values["subject"], values.get("site", "")
        try:
            subject = self._subjects.find(number)
        except Unreadable as error:
            self._messages.error(row.at("subject"), str(error))
            return None
        if subject is None and self._subjects.was_withdrawn(number, site):
            withdrawn[number] += 1
            return None
        if subject is None and form.name == SUBJECTS:
            subject = self._enrol(row, number, site)
        elif subject is None and number not in self._failed_to_enrol:
            cause = f"subject {number} is not enrolled, and no subjects sheet of this import has them"
            self._messages.error(row.at("subject"), cause)
        if subject and (why_not := self._why_not(subject.site)):
            self._messages.error(row.at("subject"), why_not)
            return None
        if subject and site not in ("", subject.site):
            self._messages.error(row.at("site"), f"subject {number} is at site {subject.site}, and stays there")
        return subject

    def _split_unique_id(self, row: Row) -> None:
        """USUBJID is the study, the site and the number, joined by hyphens."""
        text = row.texts.get("subject", "")
        if text.startswith(self._protocol.study) and row.at("subject").column.upper() == "USUBJID":
            for site in sorted(self._protocol.sites, key=len, reverse=True):
                if text.startswith(start := f"{self._protocol.study}-{site}-"):
                    row.texts["subject"] = text.removeprefix(start)
                    row.texts.setdefault("site", site)
                    return

    def _enrol(self, row: Row, number: str, site: str) -> EnrolledSubject | None:
        if self._subjects.is_out_of_place(number):
            cause = f"“{number}” has no digit, unlike every other subject's number: remove a row that is no subject"
            self._messages.error(row.at("subject"), cause)
            return None
        if (padded := self._subjects.padded_like_the_rest(number)) != number:
            if not self._options.ignore_zeros:
                cause = f"{number} may have lost its leading zeros, since the other subjects' numbers are like {padded}"
                self._messages.error(
                    row.at("subject"), f"{cause}: write {padded} in a column formatted as text, or {SET_ZEROS}"
                )
                self._failed_to_enrol.add(number)
                return None
            number = padded
        sites = self._protocol.sites
        if "site" not in row.texts and len(sites) == 1:
            site = sites[0]
        elif "site" not in row.texts:
            self._messages.error(row.at("site"), f"a new subject needs a site: {listed(sites, 'or')}")
        if not site:
            self._failed_to_enrol.add(number)
            return None
        subject = EnrolledSubject(new_id(), site, number, 0)
        self._subjects.add(subject)
        return subject
