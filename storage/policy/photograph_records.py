"""The record that the ledger keeps of a photograph. It is no form of a study type, so no sheet can fill it."""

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
