"""A study made on one system opens, syncs and exports the same values on the other, by commands alone.

python -m tests.two_systems COMMAND...   where COMMAND runs the other system's Trialscore.
"""

import csv
import json
import math
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl

from demo.demo_study import DEMO_PASSWORD
from tests.support.transport_reader import read_xpt

HERE = [sys.executable, "-c", "from cli.main import main; main()"]
REASON = "Grüße ≥ from %USERNAME%, $PATH and ~"  # Signed as typed.


class System:
    def __init__(self, command, folder):
        self.command, self.folder = command, folder

    def __call__(self, *arguments):
        account = {"TRIALSCORE_USER": "data-manager", "TRIALSCORE_PASSWORD": DEMO_PASSWORD}
        variables = os.environ | account | {"TRIALSCORE_HOME": str(self.folder / "home")}
        done = subprocess.run([*self.command, *arguments], cwd=self.folder, env=variables, capture_output=True)
        said = (done.stdout + done.stderr).decode(errors="replace")
        assert done.returncode == 0, f"{self.command[-1]} {arguments}:\n{said}"
        return said


def check_export(maker, other, folder, study_type):
    maker("demo", "--type", study_type, "--subjects", "16", "--save", "locked.trialscore", "--export", "theirs")
    other("export", "locked.trialscore", "ours")
    other("verify", "theirs")
    theirs, ours = folder / "theirs", folder / "ours"
    names = files_in(theirs)
    assert names == files_in(ours)
    counts = [
        compare(READERS[name.suffix](theirs / name), READERS[name.suffix](ours / name), str(name))
        for name in names
        if name.suffix in READERS and name.name != "manifest.json"
    ]
    assert sum(counts) > 10_000
    print(f"{study_type}: {sum(counts):,} values in {len(counts)} files of the two exports agree.")


def check_sync(maker, other, folder):
    """Each corrects an age, and the other's audit trail must then have it."""
    centre, site = "centre é.trialscore", "site 中.trialscore"
    maker("demo", "--subjects", "4", "--save", centre)
    maker("issue-copy", centre, site, "--name", "Ward", "--site", "01", "--for", "data-manager")
    (folder / "post").mkdir()
    for system, study, age in ((other, site, 71), (maker, centre, 72)):
        (folder / "subjects.csv").write_text(f"subject,site,age\n001,01,{age}\n", encoding="utf-8")
        system("exchange", study, "post")
        system("import", study, "subjects.csv", "--reason", REASON)
        system("exchange", study, "post")
    other("exchange", site, "post")
    for system, study in ((other, centre), (maker, site)):
        system("verify", study)
        system("audit", study, f"{study}.csv", "--subject", "001", "--form", "subjects")
        with (folder / f"{study}.csv").open(encoding="utf-8-sig", newline="") as trail:
            ages = [row["After"] for row in csv.DictReader(trail) if row["Reason"] == REASON]
        assert sorted(ages) == ["71", "72"], ages
    print("A centre and its copy have synced both ways, and verify.")


def files_in(folder):
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def read_workbook(path):
    with closing(openpyxl.load_workbook(path, read_only=True)) as workbook:
        return {sheet.title: list(map(list, sheet.values)) for sheet in workbook}


def read_without_time_of_writing(path):
    return re.sub(rb'CreationDateTime="[^"]*"', b"", path.read_bytes()).splitlines(keepends=True)


READERS = {
    ".xpt": read_xpt,
    ".xlsx": read_workbook,
    ".json": lambda path: json.loads(path.read_bytes()),
    **dict.fromkeys((".xml", ".sas", ".r"), read_without_time_of_writing),
}


def compare(one, other, place):
    """How many values there are. Each system's mathematics library may round the last digits in its own way."""
    if isinstance(one, dict):
        assert list(one) == list(other), place
        return sum(compare(one[key], other[key], f"{place}, {key}") for key in one)
    if isinstance(one, list):
        assert len(one) == len(other), place
        return sum(compare(each, other[index], f"{place}, {index}") for index, each in enumerate(one))
    is_near = isinstance(one, float) and isinstance(other, float) and math.isclose(one, other, rel_tol=1e-9)
    assert one == other or is_near, f"{place}: {one!r} and {other!r}"
    return 1


def check(maker, other, study_type):
    with TemporaryDirectory() as name:
        folder = Path(name)
        systems = System(maker, folder), System(other, folder)
        check_sync(*systems, folder)
        check_export(*systems, folder, study_type)


if __name__ == "__main__":
    there = sys.argv[1:]
    with ThreadPoolExecutor() as side_by_side:
        list(side_by_side.map(check, (there, HERE), (HERE, there), ("adhesion", "tnss")))
