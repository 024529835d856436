"""Time to open a very large study and its audit trail: python benchmarks/audit_trail.py [STUDY] [ENTRIES]

Every entry is checked, signed and projected by `saving.save`, as on screen. Only the flush after each change is left
out, by saving many in one transaction. A STUDY that is named is kept, and used again if it is there.
"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sized
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

from PySide6.QtWidgets import QApplication

from desktop.audit.page import AuditPage
from desktop.common.study_context import StudyContext
from scoring.casebook import Edit, new_id
from storage.accounts.administration import NewAccount, add_account
from storage.accounts.new_study import FOUNDER_GRANTS, create_study
from storage.audit import audit_trail
from storage.audit.audit_trail import AuditFilter
from storage.entry import saving
from storage.files.study_file import StudyFile
from storage.policy.change_types import ChangeType
from storage.policy.roles import Grant, Role
from storage.records.access_events import Event
from storage.records.changes import Source
from storage.session.user_session import Session, sign_in

PASSWORD = "a million entries long"
HOURS = range(2, 170, 2)
PROTOCOL = f"""
study = "BENCH-1"
type = "adhesion"
time_zone = "UTC"
sites = ["01", "02"]

[design]
hours = {list(HOURS)}
"""
GRANTS = {"nurse": Grant(Role.SITE_STAFF, "01"), "other": Grant(Role.SITE_STAFF, "02"), "monitor": Grant(Role.MONITOR)}
APPLIED = datetime(2026, 1, 5, 8)
ENTRIES_A_SUBJECT = 2 * len(HOURS) * 3 + 2
REPEATS = 5


def scores(subject: str) -> Iterator[Edit]:
    for patch in "12":
        for hour in HOURS:
            values = {"score": "0", "assessed": f"{APPLIED + timedelta(hours=hour):%Y-%m-%d %H:%M}", "evaluator": "NN"}
            yield Edit(subject, "adhesion", f"{patch}|{hour}", values)


def build(path: Path, entries: int) -> None:
    """Make the study. Three subjects in ten are typed, a change for each score, and the rest are imported.

    The entries that the filters find rare come first, so that a search for them has the farthest to go.
    """
    create_study(path, PROTOCOL, NewAccount("manager", PASSWORD, FOUNDER_GRANTS))
    with StudyFile(path) as file:
        manager = sign_in(file, "manager", PASSWORD)
        for user, grant in GRANTS.items():
            add_account(manager, NewAccount(user, PASSWORD, [grant]))
        nurse = sign_in(file, "nurse", PASSWORD)
        with nurse.writing():
            for number in range(1, entries // ENTRIES_A_SUBJECT + 2):
                subject = new_id()
                saving.save(nurse, [Edit(subject, "subjects", "", {"subject": str(number), "site": "01"})])
                if number % 10 in (1, 4, 7):
                    for edit in scores(subject):
                        saving.save(nurse, [edit])
                else:
                    saving.save(manager, list(scores(subject)), sources=[Source("adhesion.csv", "0" * 64)])
                if number == 1:
                    saving.save(nurse, [Edit(subject, "patches", "1", {"applied": "2026-01-05 08:00"})])
                    saving.save(nurse, [Edit(subject, "adhesion", "1|2", {"score": "1"})], "Typing error")
            for _ in range(entries // 10):
                nurse.log(Event.SIGNED_IN)


def report(name: str, work: Callable[[], object]) -> None:
    """Print the work's median time, and its processor time, which other programs disturb far less."""
    times, processor = [], time.process_time()
    for _ in range(REPEATS):
        start = time.perf_counter()
        outcome = work()
        times.append(1000 * (time.perf_counter() - start))
    busy = 1000 * (time.process_time() - processor) / REPEATS
    print(f"{name:<38} median {statistics.median(times):5.0f} ms, processor {busy:5.0f}   {outcome or ''}")


def first_page(batches: Iterator[Sized]) -> str:
    """Search until a screenful is found, or nothing is left. The window answers keys between the steps."""
    found, steps = 0, [time.process_time()]
    for batch in batches:
        found += len(batch)
        steps.append(time.process_time())
        if found >= audit_trail.PAGE:
            break
    return (
        f"{found} lines, longest step {1000 * max(end - start for start, end in pairwise(steps)):.0f} ms of processor"
    )


def time_filters(session: Session) -> None:
    long_ago = date(2001, 1, 1)
    changes = {
        "no filter": AuditFilter(),
        "a subject": AuditFilter(audit_trail.subject_numbered(session, "1")),
        "a common form": AuditFilter(form="adhesion"),
        "a rare form": AuditFilter(form="patches"),
        "a busy user": AuditFilter(author="nurse"),
        "an idle user": AuditFilter(author="other"),
        "a rare kind": AuditFilter(kind=ChangeType.ACCOUNT),
        "a day with nothing": AuditFilter(last_day=long_ago),
        "corrections only": AuditFilter(corrections_only=True),
        "busy user, rare form, kind": AuditFilter(
            form="patches", author="nurse", kind=ChangeType.ENTER, first_day=long_ago
        ),
    }
    for name, selection in changes.items():
        report(f"Changes, {name}", lambda selection=selection: first_page(audit_trail.search(session, selection)))
    elsewhere = sign_in(session.file, "other", PASSWORD)
    report("Changes, for an empty site", lambda: first_page(audit_trail.search(elsewhere, AuditFilter())))
    accesses = {
        "no filter": AuditFilter(),
        "failures": AuditFilter(kind=Event.FAILED),
        "a day with nothing": AuditFilter(last_day=long_ago),
    }
    for name, selection in accesses.items():
        report(
            f"Access log, {name}",
            lambda selection=selection: first_page(audit_trail.search_accesses(session, selection)),
        )


def time_page(session: Session) -> None:
    application = QApplication([])

    def show() -> str:
        page = AuditPage(StudyContext(session, application))
        page.resize(1180, 660)
        page.show()
        page.activate()
        application.processEvents()
        page.close()
        return f"{len(page.changes.lines)} lines"

    report("Building and painting the page", show)


def main(study: str = "", entries: str = "1000000") -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(dir=".") as home:
        os.environ["TRIALSCORE_HOME"] = home
        path = Path(study) if study else Path(home, "benchmark.trialscore")
        if not path.exists():
            start = time.perf_counter()
            build(path, int(entries))
            print(f"Built in {time.perf_counter() - start:.0f} s")
        report("Opening the file", lambda: StudyFile(path).close())
        with StudyFile(path) as file:
            report("Signing in", lambda: sign_in(file, "monitor", PASSWORD).user)
            session = sign_in(file, "monitor", PASSWORD)
            newest = audit_trail.trail(session, AuditFilter(), limit=1)[0].id
            size = f"{path.stat().st_size / 1e6:.0f} MB"
            print(f"{newest:,} entries in {file.revision:,} changes, {size}, {os.cpu_count()} cores")
            time_filters(session)
            time_page(session)


if __name__ == "__main__":
    main(*sys.argv[1:])
