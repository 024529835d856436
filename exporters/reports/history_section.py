"""The locks, code breaks and changes after unblinding, as the report and the certificate both print them."""

from collections.abc import Iterator
from datetime import UTC, datetime

from scoring.report import Block, Paragraph, ReportTable, Section
from scoring.wording import counted, wall_clock
from storage.closeout.lock_history import LateChange, LockHistory


def history_section(history: LockHistory) -> Section:
    return Section("Locks, unblinding and code breaks", tuple(_blocks(history)))


def _blocks(history: LockHistory) -> Iterator[Block]:
    if history.milestones:
        rows = tuple((each.what, _utc(each.at), each.by, each.reason) for each in history.milestones)
        yield ReportTable("Each lock, unlock and unblinding", ("Event", "When (UTC)", "By", "Reason"), rows)
    else:
        yield Paragraph("The study has never been locked.")
    if history.code_breaks:
        breaks = tuple(
            (subject.number, each.broken, f"{each.by}, {_utc(each.at)}", each.reason)
            for subject, each in history.code_breaks
        )
        yield ReportTable(
            "Emergency code breaks", ("Subject", "Broken (site time)", "Recorded (UTC)", "Reason"), breaks
        )
    else:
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
