"""One page of the manual, with its links and pictures."""

import html
from dataclasses import asdict
from pathlib import Path
from string import Template

from PySide6.QtCore import QEvent, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QTextBrowser

from desktop.help.pages import as_html
from widgets.base.theme import colours

_STYLE_SHEET = Template("""
h1, h2, h3 { margin-top: 18px; margin-bottom: 6px; }
h1 { margin-top: 0; }
a { color: $accent; }
li { margin-bottom: 4px; }
code, pre { font-family: Consolas, Menlo, "DejaVu Sans Mono", monospace; }
pre { background-color: $sunken; white-space: pre-wrap; }
table { border-collapse: collapse; margin-top: 6px; margin-bottom: 10px; }
th { background-color: $sunken; text-align: left; }
th, td { border: 1px solid $line; padding: 4px 8px; }
""")
_MARGIN = 18


class Reader(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The page")
        self.setOpenLinks(False)
        self.document().setDocumentMargin(_MARGIN)
        self.anchorClicked.connect(lambda link: self._follow(self.source().resolved(link)))

    @property
    def page(self) -> Path:
        return Path(self.source().toLocalFile())

    def open(self, page: Path, anchor: str = "") -> None:
        address = QUrl.fromLocalFile(page)
        if anchor:
            address.setFragment(anchor)
        self.setSource(address, QTextDocument.ResourceType.HtmlResource)
        if not anchor:
            self.moveCursor(QTextCursor.MoveOperation.Start)

    def loadResource(self, type: int, name: QUrl | str) -> object:
        """Load a page or a picture from the disk. The manual never uses the network."""
        path = Path(self.source().resolved(name).toLocalFile())
        if type == QTextDocument.ResourceType.ImageResource.value:
            return self._fitted(QImage(path))
        self.document().setDefaultStyleSheet(_STYLE_SHEET.substitute(asdict(colours())))
        if not path.is_file():
            return "<h1>This page is missing</h1><p>Install Trialscore again to restore it.</p>"
        return as_html(path) if path.suffix == ".md" else _verbatim(path)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and not self.source().isEmpty():
            self.reload()

    def _fitted(self, image: QImage) -> QImage:
        room = self.width() - 2 * _MARGIN - self.verticalScrollBar().sizeHint().width() - 2 * self.frameWidth()
        if image.width() > room:
            pixels = round(room * self.devicePixelRatioF())
            image = image.scaledToWidth(pixels, Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(self.devicePixelRatioF())
        return image

    def _follow(self, address: QUrl) -> None:
        if address.isLocalFile() and (path := Path(address.toLocalFile())).is_dir():
            address = QUrl.fromLocalFile(path / "README.md") if (path / "README.md").is_file() else address
        if address.isLocalFile() and not Path(address.toLocalFile()).is_dir():
            self.open(Path(address.toLocalFile()), address.fragment())
        else:
            QDesktopServices.openUrl(address)


def _verbatim(path: Path) -> str:
    return f"<pre>{html.escape(path.read_text(encoding='utf-8', errors='replace'))}</pre>"
