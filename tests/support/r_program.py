"""R, the independent check on statistics and transport files."""

import os
import shutil
import subprocess

import pytest

requires_r = pytest.mark.skipif(
    not shutil.which("Rscript") and not os.environ.get("CI"),
    reason="R is not installed: there is no Rscript on the PATH",
)
"""Marks a test that runs R. In CI it is never skipped, so a missing R fails there."""


def run_r(program, *arguments):
    """What the R program prints."""
    return _rscript("-", *arguments, input=program)


def run_r_file(path, *arguments):
    """What the R program prints when it is run in its own folder."""
    return _rscript(path.name, *arguments, cwd=path.parent)


def _rscript(*arguments, **options):
    if not shutil.which("Rscript"):
        pytest.fail("R is required in CI, and there is no Rscript on the PATH")
    command = ["Rscript", "--vanilla", *map(str, arguments)]
    finished = subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout
