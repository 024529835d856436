"""From sheets to edits. It knows a study type only by its forms, and writes nothing."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from importers.choices import Choices
from importers.layouts import Layout
from importers.recognition import Recogniser
from importers.sheets import Remarks
from importers.subject_rows import RowReader
from scoring.casebook import SUBJECTS, Edit
from scoring.refusal import Refusal
from storage import roles
from storage.acts import Act
from storage.bulk import in_bulk
from storage.changes import Source
from storage.session import Session


class Prepared(NamedTuple):
    edits: list[Edit]
    sources: list[Source]
    notices: list[str]


class Examined(NamedTuple):
    sound: Prepared  # What can be read, which is all of it only if there is no fault.
    layouts: list[Layout]
    remarks: Remarks

    def whole(self) -> Prepared:
        """One refusal lists every error, with its file, row and column."""
        self.remarks.require_faultless("Nothing was imported")
        return self.sound


def prepare(session: Session, files: Sequence[Path], choices: Choices | None = None) -> Prepared:
    """The edits that the files make, in any order, or a refusal."""
    return examine(session, files, choices or Choices()).whole()


@in_bulk()
def examine(session: Session, files: Sequence[Path], choices: Choices) -> Examined:
    if not session.sites(roles.IMPORT):
        session.require(roles.IMPORT)
    if untimely := session.governance.untimely(Act.IMPORT):
        raise Refusal(untimely)
    if not files:
        raise Refusal("There is no file to import.")
    remarks = Remarks()
    sheets = list(Recogniser(session.study_type, choices, remarks).read(list(dict.fromkeys(files))))
    reader = RowReader(session, choices, remarks)
    for sheet in sorted(sheets, key=lambda each: each.layout.form != SUBJECTS):
        if sheet.rows:
            reader.read(session.study_type.forms[sheet.layout.form], sheet.rows)
    sources = list(dict.fromkeys(sheet.source for sheet in sheets))
    return Examined(
        Prepared(reader.records.edits(), sources, remarks.notices), [each.layout for each in sheets], remarks
    )
