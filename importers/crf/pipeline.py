"""From sheets to edits. It knows a study type only by its forms, and writes nothing."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from importers.crf.column_mapping import ColumnMapping
from importers.crf.form_detection import FormDetector
from importers.crf.subject_rows import RowReader
from importers.parsing.options import ImportOptions
from importers.readers.sheets import ImportMessages
from scoring.casebook import SUBJECTS, Edit
from scoring.errors import UserError
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.policy.changes import Source
from storage.session.user_session import Session
from system.gc_pause import gc_paused


class PreparedImport(NamedTuple):
    edits: list[Edit]
    sources: list[Source]
    notices: list[str]


class ExaminedImport(NamedTuple):
    sound: PreparedImport  # What can be read, which is all of it only if there is no fault.
    layouts: list[ColumnMapping]
    remarks: ImportMessages

    def whole(self) -> PreparedImport:
        """One refusal lists every error, with its file, row and column."""
        self.remarks.require_faultless("Nothing was imported")
        return self.sound


def prepare(session: Session, files: Sequence[Path], choices: ImportOptions | None = None) -> PreparedImport:
    """The edits that the files make, in any order, or a refusal."""
    return examine(session, files, choices or ImportOptions()).whole()


@gc_paused()
def examine(session: Session, files: Sequence[Path], choices: ImportOptions) -> ExaminedImport:
    if not session.sites(roles.IMPORT):
        session.require(roles.IMPORT)
    if why_not_now := session.study_state.why_not_now(ChangeType.IMPORT):
        raise UserError(why_not_now)
    if not files:
        raise UserError("There is no file to import.")
    remarks = ImportMessages()
    sheets = list(FormDetector(session.study_type, choices, remarks).read(list(dict.fromkeys(files))))
    reader = RowReader(session, choices, remarks)
    for sheet in sorted(sheets, key=lambda each: each.layout.form != SUBJECTS):
        if sheet.rows:
            reader.read(session.study_type.forms[sheet.layout.form], sheet.rows)
    sources = list(dict.fromkeys(sheet.source for sheet in sheets))
    return ExaminedImport(
        PreparedImport(reader.records.edits(), sources, remarks.notices), [each.layout for each in sheets], remarks
    )
