"""The photographs of an export: their pictures without metadata, and the listing that is their index."""

from collections.abc import Iterator

from scoring.casebook import Casebook
from scoring.datasets import Dataset, DataType, Row, Table, assigned, collected, conditional, derived
from scoring.errors import UserError
from storage.closeout.snapshots import StudyPhotographs
from storage.records.photograph_records import Photograph
from studies.adam.adsl import IDENTIFIERS, identifiers
from studies.trial import Trial
from system.image_metadata import without_metadata
from system.images import SUFFIXES

PHOTOGRAPHS_FOLDER, _TEXT = "photographs", DataType.TEXT
_INDEX = Dataset(
    "PHLIST",
    "Photographs",
    "One record per photograph",
    ("STUDYID", "USUBJID", "PHSEQ"),
    (
        *IDENTIFIERS,
        assigned("PHSEQ", "Photograph Number", DataType.INTEGER, "In the order added. Those struck out leave gaps."),
        collected("PHOF", "Photograph Of", _TEXT, "The record that it was added to."),
        conditional(collected("PHCAPT", "Caption", _TEXT, "Typed when it was added.")),
        assigned("PHFILE", "Exported File", _TEXT, f"Its name in the folder {PHOTOGRAPHS_FOLDER}. Blank if purged."),
        assigned("PHADDDTM", "Added", DataType.DATETIME, "When it was added, on the site's clock; not when taken."),
        assigned("PHADDBY", "Added By", _TEXT, "The account that signed for it."),
        conditional(collected("PHPURGE", "Reason Purged", _TEXT, "Why the data manager erased its bytes.")),
        derived("PHSHA256", "SHA-256", _TEXT, "The original's hash, as signed. The manifest has the exported file's."),
    ),
)


def photograph_index(trial: Trial, photographs: StudyPhotographs) -> Table:
    table, study_type = Table(_INDEX), trial.study_type
    for casebook, photograph in _in_order(trial, photographs):
        added = photograph.at.astimezone(study_type.protocol.zone(casebook.site))
        row: Row = {
            "PHSEQ": photograph.number,
            "PHOF": photograph.shows(study_type.forms),
            "PHCAPT": photograph.caption,
            "PHFILE": "" if photograph.purge else _file_name(casebook, photograph),
            "PHADDDTM": added.replace(microsecond=0),
            "PHADDBY": photograph.by,
            "PHPURGE": photograph.purge.reason if photograph.purge else "",
            "PHSHA256": photograph.sha256,
        }
        table.extend([row], identifiers(study_type.protocol, casebook))
    return table.trimmed()


def photograph_files(trial: Trial, photographs: StudyPhotographs) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each file, one at a time."""
    for casebook, photograph in _in_order(trial, photographs):
        if not photograph.purge:
            original = photographs.content(photograph.sha256)
            try:
                content = without_metadata(original)
            except Exception as error:  # Pillow's decoders raise many kinds.
                raise UserError(
                    f"Nothing was exported: photograph {photograph.number} of subject {casebook.number} cannot be "
                    "decoded, so its metadata cannot be removed. Strike it out, or purge it."
                ) from error
            yield _file_name(casebook, photograph), content


def _in_order(trial: Trial, photographs: StudyPhotographs) -> Iterator[tuple[Casebook, Photograph]]:
    for subject in trial.subjects:
        yield from (
            (subject.casebook, each) for each in photographs.by_subject[subject.casebook.id] if not each.withdrawn
        )


def _file_name(casebook: Casebook, photograph: Photograph) -> str:
    """Made from the subject's number, which is plain ASCII and unique in any case, and never the original's name."""
    return f"subject-{casebook.number}-{photograph.number:03}.{SUFFIXES[photograph.format]}"
