"""The light and dark colours, and the style sheet made from them."""

from dataclasses import asdict, dataclass
from string import Template

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

_BASE_POINTS = 10


@dataclass(frozen=True)
class Colours:
    window: str
    surface: str
    sunken: str
    line: str
    text: str
    muted: str
    accent: str
    on_accent: str
    accent_wash: str
    good: str
    good_wash: str
    warn: str
    warn_wash: str
    bad: str
    bad_wash: str
    rail: str
    series: tuple[str, ...]


LIGHT = Colours(
    window="#f4f6f8", surface="#ffffff", sunken="#edf0f3", line="#d3d9e0", text="#1b2530", muted="#596673",
    accent="#0b62a8", on_accent="#ffffff", accent_wash="#e0edf9", good="#17683b", good_wash="#ddf2e4",
    warn="#835200", warn_wash="#fdf0d2", bad="#b0231c", bad_wash="#fbe3e1", rail="#16293c",
    series=("#0b62a8", "#c4570a", "#2b7d4f", "#8a4bb0"),
)  # fmt: skip
DARK = Colours(
    window="#161b22", surface="#1f262f", sunken="#1a2028", line="#38424e", text="#e4e9ef", muted="#9ba8b6",
    accent="#62b0f2", on_accent="#08131d", accent_wash="#1d3750", good="#74d39a", good_wash="#193626",
    warn="#efc062", warn_wash="#3b2f14", bad="#ff938b", bad_wash="#44201f", rail="#0e1319",
    series=("#62b0f2", "#f2a05c", "#74d39a", "#c79bea"),
)  # fmt: skip

_STYLE_SHEET = Template("""
QLabel[role="title"] { font-size: ${title}pt; font-weight: 600; }
QLabel[role="heading"] { font-size: ${heading}pt; font-weight: 600; }
QLabel[role="score"] { font-size: ${title}pt; font-weight: 600; color: $accent; }
QLabel[role="strong"] { font-weight: 600; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="error"] { color: $bad; }
QLabel[role="code"] { font-family: monospace; font-size: ${heading}pt; padding: 12px; background: $sunken; }
QLabel[tone] { padding: 7px 10px; border-radius: 5px; background: $sunken; }
QLabel[tone="good"] { color: $good; background: $good_wash; }
QLabel[tone="warn"] { color: $warn; background: $warn_wash; }
QLabel[tone="bad"] { color: $bad; background: $bad_wash; }
QFrame#card { background: $surface; border: 1px solid $line; border-radius: 7px; }
QFrame#prompt { background: $accent_wash; border: 1px solid $accent; border-radius: 7px; }
QFrame#prompt[tone="bad"] { background: $bad_wash; border: 2px solid $bad; }
QFrame#rule { background: $line; }
QFrame#demo { background: $warn_wash; }
QFrame#footer { background: $surface; border-top: 1px solid $line; }
QFrame#rail { background: $rail; }
QFrame#rail QLabel { color: #ffffff; }
QFrame#rail QLabel[role="muted"] { color: #aab8c6; }
QFrame#rail QListWidget { background: transparent; border: none; color: #d4dee8; outline: none; }
QFrame#rail QListWidget::item { padding: 0 4px; border-radius: 5px; margin: 1px 0; }
QFrame#rail QListWidget::item:hover { background: #26405a; }
QFrame#rail QListWidget::item:selected { background: #0b62a8; color: #ffffff; }
QFrame#rail QListWidget::item:focus { border: 1px solid #ffffff; }
QPushButton { background: $surface; border: 1px solid $line; border-radius: 5px; padding: 6px 14px; outline: none; }
QPushButton:hover { border-color: $accent; }
QPushButton:checked { background: $accent_wash; border-color: $accent; color: $accent; }
QPushButton[primary="true"] { background: $accent; border-color: $accent; color: $on_accent; font-weight: 600; }
QPushButton:focus { border: 2px solid $text; padding: 5px 13px; }
QPushButton#pad { padding: 0; }
QPushButton#pad:pressed { background: $accent_wash; border-color: $accent; }
QFrame#popup { background: $sunken; border: 2px solid $accent; border-radius: 7px; }
QPushButton:disabled { background: $sunken; border-color: $line; color: $muted; }
QFrame#demo QPushButton, QFrame#footer QPushButton { padding: 2px 10px; }
QLineEdit, QComboBox, QPlainTextEdit {
    background: $surface; border: 1px solid $line; border-radius: 5px; padding: 5px 7px;
}
QLineEdit:focus, QComboBox:focus { border: 2px solid $accent; padding: 4px 6px; }
QLineEdit:read-only, QLineEdit:disabled, QComboBox[locked="true"] { background: $sunken; color: $text; }
QCheckBox::indicator:unchecked { background: $surface; border: 1px solid $muted; border-radius: 2px; }
QCheckBox { border: 2px solid transparent; border-radius: 4px; outline: none; }
QCheckBox:focus { border-color: $accent; }
QListWidget#completion { background: $surface; border: 1px solid $accent; }
QListWidget#completion::item { padding: 3px; }
QListWidget#completion::item:selected { background: $accent_wash; color: $text; }
QSplitter::handle { background: transparent; }
QComboBox { combobox-popup: 0; }
QComboBox::drop-down { border: none; width: 22px; }
QTableView { background: $surface; border: 1px solid $line; gridline-color: $line; outline: none; }
QTableView:focus { border-color: $accent; }
QTableView#scores:focus { border-color: $line; }
QHeaderView { background: $surface; }
QHeaderView::section, QTableCornerButton::section {
    background: $sunken; color: $muted; border: none; border-bottom: 1px solid $line;
    padding: 4px 3px; font-weight: 600;
}
QHeaderView::section:vertical { padding: 4px 7px; }
QTableView#matrix::item:selected { background: $accent; color: $on_accent; }
QTabBar::tab { padding: 7px 5px; color: $muted; border-bottom: 2px solid $line; }
QTabBar::tab:selected { color: $accent; border-bottom-color: $accent; }
QTabBar::tab:focus { background: $accent_wash; }
QTabWidget::pane, QScrollArea { border: none; }
QProgressBar { background: $sunken; border: none; max-height: 6px; }
QProgressBar::chunk { background: $accent; }
""")


def colours() -> Colours:
    """The theme in force, for widgets that paint themselves."""
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def apply_theme(application: QApplication, theme: Colours, scale: float = 1) -> None:
    points = _BASE_POINTS * scale
    style_sheet = _STYLE_SHEET.substitute(asdict(theme), title=1.6 * points, heading=1.15 * points)
    if style_sheet == application.styleSheet():  # Setting it again would restyle every widget.
        return
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.surface), QColor(theme.window))
    for roles, colour in (
        ((role.Base, role.ToolTipBase), theme.surface),
        ((role.AlternateBase,), theme.window),
        ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText, role.HighlightedText), theme.text),
        ((role.PlaceholderText,), theme.muted),
        ((role.Highlight,), theme.accent_wash),
        ((role.Accent, role.Link), theme.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.muted))
    font = application.font()
    font.setPointSizeF(points)
    if not application.styleSheet():
        application.setStyle("Fusion")
    application.setPalette(palette)
    application.setFont(font)
    application.setStyleSheet(style_sheet)
