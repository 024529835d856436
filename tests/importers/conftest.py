from dataclasses import replace

import pytest

from importers.crf.pipeline import prepare
from importers.parsing.options import ImportOptions
from scoring.errors import UserError
from storage.entry import saving
from storage.ledger import casebook_reader, projection


class Importer:
    """Imports sheets, given as text or bytes by file name or stem, into the clinic's study."""

    def __init__(self, clinic, folder):
        self.clinic, self.folder, self.user = clinic, folder, "manager"
        self.options = ImportOptions()

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def prepare(self, form=None, **sheets):
        files = [self.write(stem if "." in stem else f"{stem}.csv", content) for stem, content in sheets.items()]
        return prepare(self.clinic.session(self.user), files, replace(self.options, form=form or ""))

    def take(self, because="", **sheets):
        edits, sources, self.notices = self.prepare(**sheets)
        return saving.save(self.clinic.session(self.user), edits, because, sources)

    def errors(self, **sheets):
        with pytest.raises(UserError) as refusal:
            self.prepare(**sheets)
        return [line.strip() for line in str(refusal.value).splitlines()[1:]]

    def casebook(self, number):
        (subject,) = (each for each in projection.enrolled(self.clinic.file.database) if each.number == number)
        return casebook_reader.casebook(self.clinic.file.database, subject.id)


@pytest.fixture
def importer(clinic, tmp_path):
    """Subject 007 is enrolled at site 01."""
    clinic.save(clinic.enrol("007"), "subjects", "", number="0101")
    return Importer(clinic, tmp_path)
