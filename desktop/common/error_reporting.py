"""What happens to an error that no page expected: its traceback goes to the log, and the user gets a message."""

import sys
import traceback
from datetime import datetime
from types import TracebackType

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from desktop.common.folders import log_file
from scoring.errors import UserError


def explain(error: BaseException) -> str:
    """Words for the user. Anything but a refusal is logged first."""
    if isinstance(error, UserError):
        return str(error)
    try:
        with log_file().open("a", encoding="utf-8") as log:
            log.write(
                f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}\n{''.join(traceback.format_exception(error))}\n"
            )
        details = f"The details are in {log_file()}."
    except OSError:
        details = f"It was: {error!r}."
    return f"Trialscore met an error of its own. All that was shown as saved is safe; check your last step. {details}"


def report_crashes_in(window: QWidget) -> None:
    box = QMessageBox(QMessageBox.Icon.Warning, "Trialscore", "", QMessageBox.StandardButton.Ok, window)
    box.setTextFormat(Qt.TextFormat.PlainText)

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        box.setText(explain(error))
        box.open()

    sys.excepthook = report
