"""The history of the lock and the blind, as the certificate, the report and the reviewer's guide all print it."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime

from scoring.report import Block, Paragraph, ReportTable, Section
from scoring.wording import counted, listed, wall_clock
from storage.closeout.late_changes import LateChange
from storage.closeout.lock_history import LockHistory
from storage.records.milestones import MilestoneKind


def history_section(history: LockHistory) -> Section:
    return Section("Locks, waivers, unblinding and code breaks", tuple(_blocks(history)))


def history_line(history: LockHistory) -> str:
    """Whatever a history holds beyond one clean lock and one unblinding, as “1 unlock and 2 waivers”. Else blank."""
    kinds = Counter(each.kind for each in history.milestones)
    with_open_items = sum(each.left_open for each in history.milestones)
    repeated = {"locks": kinds[MilestoneKind.LOCK], "unblindings": kinds[MilestoneKind.UNBLINDING]}
    counts = (
        (with_open_items, "lock with checks still open", "locks with checks still open"),
        (kinds[MilestoneKind.UNLOCK], "unlock", ""),
        (kinds[MilestoneKind.WAIVER], "waiver", ""),
        (kinds[MilestoneKind.RESTORE], "restore", ""),
        (kinds[MilestoneKind.RETIREMENT], "retired copy", "retired copies"),
        (kinds[MilestoneKind.REPLACED_LIST], "replaced randomization list", ""),
        (kinds[MilestoneKind.CODE_BREAK] + len(history.code_breaks), "emergency code break", ""),
        (len(history.held), "held change", ""),
        (len(history.late_changes), "change after unblinding", "changes after unblinding"),
    )
    words = [f"{count} {plural}" for plural, count in repeated.items() if count > 1]
    return listed([*words, *(counted(count, *nouns) for count, *nouns in counts if count)])


def _blocks(history: LockHistory) -> Iterator[Block]:
    if history.milestones:
        rows = tuple((each.what, _utc(each.at), each.by, each.explanation) for each in history.milestones)
        headings = "Event", "When (UTC)", "By", "Reason and details"
        yield ReportTable("Each lock, unlock, waiver, restore and unblinding", headings, rows)
    else:
        yield Paragraph("The study has never been locked.")
    if history.held:
        title = f"{counted(len(history.held), 'change')} held, and not in the data"
        held = tuple(
            (each.content, f"{each.by} at site {each.site}, {_utc(each.at)}", each.why) for each in history.held
        )
        yield ReportTable(title, ("What it would write", "By, when (UTC)", "Why it is held"), held)
    if history.code_breaks:
        breaks = tuple(
            (subject.number, each.broken, f"{each.by}, {_utc(each.at)}", each.reason)
            for subject, each in history.code_breaks
        )
        yield ReportTable(
            "Emergency code breaks", ("Subject", "Broken (site time)", "Recorded (UTC)", "Reason"), breaks
        )
    elif not history.lost_code_breaks:
        yield Paragraph("No emergency code break is recorded.")
    if late := history.late_changes:
        title = f"{counted(len(late), 'change')} made after unblinding"
        yield ReportTable(title, ("What", "Change", "By, when (UTC) and why"), tuple(map(_late_row, late)))
    elif history.unblinded:
        yield Paragraph("No data and no setting of the protocol has changed since unblinding.")


def _late_row(change: LateChange) -> tuple[str, ...]:
    what = f"Subject {change.subject.number}, {change.place}" if change.subject else change.place
    made = ": ".join(filter(None, (f"{change.by}, {_utc(change.at)}", change.reason)))
    return what, f"{change.before or 'blank'} → {change.value or 'blank'}", made


def _utc(moment: datetime) -> str:
    return wall_clock(moment.astimezone(UTC))
