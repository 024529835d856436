"""What should be settled before the lock. A line of the checklist is a function, and its entry in `_LINES`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from scoring.casebook import Address, Casebook
from scoring.grid import Mark
from scoring.status import Status
from scoring.wording import counted
from storage.db.database import Database
from storage.entry.subject_views import working_status
from storage.review.double_entry_status import PairStage, entry_pairs
from storage.review.review_status import review_of
from studies.crf.forms import DISPOSITION, ONGOING
from studies.crf.terms import distinct_terms
from studies.sdtm.trial_summary import unsupplied
from studies.study_type import AnyStudy


class SubjectUnderCheck(NamedTuple):
    """A subject, as a line of the checklist is given them."""

    study_type: AnyStudy
    snapshot: Database
    casebook: Casebook
    status: Status


class OpenItem(NamedTuple):
    text: str
    address: Address | None  # Where it opens.
    amount: int = 1  # What it adds to its line's count.


class ChecklistItem(NamedTuple):
    line: str
    subject: str  # An id.
    number: str
    site: str
    text: str
    address: Address | None
    amount: int

    def __str__(self) -> str:
        return f"Subject {self.number}: {self.text}" if self.number else self.text


def _pending(subject: SubjectUnderCheck) -> Iterator[OpenItem]:
    if count := subject.status.pending:
        grids = subject.study_type.grids(subject.study_type.derive_subject(subject.casebook))
        cells = (cell for grid in grids for lane in grid.lanes for cell in lane.cells)
        places = (cell.address for cell in cells if cell.mark == Mark.PENDING and cell.address)
        first = next(places, None) or next((task.address for task in subject.status.tasks), None)
        yield OpenItem(f"{counted(count, 'score is', 'scores are')} pending.", first, count)


def _queried(subject: SubjectUnderCheck) -> Iterator[OpenItem]:
    return (OpenItem(finding.message, finding.address) for finding in subject.status.findings)


def _unverified(subject: SubjectUnderCheck) -> Iterator[OpenItem]:
    if count := subject.status.unverified:
        review = review_of(subject.study_type.protocol, subject.snapshot, subject.casebook, subject.status)
        first = review.waiting(subject.casebook)[0]
        yield OpenItem(f"{counted(count, 'value is', 'values are')} not verified.", first, count)


def _unsigned(subject: SubjectUnderCheck) -> Iterator[OpenItem]:
    if not subject.status.signed:
        yield OpenItem("No investigator's signature covers the data.", None)


def _ongoing(subject: SubjectUnderCheck) -> Iterator[OpenItem]:
    if subject.status.stage == ONGOING:
        yield OpenItem("The end of study is not recorded.", subject.casebook.record(DISPOSITION.name).at("status"))


def _unreported(subject: SubjectUnderCheck) -> Iterator[OpenItem]:
    return (OpenItem(f"{task.label} is not marked as reported.", task.address) for task in subject.status.unreported)


def _unconfirmed(subject: SubjectUnderCheck) -> Iterator[OpenItem]:
    for each in subject.status.unconfirmed:
        found = entry_pairs(subject.study_type, subject.snapshot, subject.casebook, each.form)
        first = min(pair.address for pair in found if pair.stage != PairStage.CONFIRMED)
        yield OpenItem(f"{subject.study_type.forms[each.form].title} has {each}.", first, each.to_type + each.to_settle)


CONFLICTS, HELD, UNCONFIRMED = "Conflicts", "Held changes", "Copies not confirmed"
"""Their items come from copies_checklist. A conflict cannot be waived at all."""

REHEARSAL = "Errors in a rehearsed export"
"""The last line. Its items come from exporters.submission.rehearsal."""

UNCODED = "Uncoded terms"

FROM_SPONSOR = "Not supplied by the sponsor"
"""Only a warning: it needs no reason, and is not among the lines that a lock records."""

NEED_OWN_WAIVER = (UNCONFIRMED, HELD, REHEARSAL)
"""Each of these means that data may be missing from the package, or wrong in it. One reason covers the other lines."""
_DOUBLE_ENTRY, _UNREPORTED = "Awaiting double entry", "Serious events not reported"
_LINES: Mapping[str, Callable[[SubjectUnderCheck], Iterable[OpenItem]]] = {
    _UNREPORTED: _unreported,
    "Pending scores": _pending,
    _DOUBLE_ENTRY: _unconfirmed,
    "Open queries": _queried,
    "Unverified values": _unverified,
    "Unsigned subjects": _unsigned,
    "Ongoing subjects": _ongoing,
}


def items(study_type: AnyStudy, snapshot: Database, casebooks: Iterable[Casebook]) -> list[ChecklistItem]:
    """Everything still open, line by line and then by subject. The rules run afresh: no cache decides a lock."""
    subjects = [
        SubjectUnderCheck(study_type, snapshot, book, working_status(study_type, snapshot, book)) for book in casebooks
    ]
    return [
        ChecklistItem(line, subject.casebook.id, subject.casebook.number, subject.casebook.site, *each)
        for line, find in _LINES.items()
        for subject in subjects
        for each in find(subject)
    ] + list(_uncoded(study_type, [subject.casebook for subject in subjects]))


def _uncoded(study_type: AnyStudy, casebooks: list[Casebook]) -> Iterator[ChecklistItem]:
    """An item for each distinct term, at the first subject who has it."""
    by_id = {casebook.id: casebook for casebook in casebooks}
    for term in distinct_terms(study_type.protocol, casebooks):
        if term.fault:
            subject, address = next(iter(term.uses.items()))
            yield ChecklistItem(UNCODED, subject, by_id[subject].number, by_id[subject].site, term.fault, address, 1)


def sponsor_items(study_type: AnyStudy) -> list[ChecklistItem]:
    """What SDTM needs, and can be given only until the lock."""
    return [ChecklistItem(FROM_SPONSOR, "", "", "", title, None, 1) for title in unsupplied(study_type)]


def tally(found: Iterable[ChecklistItem], rehearsed: bool = False) -> dict[str, int]:
    """The count of each line, zeros included. Those that most studies lack appear only if they have any."""
    counts = dict.fromkeys(_LINES, 0)
    if rehearsed:
        counts[REHEARSAL] = 0
    for item in found:
        counts[item.line] = counts.get(item.line, 0) + item.amount
    return {line: count for line, count in counts.items() if count or line not in (_DOUBLE_ENTRY, _UNREPORTED)}
