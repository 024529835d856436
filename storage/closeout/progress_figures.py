"""How far the study has got, in counts. They are blind: none comes from a treatment, a score or a population."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from scoring.casebook import Address
from scoring.errors import UserError
from scoring.report import Bar, Bars, ReportTable
from scoring.status import Status
from scoring.wording import counted
from storage.entry import subject_views
from storage.entry.status_cache import StatusCache
from storage.policy import roles
from storage.records.enrolment import EnrolledSubject
from storage.review import queries
from storage.session.user_session import Session
from storage.sync.peer_status import peer_statuses
from studies.crf.forms import COMPLETED, ONGOING


class StatusFigure(StrEnum):
    SCREENED = "Screened"
    NOT_RANDOMIZED = "Not randomized"
    RANDOMIZED = "Randomized"
    ONGOING = "Ongoing"
    COMPLETED = "Completed"
    DISCONTINUED = "Discontinued"
    UNREPORTED = "Serious events not reported"
    OVERDUE = "Overdue visits and scores"
    MISSING = "Missing data"
    QUERIES = "Queries not closed"
    NEW_QUERIES = "Open up to 7 days"
    OLDER_QUERIES = "Open 8 to 30 days"
    OLDEST_QUERIES = "Open over 30 days"
    VERIFIED = "Subjects verified"
    UNVERIFIED = "Subjects to verify"
    SIGNED = "Subjects signed"
    UNSIGNED = "Subjects to sign"


class CountedItem(NamedTuple):
    """One of the things that a figure counts, and a line of its list."""

    figure: StatusFigure
    subject: EnrolledSubject
    text: str
    address: Address | None = None


_F = StatusFigure
_CHARTS = (
    ("Randomized subjects", {_F.DISCONTINUED: "Discontinued", _F.ONGOING: "Ongoing", _F.COMPLETED: "Completed"}),
    ("Queries by age", {_F.NEW_QUERIES: "0–7 days", _F.OLDER_QUERIES: "8–30", _F.OLDEST_QUERIES: "Over 30"}),
    ("Subjects verified against source", {_F.UNVERIFIED: "To verify", _F.VERIFIED: "Verified"}),
    ("Subjects signed", {_F.UNSIGNED: "To sign", _F.SIGNED: "Signed"}),
)


class StudyProgress:
    """Items are added a subject at a time, so that the window can gather them in slices."""

    def __init__(self, session: Session, now: datetime, site: str = "") -> None:
        self._session, self._now = session, now
        self.sites = [each for each in session.sites(roles.READ) if site in ("", each)]
        protocol = session.study_type.protocol
        self._target = protocol.target_subjects if set(self.sites) == set(protocol.sites) else 0
        self.items: dict[StatusFigure, list[CountedItem]] = {figure: [] for figure in StatusFigure}
        self._counts: Counter[tuple[StatusFigure, str]] = Counter()

    def add(self, subject: EnrolledSubject, status: Status) -> None:
        for item in self._items_of(subject, status) if subject.site in self.sites else ():
            self.items[item.figure].append(item)
            self._counts[item.figure, subject.site] += 1

    def count(self, figure: StatusFigure, site: str = "") -> int:
        return self._counts[figure, site] if site else len(self.items[figure])

    @property
    def headline(self) -> str:
        randomized = self.count(_F.RANDOMIZED)
        against = f" of a target of {self._target:,} ({randomized / self._target:.0%})" if self._target else ""
        return f"{self.count(_F.SCREENED):,} screened, and {randomized:,} randomized{against}."

    @property
    def table(self) -> ReportTable:
        rows = tuple((figure.value, *(f"{self.count(figure, site):,}" for site in self._columns)) for figure in _F)
        return ReportTable("", ("Figure", *map(_name, self._columns)), rows, figures=True)

    @property
    def charts(self) -> Iterator[Bars]:
        """The bars of a chart share one scale: the whole study's count or, for enrolment, its target."""
        for title, parts in _CHARTS:
            target = self._target if _F.ONGOING in parts else 0
            full, bars = max(sum(map(self.count, parts)), target, 1), []
            for site in self._columns:
                counts = [self.count(figure, site) for figure in parts]
                bars.append(Bar(_name(site), tuple(n / full for n in counts), tuple(f"{n:,}" for n in counts)))
            whole = "the target of" if target == full else "the study's total of"
            yield Bars(
                title,
                tuple(parts.values()),
                tuple(bars),
                "",
                f"100% is {whole} {full:,}." if target or any(map(self.count, parts)) else "",
            )

    @property
    def _columns(self) -> Sequence[str]:
        return ["", *self.sites] if len(self.sites) > 1 else self.sites

    def _items_of(self, subject: EnrolledSubject, status: Status) -> Iterator[CountedItem]:
        stage = status.stage.capitalize()
        figures = [_F.SCREENED, _F.RANDOMIZED if status.randomized else _F.NOT_RANDOMIZED]
        if status.randomized:
            figures.append({ONGOING: _F.ONGOING, COMPLETED: _F.COMPLETED}.get(status.stage, _F.DISCONTINUED))
        figures.append(_F.SIGNED if status.signed else _F.UNSIGNED)
        yield from (CountedItem(figure, subject, stage) for figure in figures)
        if status.unverified:
            yield CountedItem(_F.UNVERIFIED, subject, f"{counted(status.unverified, 'value')} to verify")
        else:
            yield CountedItem(_F.VERIFIED, subject, stage)
        yield from (CountedItem(_F.UNREPORTED, subject, task.label, task.address) for task in status.unreported)
        for task in status.tasks:
            if (on_time := task.on_time) and self._now > on_time[1]:
                yield CountedItem(_F.OVERDUE, subject, task.label, task.address)
        for query in queries.not_closed(self._session, subject.id, status):
            days = queries.days_open(self._session, subject.id, query, self._now)
            figures = [
                _F.QUERIES,
                _F.NEW_QUERIES if days <= 7 else _F.OLDER_QUERIES if days <= 30 else _F.OLDEST_QUERIES,
            ]
            if query.rule in ("missed", "incomplete"):
                figures.append(_F.MISSING)
            yield from (CountedItem(figure, subject, query.text, query.address) for figure in figures)


def study_progress(session: Session, now: datetime, site: str = "") -> StudyProgress:
    progress, cache = StudyProgress(session, now, site), StatusCache(session)
    for subject in readable_subjects(session):
        progress.add(subject, cache.status(subject))
    return progress


def readable_subjects(session: Session) -> Iterable[EnrolledSubject]:
    """Refuses a user who may see none, for whom an empty list would pass for a clean study."""
    if not session.sites(roles.READ):
        raise UserError("This account may not read any site's data. Sign in as someone who has a role at a site.")
    return subject_views.subjects(session)


def copies_heard(session: Session) -> list[str]:
    return [f"{peer.name} was {peer.last_heard}." for peer in peer_statuses(session)]


def _name(site: str) -> str:
    return f"Site {site}" if site else "All"
