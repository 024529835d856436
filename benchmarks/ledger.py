"""Time importing a diary and verifying the study: python benchmarks/ledger.py SUBJECTS [SUBJECTS]

Each is timed as a whole process. The study is no demo, so the import includes signing in and the backup before it.
With a second size, the growth from the first to it is shown too.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from diary_studies import write_sheets


def seconds(home: Path, *arguments: str | Path) -> float:
    account = {"TRIALSCORE_USER": "manager", "TRIALSCORE_PASSWORD": "only for timing", "TRIALSCORE_HOME": str(home)}
    command, start = [sys.executable, "-c", "from cli.main import main; main()", *arguments], time.perf_counter()
    subprocess.run(command, env=os.environ | account, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def measure(subjects: int) -> tuple[float, float]:
    with TemporaryDirectory(dir=".") as name:
        folder = Path(name).absolute()
        sheets, study = write_sheets(folder / "sheets", subjects), folder / "diary.trialscore"
        diary, _ = sheets.pop("diary"), sheets.pop("randomization")
        seconds(folder, "new", study, "--protocol", folder / "sheets/protocol.toml")
        seconds(folder, "import", study, *sheets.values())
        importing, verifying = seconds(folder, "import", study, diary), seconds(folder, "verify", study)
        rows = diary.read_bytes().count(b"\n") - 1
    print(
        f"{subjects:,} subjects: importing {rows:,} rows {importing:.1f} s (target at 1,000: 10 s),",
        f"verifying {verifying:.1f} s",
    )
    return importing, verifying


if __name__ == "__main__":
    if not 1 <= len(sys.argv[1:]) <= 2:
        sys.exit(__doc__)
    small, *larger = (measure(int(size)) for size in sys.argv[1:])
    for large in larger:
        print(f"Growth: importing {large[0] / small[0]:.1f} times, verifying {large[1] / small[1]:.1f} (target: 11)")
