"""Many sites syncing at once, and a routine sync: python -m benchmarks.hub [SITES] [SUBJECTS]

It starts its own PostgreSQL on loopback. Every score is a change of its own, as when it is typed. The study is
measured at a tenth of its size and again whole: a routine sync should cost the same at both.
"""

import multiprocessing
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from itertools import count, cycle, islice
from pathlib import Path
from threading import Barrier

from scoring.casebook import Edit, new_id
from storage.accounts.administration import NewAccount, add_account
from storage.accounts.new_study import FOUNDER_GRANTS, create_study
from storage.entry import saving
from storage.files.study_file import StudyFile
from storage.ledger import projection
from storage.policy.roles import Grant, Role
from storage.records import signing
from storage.session.user_session import Session, SessionTicket, sign_in
from storage.sync import issuing
from storage.sync.hub import link, setup
from tests.support import key_store
from tests.support.postgres_on_loopback import OWNER, OWNER_PASSWORD, Postgres

PASSWORD = "forty sites at one hub"
HOURS = [12, 24, 36, 48, 60, 72]
ROWS = [f"{patch}|{hour}" for patch in "12" for hour in HOURS]
NEW_CHANGES = (0, 1, 10, 100)
REPEATS = 5
_numbers = count(1)

Medians = dict[int, tuple[float, float]]  # By the number of new changes: the site's seconds, and the centre's.


def set_up(
    open_files: ExitStack, folder: Path, server: Postgres, sites: Sequence[str]
) -> tuple[Session, list[Session]]:
    def opened(name: str, user: str) -> Session:
        return sign_in(open_files.enter_context(StudyFile(folder / name)), user, PASSWORD)

    protocol = f'study = "BENCH-1"\ntype = "adhesion"\ntime_zone = "UTC"\nsites = {sites}\n[design]\nhours = {HOURS}'
    create_study(folder / "centre", protocol, NewAccount("manager", PASSWORD, FOUNDER_GRANTS))
    centre = opened("centre", "manager")
    for site in sites:
        add_account(centre, NewAccount(f"staff-{site}", PASSWORD, [Grant(Role.SITE_STAFF, site)]))
        issuing.issue(centre, folder / site, f"Site {site}", [site])
    copies = [opened(site, f"staff-{site}") for site in sites]
    logins = setup.prepare(server.url(OWNER, "study"), OWNER_PASSWORD, centre.file.cover.outline).logins
    for session, login in zip([centre, *copies], logins, strict=True):
        link.connect(session, login.url, login.password, keep=True)
        link.sync(session)
    return centre, copies


def enrol(session: Session, subjects: int) -> None:
    with session.writing():
        for _ in range(subjects):
            subject, values = new_id(), {"subject": str(next(_numbers)), "site": session.copy.sites[0]}
            saving.save(session, [Edit(subject, "subjects", "", values)])
            for row in ROWS:
                saving.save(session, [Edit(subject, "adhesion", row, {"score": "0"})])


def correct(session: Session, changes: int) -> None:
    cells = cycle((each.id, row) for each in projection.enrolled(session.database) for row in ROWS)
    with session.writing():
        for subject, row in islice(cells, changes):
            score = "1" if session.casebook(subject).forms["adhesion"][row]["score"] == "0" else "0"
            saving.save(session, [Edit(subject, "adhesion", row, {"score": score})], "Typing error")


def timed(session: Session) -> tuple[float, int]:
    start, synced = time.perf_counter(), link.sync(session)
    return time.perf_counter() - start, synced.sent + synced.received.changes


def timed_with_the_others(ticket: SessionTicket, start: Barrier) -> tuple[float, int]:
    with ticket.session() as session:
        start.wait()
        return timed(session)


def at_once(name: str, centre: Session, copies: Sequence[Session]) -> None:
    """Time all sites syncing at the same moment, each in a process of its own."""
    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, ProcessPoolExecutor(len(copies), context) as pool:
        start = manager.Barrier(len(copies))
        tickets = [each.ticket() for each in copies]
        times, changes = zip(*pool.map(timed_with_the_others, tickets, [start] * len(copies)), strict=True)
    print(
        f"  {len(copies)} sites at once, {name}: {sum(changes):,} changes, "
        f"median {statistics.median(times):.2f} s, slowest {max(times):.2f} s"
    )
    print("    then the centre: {1:,} changes in {0:.2f} s".format(*timed(centre)))


def routine(centre: Session, site: Session) -> Medians:
    medians = {}
    for changes in NEW_CHANGES:
        timed(site), timed(centre)
        sending, receiving = [], []
        for _ in range(REPEATS):
            correct(site, changes)
            for times, session in ((sending, site), (receiving, centre)):
                seconds, moved = timed(session)
                assert moved == changes
                times.append(seconds)
        medians[changes] = sent, received = statistics.median(sending), statistics.median(receiving)
        print(f"  Routine sync of {changes:3} changes: site {1000 * sent:4.0f} ms, centre {1000 * received:4.0f} ms")
    return medians


def measure(centre: Session, copies: Sequence[Session], more_each: int) -> Medians:
    for copy in copies:
        enrol(copy, more_each)
    print(f"With {sum(len(projection.enrolled(copy.database)) for copy in copies):,} subjects")
    at_once("all that is new", centre, copies)
    for copy in copies:
        correct(copy, 10)
    at_once("10 changes each", centre, copies)
    return routine(centre, copies[0])


def main(sites: int = 40, subjects: int = 2000) -> None:
    signing.PASSWORD_COST = signing.TOKEN_COST  # Signing in is not what is timed.
    each = max(2, subjects // sites)
    first = max(1, each // 10)
    with tempfile.TemporaryDirectory(dir=".") as home, Postgres(durable=True) as server, ExitStack() as open_files:
        os.environ.update(key_store.ENVIRONMENT, TRIALSCORE_HOME=str(Path(home, "home").absolute()))
        centre, copies = set_up(open_files, Path(home), server, [f"{number:02}" for number in range(1, sites + 1)])
        small, whole = measure(centre, copies, first), measure(centre, copies, each - first)
        heads = {scope: ids for copy in copies for scope, ids in projection.site_heads(copy.database).items()}
        assert projection.site_heads(centre.database) == heads and len(heads) == sites
        print(f"The centre holds every site's changes: {centre.file.revision:,} in all. {os.cpu_count()} cores.")
    ratios = [large / little for changes in whole for large, little in zip(whole[changes], small[changes], strict=True)]
    print(
        f"With {each / first:.0f} times the subjects, a routine sync takes {min(ratios):.2f} to {max(ratios):.2f} "
        "times as long (target: about 1)."
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
