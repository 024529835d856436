"""Time an export against what pyreadstat alone takes: python benchmarks/export.py STUDY|SUBJECTS [STUDY|SUBJECTS]

STUDY is a locked and unblinded demo; a number makes a diary study of that size. The floor is pyreadstat writing the
export's own ADaM tables, handed to it ready-made in the form that it takes fastest. An export is timed as a whole
process, from the command to its exit. With a second study, the growth from the first to it is shown too.
"""

import os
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


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float  # Of the command's own process.
    megabytes: float  # At the peak, with any process that it starts.


class Measured(NamedTuple):
    subjects: int
    floor: Run
    adam: Run
    whole: Run


def export(*arguments: str | Path) -> Run:
    command = [sys.executable, "-c", "from cli.main import main; main()", "export", *arguments]
    account = {"TRIALSCORE_USER": MANAGER, "TRIALSCORE_PASSWORD": DEMO_PASSWORD}
    start, cpu, peak = time.perf_counter(), 0.0, 0
    process = psutil.Popen(command, env=os.environ | account, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            cpu = sum(process.cpu_times()[:2])
        time.sleep(0.05)
    if process.returncode:
        sys.exit("The export failed.")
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
        scratch = Path(folder)
        study = make(scratch, int(given), typed=False)[-1] if given.isdecimal() else Path(given)
        adam, whole = export(study, scratch / "adam", "--only", "adam"), export(study, scratch / "whole")
        adsl = next((scratch / "adam").rglob("adsl.xpt"))
        return Measured(len(pyreadstat.read_xport(adsl)[0]), floor(adsl.parent, scratch), adam, whole)


def show(measured: Measured) -> None:
    subjects, least, adam, whole = measured
    print(f"{subjects:,} subjects. pyreadstat alone: {least.seconds:.1f} s, {least.cpu_seconds:.1f} s of CPU")
    for name, run, target in (("--only adam", adam, "1.6 times and 500 MB"), ("whole package", whole, "5 times")):
        print(
            f"  {name}: {run.seconds:.1f} s, {run.cpu_seconds:.1f} s of CPU, {run.megabytes:.0f} MB:",
            f"{run.seconds / least.seconds:.2f} times the floor (target at 1,000 subjects: {target})",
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
        print(
            f"{large.subjects / small.subjects:.1f} times the subjects:",
            f"--only adam takes {large.adam.seconds / small.adam.seconds:.1f} times as long,",
            f"the whole package {large.whole.seconds / small.whole.seconds:.1f} (target: 12 for 10)",
        )


if __name__ == "__main__":
    main()
