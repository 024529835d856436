"""The log of unexpected errors, which the window and the command share. No Qt here."""

from datetime import datetime
from pathlib import Path

from desktop.common.folders import log_file
from system.tracebacks import traceback_without_values


def log_error(error: BaseException) -> Path:
    """Add the error's traceback to the log, and return the log's path. Raises OSError if it cannot be written."""
    path = log_file()
    with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
        log.write(f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}\n{traceback_without_values(error)}\n")
    return path
