"""What this computer remembers between runs. None of it is study data."""

from pathlib import Path

from PySide6.QtCore import QSettings

from desktop.common.folders import preferences_file

_MOST_RECENT = 8


class Preferences:
    def __init__(self) -> None:
        self._settings = QSettings(str(preferences_file()), QSettings.Format.IniFormat)

    def get(self, name: str, default: str = "") -> str:
        return str(self._settings.value(name, default))

    def set(self, name: str, value: str) -> None:
        self._settings.setValue(name, value)
        self._settings.sync()

    def recent_studies(self) -> list[Path]:
        return [Path(line) for line in self.get("recent").splitlines()]

    def remember(self, study: Path) -> None:
        recent = dict.fromkeys([study.absolute(), *self.recent_studies()])
        self.set("recent", "\n".join(map(str, list(recent)[:_MOST_RECENT])))
