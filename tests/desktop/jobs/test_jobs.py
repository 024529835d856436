import os
from pathlib import Path
from threading import Event

import pytest

from desktop.common.folders import log_file
from desktop.jobs.job_bar import JobBar
from desktop.jobs.task_kinds import killable
from scoring.errors import Problem, UserError


def whereabouts(progress):
    return os.getpid(), os.environ["TRIALSCORE_HOME"], Path.cwd()


def fail(progress, error):
    raise error


def die(progress):
    os._exit(1)


@killable
def hang(progress):
    progress("Hanging")
    Event().wait()


def tidy(progress, mark):
    try:
        while True:
            progress("Working")
    finally:
        mark.touch()


@pytest.fixture
def bar(qtbot):
    bar = JobBar()
    qtbot.addWidget(bar)
    return bar


@pytest.fixture
def run(qtbot, bar):
    def run(task, *arguments):
        results = []
        with qtbot.waitSignal(bar.ended, timeout=60_000):
            bar.start("Starting", task, None, *arguments, done=results.append)
        return results[0] if results else bar.notice.text()

    return run


def test_a_process_is_used_again_in_the_windows_present_environment(run, monkeypatch, tmp_path):
    process, *_ = run(whereabouts)
    monkeypatch.setenv("TRIALSCORE_HOME", "elsewhere")
    monkeypatch.chdir(tmp_path)
    assert run(whereabouts) == (process, "elsewhere", tmp_path)
    assert process != os.getpid()


def test_a_refusal_is_shown_and_any_other_error_is_logged(run):
    assert run(fail, UserError("No.")) == "✕ No."
    assert "error of its own" in run(fail, KeyError("lost"))
    log = log_file().read_text(encoding="utf-8")
    assert "in fail\n" in log and "KeyError" in log and "lost" not in log


def test_a_task_that_must_tidy_up_is_waited_for_and_its_cancel_spares_the_next(bar, run, tmp_path):
    bar.start("Starting", tidy, None, tmp_path / "tidied", done=print)
    bar.stop()
    assert (tmp_path / "tidied").exists()
    assert run(fail, UserError("The next.")) == "✕ The next."


@pytest.mark.thorough
def test_work_goes_on_after_a_process_dies_or_is_killed(bar, run):
    assert "error of its own" in run(die)
    bar.start("Starting", hang, None, done=print)
    bar.cancel()
    assert (bar.busy, bar.notice.text()) == (False, "⚠ Cancelled.")
    assert run(fail, UserError("The next.")) == "✕ The next."


@pytest.mark.parametrize(("count", "cause"), [(121, "no such subject"), (4, "no such subject"), (2, "too long " * 20)])
def test_long_refusal_scrolls_under_its_headline_until_something_else_is_said(bar, count, cause):
    bar.show_error(UserError.listing("Nothing was loaded.", [Problem(f"Row {row}", cause) for row in range(count)]))
    details = bar.notice.details
    assert (bar.notice.text(), details.isHidden()) == ("✕ Nothing was loaded.", False)
    assert details.toPlainText().splitlines()[-1] == f"• Row {count - 1}: {cause.strip()}"
    bar.notice.say("Name the list first.", "bad")
    assert details.isHidden()


def test_short_refusal_is_said_whole(bar):
    bar.show_error(UserError.listing("Nothing was loaded.", [Problem("Row 2", "no such subject")]))
    assert bar.notice.text() == "✕ Nothing was loaded.\n• Row 2: no such subject"
    assert bar.notice.details.isHidden()
