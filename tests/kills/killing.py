"""Kills work at random moments, and checks what is left: python -m tests.kills.killing [KILLS] [SEED]"""

import multiprocessing
import os
import shutil
import sys
import time
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from storage.file_names import BACKUP_SUFFIX
from storage.files.backup_folders import folder_beside
from storage.records import signing
from tests.kills.victims import BACKED_UP_FIRST, VICTIMS, make_study

# Else most kills would fall while the victim is still loading these.
_PRELOADED = ["tests.kills.victims", "desktop.importing.tasks", "importers.crf.summary", "system.network_drives"]


def kill_repeatedly(name, kills, seed, folder):
    """Gives how often each outcome was seen. A run that ends before its kill is judged too, and not counted."""
    random, outcomes, original = Random(f"{name} {seed}"), Counter(), folder / "original.trialscore"
    make_study(original)
    seconds = None  # The first run is left alone, to learn how long one takes.
    while outcomes.total() < kills:
        with TemporaryDirectory(dir=folder) as scratch:
            study = Path(shutil.copy(getattr(VICTIMS[name], "original", original), scratch))
            # Saving is a small part of the time, and all of the danger, so two kills in three wait for it.
            aim = random.choice((None, _has_journal, _is_written)) if seconds else None
            delay = seconds and random.uniform(0, seconds)
            acknowledged, killed, taken = _run(name, study, delay, aim, random.expovariate(1000))
            cut_short = _has_journal(study, None)
            outcome = VICTIMS[name].judge(study, acknowledged)
        if killed:
            outcomes[f"{outcome}{', killed inside a transaction' if cut_short else ''}"] += 1
        elif not aim:
            seconds = taken
    return outcomes


def _run(name, study, delay, aim, beyond):
    forking = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if forking else "spawn")
    context.set_forkserver_preload(_PRELOADED)
    ours, theirs = context.Pipe(duplex=False)
    victim = context.Process(target=_work, args=(name, study, theirs), daemon=True)
    victim.start()
    theirs.close()
    ours.recv()
    began = time.monotonic()
    victim.join(delay)
    if aim:
        if name in BACKED_UP_FIRST:  # Past the sign-in's small transaction, to the one that matters.
            _wait(victim, lambda: any(folder_beside(study).glob(f"*{BACKUP_SUFFIX}")))
        _wait(victim, partial(aim, study, study.stat().st_mtime_ns))
        time.sleep(beyond)
    victim.kill()
    victim.join()
    taken, words = time.monotonic() - began, []
    with ours, suppress(EOFError, OSError):
        while True:
            words.append(ours.recv())
    assert "failed" not in words
    return words.count("saved"), victim.exitcode != 0, taken


def _wait(victim, condition):
    while victim.is_alive() and not condition():
        time.sleep(0.0001)


def _work(name, study, pipe):
    pipe.send("begun")
    try:
        VICTIMS[name].work(study, lambda: pipe.send("saved"))
    except Exception:
        pipe.send("failed")
        raise


def _has_journal(study, modified):
    return study.with_name(f"{study.name}-journal").exists()


def _is_written(study, modified):
    return study.stat().st_mtime_ns != modified


def main(kills=200, seed=1):
    signing.PASSWORD_COST = signing.TOKEN_COST
    for name in VICTIMS:
        with TemporaryDirectory() as folder:
            os.environ["TRIALSCORE_HOME"] = folder
            for outcome, count in sorted(kill_repeatedly(name, kills // len(VICTIMS), seed, Path(folder)).items()):
                print(f"{name:10} {count:4}  {outcome}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
