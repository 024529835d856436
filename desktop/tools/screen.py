"""What the window needs of a screen that stands in place of a study."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from desktop.jobs.job_bar import JobBar


class ToolScreen(QWidget):
    back_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.job = JobBar()
