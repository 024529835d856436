"""The record that the ledger keeps of a photograph. It is no form of a study type, so no sheet can fill it."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from scoring.forms import Field, Form
from scoring.kinds import Text

CAPTION = Field("caption", "Caption", Text())
FILE_NAME = Field("name", "File name", Text(255))
PHOTOGRAPHS = Form(
    "photographs",
    "Photograph",
    (
        Field("sha256", "SHA-256", Text(64)),
        Field("format", "Format", Text()),
        FILE_NAME,
        CAPTION,
        Field("form", "Of the form", Text()),  # With the row, the grid record that it shows; else just the subject.
        Field("row", "Of the record", Text()),
    ),
    log=True,
)


class Purge(NamedTuple):
    by: str
    at: datetime
    reason: str


class Photograph(NamedTuple):
    subject: str
    id: str
    number: int  # Among the subject's, in the order in which they were added.
    sha256: str
    format: str
    name: str
    caption: str
    record: tuple[str, str] | None  # The form and row that it shows.
    by: str
    at: datetime
    withdrawn: bool
    purge: Purge | None

    def shows(self, forms: Mapping[str, Form]) -> str:
        if self.record is None:
            return "The subject"
        form, row = self.record
        return forms[form].describe(row) if form in forms else f"{form} {row}"
