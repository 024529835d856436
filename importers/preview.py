"""What an import would do, value by value: new, changed, unchanged or refused."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from importers.choices import Choices
from importers.importing import Prepared, examine
from importers.layouts import Layout
from importers.summary import tally
from scoring.casebook import Address, Edit
from scoring.refusal import Problem, Refusal
from storage import entry, projection
from storage.bulk import in_bulk
from storage.session import Session

MOST_SHOWN = 5000  # Of the new and of the unchanged. Every change and every refusal is shown.


class Fate(StrEnum):
    REFUSED = "Refused"
    CHANGED = "Changed"
    NEW = "New"
    UNCHANGED = "Unchanged"


class Shown(NamedTuple):
    subject: str
    record: str
    field: str
    saved: str
    in_file: str


class Preview(NamedTuple):
    prepared: Prepared | None  # None while anything is refused.
    layouts: list[Layout]
    counts: dict[Fate, int]
    values: dict[Fate, list[Shown]]
    refused: list[str]
    tally: str
    voided: list[str]
    notices: list[str]


@in_bulk()
def preview(session: Session, files: Sequence[Path], choices: Choices) -> Preview:
    sound, layouts, remarks = examine(session, files, choices)
    refused = [str(Problem(str(place), cause)) for place, cause in remarks.faults_in_order()]
    try:
        effect = entry.preview(session, sound.edits, importing=True)
    except Refusal as refusal:
        headline, *problems = str(refusal).splitlines()
        effect, sound = entry.Effect(), sound._replace(edits=[])
        refused += [problem.strip() for problem in problems or [headline]]
    changed, new = effect.corrections, (each for each in effect.differences if not each.is_correction)
    values = {
        fate: [_shown(session, each.number, each.address, each.before.value, each.value) for each in differences]
        for fate, differences in ((Fate.CHANGED, changed), (Fate.NEW, islice(new, MOST_SHOWN)))
    }
    values[Fate.UNCHANGED] = list(islice(_unchanged(session, sound.edits, effect), min(effect.unchanged, MOST_SHOWN)))
    sizes = (len(refused), len(changed), len(effect.differences) - len(changed), effect.unchanged)
    counts = dict(zip(Fate, sizes, strict=True))
    return Preview(
        None if refused else sound, layouts, counts, values, refused, tally(effect), effect.voided, sound.notices
    )


def _unchanged(session: Session, edits: Sequence[Edit], effect: entry.Effect) -> Iterator[Shown]:
    numbers = {each.id: each.number for each in projection.enrolled(session.database)}
    differing = {(each.subject, each.address) for each in effect.differences}
    for subject, form, row, values in edits:
        for name, value in values.items():
            if (subject, address := Address(form, row, name)) not in differing:
                yield _shown(session, numbers[subject], address, value, value)


def _shown(session: Session, number: str, address: Address, saved: str, in_file: str) -> Shown:
    form = session.study_type.forms[address.form]
    field = form.by_name[address.field]
    return Shown(number, form.describe(address.row), field.label, field.show(saved), field.show(in_file))
