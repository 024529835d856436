"""What an import would do, value by value: new, changed, unchanged or refused."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from importers.crf.pipeline import PreparedImport, read_files
from importers.crf.summary import tally
from importers.parsing.column_mapping import ColumnMapping
from importers.parsing.options import ImportOptions
from scoring.casebook import Address, Edit
from scoring.errors import Problem, UserError
from storage.entry import saving, subject_views
from storage.session.user_session import Session
from system.gc_pause import gc_paused

MOST_SHOWN = 5000  # New values, and unchanged ones. Every change and every refusal is shown.


class ImportEffect(StrEnum):
    REFUSED = "Refused"
    CHANGED = "Changed"
    NEW = "New"
    UNCHANGED = "Unchanged"


class PreviewValue(NamedTuple):
    subject: str
    record: str
    field: str
    saved: str
    in_file: str


class ImportPreview(NamedTuple):
    prepared: PreparedImport | None  # None while anything is refused.
    mappings: list[ColumnMapping]
    counts: dict[ImportEffect, int]
    values: dict[ImportEffect, list[PreviewValue]]
    refused: list[str]
    tally: str
    voided: list[str]
    notices: list[str]


@gc_paused()
def preview(session: Session, files: Sequence[Path], options: ImportOptions) -> ImportPreview:
    readable, mappings, messages = read_files(session, files, options)
    refused = [str(Problem(str(place), cause)) for place, cause in messages.errors_in_order()]
    try:
        effect = saving.preview(session, readable.edits, importing=True)
    except UserError as error:
        headline, *problems = str(error).splitlines()
        effect, readable = saving.SaveEffect(), readable._replace(edits=[])
        refused += [problem.strip() for problem in problems or [headline]]
    changed, new = effect.corrections, (each for each in effect.differences if not each.is_correction)
    values = {
        kind: [_shown(session, each.number, each.address, each.before.value, each.value) for each in differences]
        for kind, differences in ((ImportEffect.CHANGED, changed), (ImportEffect.NEW, islice(new, MOST_SHOWN)))
    }
    values[ImportEffect.UNCHANGED] = list(
        islice(_unchanged(session, readable.edits, effect), min(effect.unchanged, MOST_SHOWN))
    )
    sizes = (len(refused), len(changed), len(effect.differences) - len(changed), effect.unchanged)
    counts = dict(zip(ImportEffect, sizes, strict=True))
    return ImportPreview(
        None if refused else readable, mappings, counts, values, refused, tally(effect), effect.voided, readable.notices
    )


def _unchanged(session: Session, edits: Sequence[Edit], effect: saving.SaveEffect) -> Iterator[PreviewValue]:
    numbers = {each.id: each.number for each in subject_views.subjects_at_any_site(session)}
    differing = {(each.subject, each.address) for each in effect.differences}
    for subject, form, row, values in edits:
        for name, value in values.items():
            if (subject, address := Address(form, row, name)) not in differing:
                yield _shown(session, numbers[subject] if subject else row, address, value, value)


def _shown(session: Session, number: str, address: Address, saved: str, in_file: str) -> PreviewValue:
    form = session.study_type.forms[address.form]
    field = form.by_name[address.field]
    return PreviewValue(number, form.describe(address.row), field.label, field.show(saved), field.show(in_file))
