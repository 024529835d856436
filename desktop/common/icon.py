"""The application's icon. The installers make theirs from the same drawing."""

from pathlib import Path

from PySide6.QtGui import QIcon


def application_icon() -> QIcon:
    return QIcon(str(Path(__file__).with_name("icon.svg")))
