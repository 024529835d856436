"""Time the lock and the export: python benchmarks/export.py STUDY|SUBJECTS [STUDY|SUBJECTS]

STUDY is an open study of diary_studies.py, with its locked twin beside it; a number makes one of that size. The floor
is pyreadstat writing the export's own ADaM tables, handed to it ready-made in the form that it takes fastest. Each
command is timed as a whole process. With a second study, the growth from the first to it is shown too.
"""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil
import pyreadstat
from diary_studies import make

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS
from storage.policy.roles import Role

MANAGER = DEMO_USERS[Role.DATA_MANAGER]
TARGETS = {"export --only adam": "0.8 times and 300 MB", "export": "2.5 times", "lock": "2 times"}


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float  # Of the command's own process.
    megabytes: float  # At the peak, with any process that it starts.


class Measured(NamedTuple):
    subjects: int
    floor: Run
    runs: dict[str, Run]


def run(home: Path, *arguments: str | Path) -> Run:
    command = [sys.executable, "-c", "from cli.main import main; main()", *arguments]
    account = {"TRIALSCORE_USER": MANAGER, "TRIALSCORE_PASSWORD": DEMO_PASSWORD, "TRIALSCORE_HOME": str(home)}
    start, cpu, peak = time.perf_counter(), 0.0, 0
    process = psutil.Popen(command, env=os.environ | account, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            cpu = sum(process.cpu_times()[:2])
        time.sleep(0.05)
    if process.returncode:
        sys.exit(f"{arguments[0]} failed.")
    return Run(time.perf_counter() - start, cpu, peak / 1e6)


def floor(datasets: Path, scratch: Path) -> Run:
    seconds = cpu = 0.0
    for path in datasets.glob("*.xpt"):
        frame, _ = pyreadstat.read_xport(path, disable_datetime_conversion=True)
        frame = frame.astype({name: object for name, kind in frame.dtypes.items() if kind != "float64"})
        start, cpu_start = time.perf_counter(), time.process_time()
        pyreadstat.write_xport(frame, scratch / path.name, file_format_version=5)
        seconds, cpu = seconds + time.perf_counter() - start, cpu + time.process_time() - cpu_start
    return Run(seconds, cpu, 0)


def measure(given: str) -> Measured:
    with TemporaryDirectory(dir=".") as folder:
        scratch = Path(folder).absolute()
        study = make(scratch, int(given), typed=False)[0] if given.isdecimal() else Path(given)
        locked, to_lock = study.with_stem(f"{study.stem}-locked"), shutil.copy(study, scratch / "to-lock.trialscore")
        runs = {
            "export --only adam": run(scratch / "home", "export", locked, scratch / "adam", "--only", "adam"),
            "export": run(scratch / "home", "export", locked, scratch / "whole"),
            # As on another computer: this one has seen the twin's lock.
            "lock": run(scratch / "other home", "lock", to_lock, "--despite", "Simulated data is not monitored"),
        }
        adsl = next((scratch / "adam").rglob("adsl.xpt"))
        return Measured(len(pyreadstat.read_xport(adsl)[0]), floor(adsl.parent, scratch), runs)


def show(measured: Measured) -> None:
    subjects, least, runs = measured
    print(f"{subjects:,} subjects. pyreadstat alone: {least.seconds:.1f} s, {least.cpu_seconds:.1f} s of CPU")
    for name, each in runs.items():
        print(
            f"  {name}: {each.seconds:.1f} s, {each.cpu_seconds:.1f} s of CPU, {each.megabytes:.0f} MB:",
            f"{each.seconds / least.seconds:.2f} times the floor (target at 1,000 subjects: {TARGETS[name]})",
        )


def main() -> None:
    if not 1 <= len(sys.argv[1:]) <= 2:
        sys.exit(__doc__)
    studies = []
    for given in sys.argv[1:]:
        studies.append(measure(given))
        show(studies[-1])
    if len(studies) == 2:
        small, large = studies
        print(f"{large.subjects / small.subjects:.1f} times the subjects (target for 10: 11 times, 2,500 MB)")
        for name in TARGETS:
            print(f"  {name}: {large.runs[name].seconds / small.runs[name].seconds:.1f} times as long")


if __name__ == "__main__":
    main()
