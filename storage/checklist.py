"""What should be settled before the lock. A line of the checklist is a function, and its entry in `_LINES`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from scoring.casebook import Address, Casebook
from scoring.grid import Mark
from scoring.status import Status
from scoring.wording import counted
from storage.database import Database
from storage.reading import working_status
from storage.review import Check, review, to_verify
from storage.second_entries import Stage, pairs
from studies.common.forms import DISPOSITION, ONGOING
from studies.study_type import AnyStudy


class Checked(NamedTuple):
    """A subject, as a line of the checklist is given them."""

    study_type: AnyStudy
    snapshot: Database
    casebook: Casebook
    status: Status


class Open(NamedTuple):
    text: str
    address: Address | None  # Where it opens.
    amount: int = 1  # What it adds to its line's count.


class Item(NamedTuple):
    line: str
    subject: str  # An id.
    number: str
    site: str
    text: str
    address: Address | None
    amount: int

    def __str__(self) -> str:
        return f"Subject {self.number}: {self.text}" if self.number else self.text


def _pending(subject: Checked) -> Iterator[Open]:
    if count := subject.status.pending:
        grids = subject.study_type.grids(subject.study_type.follow(subject.casebook))
        cells = (cell for grid in grids for lane in grid.lanes for cell in lane.cells)
        places = (cell.address for cell in cells if cell.mark == Mark.PENDING and cell.address)
        first = next(places, None) or next((task.address for task in subject.status.tasks), None)
        yield Open(f"{counted(count, 'score is', 'scores are')} pending.", first, count)


def _queried(subject: Checked) -> Iterator[Open]:
    return (Open(finding.message, finding.address) for finding in subject.status.findings)


def _unverified(subject: Checked) -> Iterator[Open]:
    if count := subject.status.unverified:
        checked = review(subject.snapshot, subject.casebook, subject.status)
        waiting = (at for at in (*to_verify(subject.casebook), *checked.checks) if checked.check(at) != Check.VERIFIED)
        yield Open(f"{counted(count, 'value is', 'values are')} not verified.", next(waiting), count)


def _unsigned(subject: Checked) -> Iterator[Open]:
    if not subject.status.signed:
        yield Open("No investigator's signature covers the data.", None)


def _ongoing(subject: Checked) -> Iterator[Open]:
    if subject.status.stage == ONGOING:
        yield Open("The end of study is not recorded.", subject.casebook.record(DISPOSITION.name).at("status"))


def _unconfirmed(subject: Checked) -> Iterator[Open]:
    for each in subject.status.unconfirmed:
        found = pairs(subject.study_type, subject.snapshot, subject.casebook, each.form)
        first = min(pair.address for pair in found if pair.stage != Stage.CONFIRMED)
        yield Open(f"{subject.study_type.forms[each.form].title} has {each}.", first, each.to_type + each.to_settle)


REHEARSAL = "Errors in a rehearsed export"
"""The last line. Its items come from exporters.rehearsal."""
_DOUBLE_ENTRY = "Awaiting double entry"
_LINES: Mapping[str, Callable[[Checked], Iterable[Open]]] = {
    "Pending scores": _pending,
    _DOUBLE_ENTRY: _unconfirmed,
    "Open queries": _queried,
    "Unverified values": _unverified,
    "Unsigned subjects": _unsigned,
    "Ongoing subjects": _ongoing,
}


def items(study_type: AnyStudy, snapshot: Database, casebooks: Iterable[Casebook]) -> list[Item]:
    """Line by line, and within a line by subject. The rules are run afresh: no cache decides a lock."""
    subjects = [Checked(study_type, snapshot, book, working_status(study_type, snapshot, book)) for book in casebooks]
    return [
        Item(line, subject.casebook.id, subject.casebook.number, subject.casebook.site, *each)
        for line, find in _LINES.items()
        for subject in subjects
        for each in find(subject)
    ]


def tally(found: Iterable[Item], rehearsed: bool = False) -> dict[str, int]:
    """Every line's count, those at nought included, but for double entry, which most studies do not have."""
    counts = dict.fromkeys([*_LINES, *[REHEARSAL] * rehearsed], 0)
    for item in found:
        counts[item.line] = counts.get(item.line, 0) + item.amount
    return {line: count for line, count in counts.items() if count or line != _DOUBLE_ENTRY}


def in_words(counts: Mapping[str, int]) -> str:
    """“Open queries: 2; unsigned subjects: 1”, or "" if nothing is open."""
    return "; ".join(f"{line}: {count}" for line, count in counts.items() if count).capitalize()
