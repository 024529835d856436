"""Starting the window. Qt is imported only once it is known that it can start."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from desktop.app.display import require_display

if TYPE_CHECKING:
    from desktop.app.window import MainWindow

_STANDBY_MILLISECONDS = 500


def open_window(study: Path | None) -> int:
    return _run(lambda window: window.open_study(study) if study else None)


def open_demo(type_name: str, subjects: int) -> int:
    return _run(lambda window: window.open_demo(type_name, subjects))


def _run(first: Callable[["MainWindow"], None]) -> int:
    require_display()
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    from desktop.app.window import MainWindow
    from desktop.common.error_reporting import report_crashes_in
    from desktop.common.icon import application_icon
    from desktop.jobs import workers

    application = QApplication(["trialscore"])
    application.setApplicationName("Trialscore")
    application.setDesktopFileName("trialscore")
    application.setWindowIcon(application_icon())
    window = MainWindow()
    report_crashes_in(window)
    window.show()
    first(window)
    standby = QTimer(window, interval=_STANDBY_MILLISECONDS)
    standby.timeout.connect(workers.warm_up)
    standby.start()
    return application.exec()
