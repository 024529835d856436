import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import click
import pytest

from cli.main import trialscore as commands

ROOT = Path(__file__).parents[2]


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, cwd=ROOT, env=os.environ | environment, input=b"", capture_output=True)


def leaves(group, prefix=""):
    for name, command in group.commands.items():
        yield from leaves(command, f"{name} ") if isinstance(command, click.Group) else [(prefix + name, command)]


COMMANDS = dict(leaves(commands))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_flag_is_documented_and_no_other(name):
    manual = "\n".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/**/*.md"))
    usage = re.search(rf"^#+ {name}\n+```\n(trialscore {name} .*?)```", manual, re.MULTILINE | re.DOTALL)[1]
    options = [each for each in COMMANDS[name].params if isinstance(each, click.Option)]
    assert set(re.findall(r"--[a-z-]+", usage)) == {flag for option in options for flag in option.opts}


def test_help_cuts_no_summary_short(trialscore, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    summaries = trialscore("--help").partition("Commands:")[2].splitlines()
    assert len(summaries) > 40
    assert [line for line in summaries if line.endswith("...")] == []


def test_version(trialscore):
    assert trialscore("--version") == f"Trialscore {metadata.version('trialscore')}\n"


def test_starting_loads_nothing_heavy():
    loaded = python("import sys, cli.main; print(*sys.modules)").stdout.decode().split()
    assert "click" in loaded
    assert not {"PySide6", "pandas", "numpy", "pydantic", "storage", "studies"} & set(loaded)


def test_a_console_without_typography_gets_plain_letters():
    done = python("from cli.main import main; main()", "demo", "--type", "é≥", "--save", "x", PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stderr[:25]) == (1, b'"e>=" is not a study type')


def test_with_no_command_the_window_opens(trialscore, monkeypatch):
    opened = []
    monkeypatch.setattr("desktop.app.launch.open_window", lambda study: opened.append(study) or 0)
    monkeypatch.setattr("desktop.app.launch.open_demo", lambda *choice: opened.append(choice) or 0)
    for arguments in ([], ["a.trialscore"], ["demo", "--subjects", 8]):
        trialscore(*arguments)
    assert "No such command" in trialscore("improt", status=2)
    assert opened == [None, Path("a.trialscore"), ("adhesion", 8)]


def test_the_traceback_of_an_unexpected_error_goes_to_the_log(trialscore, clinic, monkeypatch):
    from desktop.common.folders import log_file

    monkeypatch.setattr("storage.closeout.locking.lock", lambda *_, **__: 1 / 0)
    complaint = trialscore("lock", clinic.path, status=1)
    assert str(log_file()) in complaint
    assert "Traceback" not in complaint
    assert re.search("Traceback.*ZeroDivisionError", log_file().read_text(encoding="utf-8"), re.DOTALL)
