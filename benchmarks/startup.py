"""Time from starting the process to the welcome window, against an empty Qt window: python benchmarks/startup.py [RUNS]

Each is a whole process, timed from outside. The welcome window is the real command's, timed to its first painting,
when it is ready for use. The runs alternate, and the medians are compared.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET = 3
PACKAGES = (
    "cli",
    "desktop",
    "demo",
    "presenters",
    "system",
    "tools",
    "widgets",
    "exporters",
    "importers",
    "storage",
    "studies",
    "scoring",
)
EMPTY = """
import os
from PySide6.QtWidgets import QApplication, QMainWindow

class Empty(QMainWindow):
    def paintEvent(self, event):
        os._exit(0)

application, window = QApplication([]), Empty()
window.show()
application.exec()
"""
WELCOME = """
import os
from cli.main import main
from widgets.fields.editors import DropDown

DropDown.paintEvent = lambda *arguments: os._exit(0)  # Its list of study types.
main([])
"""
PROGRAMS = {"An empty Qt window": EMPTY, "The welcome window": WELCOME}


def seconds(program: str, home: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", program], env=os.environ | {"TRIALSCORE_HOME": home}, check=True)
    return time.perf_counter() - start


def main(runs: int = 9) -> None:
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    for package in PACKAGES:  # As installing does.
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    with tempfile.TemporaryDirectory() as home:
        timings = [[seconds(program, home) for program in PROGRAMS.values()] for _ in range(runs)]
    medians = [statistics.median(times) for times in zip(*timings, strict=True)]
    for name, median in zip(PROGRAMS, medians, strict=True):
        against = f"  {median / medians[0]:.1f} times (target: {TARGET})" if PROGRAMS[name] is not EMPTY else ""
        print(f"{name:22}{median:5.2f} s{against}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
