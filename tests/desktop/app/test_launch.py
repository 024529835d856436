import os
import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.thorough


# Runs the real command, and leaves as soon as the demo's first page has something on it.
WATCHED_COMMAND = """
import sys
from PySide6.QtWidgets import QApplication
from cli.main import main
from desktop.subjects.today_page import TodayPage
from storage.entry import subject_views

def report_and_quit(page, lines):
    entries = subject_views.subjects(page.context.session)
    print(QApplication.platformName(), page.window().windowTitle(), len(entries), "subjects")
    QApplication.quit()

TodayPage._loaded = report_and_quit
sys.argv = ["trialscore", "demo", "--subjects", "4"]
main()
"""


@pytest.mark.skipif(not shutil.which("xvfb-run") and "CI" not in os.environ, reason="xvfb-run is not installed")
def test_demo_opens_a_study_on_a_real_x_server():
    environment = {
        name: value for name, value in os.environ.items() if name not in ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY")
    }
    command = ["xvfb-run", "--auto-servernum", sys.executable, "-X", "utf8", "-c", WATCHED_COMMAND]
    done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", timeout=120, check=False)
    assert (done.returncode, done.stdout) == (0, "xcb DEMO-001 (demo) – Trialscore 4 subjects\n"), done.stderr


def test_the_welcome_window_loads_nothing_that_only_a_study_needs():
    program = "import sys, cli.main, desktop.app.window; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert {"studies.study_type", "storage.session.user_session", "pydantic", "numpy", "cryptography"}.isdisjoint(
        loaded
    )
    assert "desktop.app.welcome" in loaded
