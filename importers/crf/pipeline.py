"""From sheets to edits. It knows a study type only by its forms, and writes nothing."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from importers.crf.coding_sheets import read_codes
from importers.crf.form_detection import FormDetector
from importers.crf.subject_rows import RowReader
from importers.parsing.column_mapping import ColumnMapping
from importers.parsing.dates import order_proofs
from importers.parsing.options import ImportOptions
from importers.readers.sheets import ImportMessages
from scoring.casebook import SUBJECTS, Edit
from scoring.errors import UserError
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.records.changes import Source
from storage.session.user_session import Session
from studies.crf.coding import DICTIONARIES
from system.gc_pause import gc_paused


class PreparedImport(NamedTuple):
    edits: list[Edit]
    sources: list[Source]
    notices: list[str]


class ImportReading(NamedTuple):
    readable: PreparedImport  # What can be read, which is all of it only if there is no error.
    mappings: list[ColumnMapping]
    messages: ImportMessages

    def require_whole(self) -> PreparedImport:
        """The import, if it has no error. Otherwise refuse, listing every error with its file, row and column."""
        self.messages.require_no_errors("Nothing was imported")
        return self.readable


def prepare(session: Session, files: Sequence[Path], options: ImportOptions | None = None) -> PreparedImport:
    """The edits that the files make, in any order, or a refusal."""
    return read_files(session, files, options or ImportOptions()).require_whole()


@gc_paused()
def read_files(session: Session, files: Sequence[Path], options: ImportOptions) -> ImportReading:
    """Read as much of the files as can be read, and collect the errors instead of raising them."""
    if not session.sites(roles.IMPORT):
        session.require(roles.IMPORT)
    if why_not_now := session.study_state.why_not_now(ChangeType.IMPORT):
        raise UserError(why_not_now)
    if not files:
        raise UserError("There is no file to import.")
    messages = ImportMessages()
    sheets = list(FormDetector(session.study_type, options, messages).read(list(dict.fromkeys(files))))
    forms = session.study_type.forms
    proofs = [order_proofs(each.rows, forms[each.mapping.form].fields) for each in sheets if each.rows]
    reader = RowReader(session, options, {order: each[order] for each in proofs for order in each}, messages)
    for sheet in sorted(sheets, key=lambda each: each.mapping.form != SUBJECTS):
        if sheet.rows and sheet.mapping.form not in DICTIONARIES:
            reader.read(forms[sheet.mapping.form], sheet.rows)
    reader.records.correct_dates(options.new_date)
    edits = reader.records.edits()
    for name, dictionary in DICTIONARIES.items():
        if rows := [row for sheet in sheets if sheet.mapping.form == name for row in sheet.rows]:
            reader.check_study(rows)
            edits += read_codes(session, dictionary, rows, edits, messages)
    sources = list(dict.fromkeys(sheet.source for sheet in sheets))
    return ImportReading(PreparedImport(edits, sources, messages.notices), [each.mapping for each in sheets], messages)
