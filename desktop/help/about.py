"""The About box."""

from PySide6.QtCore import Qt, qVersion
from PySide6.QtWidgets import QMessageBox, QWidget

from desktop.common.folders import log_file
from desktop.common.icon import application_icon
from qualification import installation

_TERMS = (
    "Trialscore is under the MIT licence, and comes with no warranty. It uses Qt and PySide6 under the GNU LGPL, "
    "version 3. In a bundle, NOTICES.txt has the licence of each library."
)


def show_about(window: QWidget) -> None:
    facts = installation.facts() | {"Qt": qVersion(), "Error log": str(log_file())}
    lines = [f"Trialscore {facts.pop('Trialscore')}", "", *(f"{name}: {fact}" for name, fact in facts.items())]
    box = QMessageBox(QMessageBox.Icon.NoIcon, "About Trialscore", "", QMessageBox.StandardButton.Close, window)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText("\n".join([*lines, "", _TERMS]))
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setIconPixmap(application_icon().pixmap(64))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
