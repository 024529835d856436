"""Which form each sheet of the files holds: as the user says, as its name says, or as its columns do."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from importers.crf.headings import SITE, VALUE, FormHeadings
from importers.crf.odm_sheets import form_sheets, with_codes_where_needed
from importers.crf.quantities import in_own_units, refuse_ignored_units
from importers.crf.redcap import instrument_sheets, is_redcap_export
from importers.crf.reshape import reshape_rows
from importers.parsing.column_mapping import (
    ColumnMapping,
    MappedColumn,
    MatchedBy,
    bare_columns,
    check_columns,
    match_columns,
    without_treatments,
)
from importers.parsing.columns import Row
from importers.parsing.dates import refuse_half_converted
from importers.parsing.missing_values import without_missing_values
from importers.parsing.options import ANY_FORM, LEFT_OUT, SET_FORM, ImportOptions, map_key
from importers.parsing.values import SUBJECT
from importers.readers.any_table import read_sheets
from importers.readers.header_detection import TextTable, fullest_row, header_of, is_empty, table_under
from importers.readers.sheets import REDCAP, TRIALSCORE, ImportMessages, Sheet, SheetPlace, folded
from importers.sdtm.demographics import DM_HEADINGS, as_subjects, is_demographics
from scoring.casebook import SUBJECTS
from scoring.errors import UserError
from scoring.forms import Form
from scoring.wording import listed
from storage.records.changes import Source
from studies.study_type import AnyStudy

_USE_UNBLIND = "a randomization list is not imported: load it with `trialscore unblind`, or Unblind in the window"


class DetectedSheet(NamedTuple):
    mapping: ColumnMapping
    source: Source
    rows: Sequence[Row] = ()


class FormDetector:
    def __init__(self, study_type: AnyStudy, options: ImportOptions, messages: ImportMessages) -> None:
        self._study, self._forms = study_type.protocol.study, study_type.forms
        self._options, self._messages = options, messages
        self._form_headings = {name: FormHeadings(form) for name, form in self._forms.items()}
        mapped = map(folded, options.mapped_headings())
        self._headings = {*mapped, *(word for each in self._form_headings.values() for word in each.known)} - {""}
        self._form = self._chosen(options.form)
        self._sheets = {map_key(sheet): self._chosen(form) for sheet, form in options.sheets.items()}

    def read(self, files: Sequence[Path]) -> Iterator[DetectedSheet]:
        name_counts = Counter(path.name for path in files)
        for path in files:
            name = path.name if name_counts[path.name] == 1 else str(path)
            try:
                yield from self._read_file(path, name)
            except UserError as error:
                self._messages.error(SheetPlace(""), str(error))

    def _chosen(self, name: str) -> str:
        if name and not _named(name, self._forms):
            names = listed(list(self._forms), "or")
            raise UserError(f"This study has no form “{name}”: use {names}. A randomization list is loaded by unblind.")
        return _named(name, self._forms)

    def _read_file(self, path: Path, name: str) -> Iterator[DetectedSheet]:
        if _is_randomization_name(path.stem) and not (self._form or _mentioned(path.stem, self._forms)):
            self._messages.error(SheetPlace(name), _USE_UNBLIND)
            return
        sheets = read_sheets(path, name, self._headings | DM_HEADINGS)
        for sheet in sheets:
            for note in sheet.file_notes:
                self._messages.notice(SheetPlace(name), note)
            if sheet.hidden:
                self._messages.notice(SheetPlace(sheet.name), "it is hidden, and was not read")
        sheets = [sheet for sheet in sheets if not is_empty(sheet)]
        parts = [(part, part is not sheet) for sheet in sheets for part in self._parts(sheet)]
        if not parts:
            self._messages.error(SheetPlace(name), "the sheet is empty")
        read = [self._read_sheet(sheet, path, len(parts) == 1, is_instrument) for sheet, is_instrument in parts]
        if len(read) > 1 and all(each.mapping.left_out for each in read):
            self._messages.error(SheetPlace(name), f"no worksheet of it was read: {SET_FORM}")
        yield from read

    def _parts(self, sheet: Sheet) -> list[Sheet]:
        renamed = self._options.columns.get(ANY_FORM, {})
        if sheet.system == REDCAP or (not sheet.system and is_redcap_export(sheet)):
            return instrument_sheets(sheet, renamed, self._messages)
        return form_sheets(sheet, renamed, self._messages) if sheet.system else [sheet]

    def _read_sheet(self, sheet: Sheet, path: Path, alone: bool, is_instrument: bool) -> DetectedSheet:
        """`alone` is whether the file has no other sheet."""
        chosen = self._sheets.get(map_key(sheet.name), self._sheets.get(map_key(sheet.title)))
        titled, stem = _named(sheet.title, self._forms), _named(path.stem, self._forms)
        named = chosen or ((self._form or titled or stem) if alone else titled)
        if chosen == LEFT_OUT:
            return self._leave_out(sheet, "it was left out")
        if is_instrument and not named and _is_randomization_name(sheet.title):
            return self._leave_out(sheet, "it may hold the treatment code, and was not read")
        if alone and is_demographics(sheet, path, named):
            sheet, named = as_subjects(sheet, self._study, self._messages), SUBJECTS
        header = header_of(sheet, self._headings) or fullest_row(sheet)
        if header is None:
            raise UserError(f"{sheet.name} begins with too many empty rows. Move its header to the top.")
        pending = ImportMessages()  # Of no interest, should the sheet prove to hold no form.
        table = table_under(sheet, header, self._headings, pending)
        bare = without_treatments(bare_columns(table))
        matches = {
            name: match_columns(table, bare, self._form_headings[name], self._options)
            for name in ([named] if named else self._forms)
        }
        if not (alone or named or (table.rows and any(map(self._is_data, matches.items())))):
            return self._leave_out(sheet, "it has no data of any form, and was not read")
        if (
            is_instrument
            and self._form
            and not (alone or chosen)
            and self._form not in ([named] if named else self._likeliest(matches, sheet.title))
        ):
            return self._leave_out(sheet, "it is not of the form that was asked for, and was not read")
        given = named or self._form
        likeliest = [given] if given else self._likeliest(matches, f"{sheet.title} {path.stem}")
        form = likeliest[0] if len(likeliest) == 1 else ""
        mapping = ColumnMapping(sheet.name, form, matches[form] if form else bare)
        if any(folded(each.heading) == "treatment" and not each.meaning for each in mapping.columns):
            self._messages.error(SheetPlace(sheet.name), _USE_UNBLIND)
        elif not header.known:
            self._messages.error(
                SheetPlace(sheet.name), "no row names the columns, such as subject: add one, or map them"
            )
        elif not form:
            fitting = f"its columns fit {listed(likeliest)}" if likeliest else "its columns fit no form"
            self._messages.error(SheetPlace(sheet.name), f"{fitting}: name it after its form, or {SET_FORM}")
        else:
            self._messages.extend(pending)
            if not given:
                self._messages.notice(SheetPlace(sheet.name), f"its columns are those of {self._forms[form].title}")
            if check_columns(table, mapping.columns, self._form_headings[form], self._messages):
                rows = self._rows(sheet, table, mapping)
                if sheet.title and not is_instrument:
                    refuse_half_converted(rows, self._forms[form].fields, self._messages)
                return DetectedSheet(mapping, sheet.source, rows)
        return DetectedSheet(mapping, sheet.source)

    def _rows(self, sheet: Sheet, table: TextTable, mapping: ColumnMapping) -> list[Row]:
        form_headings = self._form_headings[mapping.form]
        fields = {**form_headings.fields, SITE.name: self._forms[SUBJECTS].by_name[SITE.name]}
        table = with_codes_where_needed(table, mapping.columns, sheet.codes, fields, self._messages)
        if sheet.system != TRIALSCORE:  # In our own archive, “N/A” is what somebody typed.
            table = without_missing_values(table, mapping.columns, form_headings, self._messages)
        refuse_ignored_units(table, mapping.columns, form_headings, self._messages)
        table = in_own_units(table, mapping.columns, form_headings, self._messages)
        return reshape_rows(table, mapping.columns, form_headings, self._messages)

    def _leave_out(self, sheet: Sheet, text: str) -> DetectedSheet:
        self._messages.notice(SheetPlace(sheet.name), text)
        return DetectedSheet(ColumnMapping(sheet.name, "", (), left_out=True), sheet.source)

    def _likeliest(self, matches: Mapping[str, Sequence[MappedColumn]], name: str) -> list[str]:
        """The forms that match most of the columns. Among equals, a name such as “adhesion (week 2)” decides."""
        counts = {form: self._own_columns(form, columns) for form, columns in matches.items()}
        best = [form for form, count in counts.items() if count == max(counts.values())]
        mentioned = [form for form in best if form in _mentioned(name, self._forms)]
        return mentioned or [form for form in best if counts[form]]

    def _own_columns(self, form: str, columns: Sequence[MappedColumn]) -> float:
        """How many of the columns are the form's own. One that is only like a field counts half."""
        own = (self._forms[form].by_name.keys() | {VALUE.name}) - {SUBJECT.name}
        return sum(
            0.5 if each.how is MatchedBy.LOOSELY else 1
            for each in columns
            if each.meaning and each.meaning.field in own
        )

    def _is_data(self, match: tuple[str, Sequence[MappedColumn]]) -> bool:
        """Whether a worksheet is more than notes."""
        has_subject = any(each.meaning and each.meaning.field == SUBJECT.name for each in match[1])
        return has_subject or self._own_columns(*match) > 1


def _named(name: str, forms: Mapping[str, Form]) -> str:
    return next((form.name for form in forms.values() if folded(name) in (folded(form.name), folded(form.title))), "")


def _mentioned(name: str, forms: Mapping[str, Form]) -> list[str]:
    return [form for form in forms if f"_{folded(form)}_" in f"_{folded(name)}_"]


def _is_randomization_name(name: str) -> bool:
    return "randomization" in folded(name).replace("randomis", "randomiz")
