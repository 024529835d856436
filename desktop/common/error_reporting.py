"""What happens to an error that no page expected: its traceback goes to the log, and the user gets a message."""

import sys
from types import TracebackType

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from desktop.common.error_log import log_error
from scoring.errors import UserError


def explain(error: BaseException) -> str:
    """The error in words for the user. Anything but a UserError is logged first."""
    if isinstance(error, UserError):
        return str(error)
    try:
        details = f"The details are in {log_error(error)}."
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
